package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/fixtures"
)

func TestMain(m *testing.M) {
	if strings.HasSuffix(strings.TrimSuffix(os.Args[0], ".exe"), ".test") { // and not foresee, as a test runs it
		if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") { // It would run the tests again, without end.
			fmt.Fprintln(os.Stderr, "a command started the test program as foresee: run that command with mustExec")
			os.Exit(int(exitFault))
		}
		clearSettings()
	}
	testscript.Main(m, map[string]func(){"foresee": main})
}

// Each script runs in a folder with a copy of the fixtures. "exits N ARGS" runs
// foresee and checks its exit code.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Values[serversKey{}] = &servers{}
			return os.CopyFS(filepath.Join(env.WorkDir, "fixtures"), fixtures.Files)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"serving": serving,
			"unserve": unserve,
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				if code := codeOf(ts.Exec("foresee", args[1:]...)); strconv.Itoa(code) != args[0] {
					ts.Fatalf("exit code %d, want %s", code, args[0])
				}
			},
		},
	})
}

func codeOf(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

func foresee(t *testing.T, args ...string) (code exitCode, stdout, stderr string) {
	t.Helper()
	var out, diagnostics bytes.Buffer
	code = run(t.Context(), args, strings.NewReader(""), &out, &diagnostics)
	return code, out.String(), diagnostics.String()
}

func mustRun(t *testing.T, args ...string) string {
	t.Helper()
	code, stdout, stderr := foresee(t, args...)
	if code != exitDone {
		t.Fatalf("%q: exit code %d\n%s%s", args, code, stdout, stderr)
	}
	return stdout
}

func inFixtures(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	t.Setenv("FORESEE_HOME", "")
	if err := os.CopyFS("fixtures", fixtures.Files); err != nil {
		t.Fatal(err)
	}
}

func TestTwelveProcessesShareACap(t *testing.T) {
	home, dir := t.TempDir(), t.TempDir()
	for name, text := range map[string]string{
		"schema.dl": "relation Order(id int, amount int). key Order(id).",
		"rules.dl":  "deny over_cap: sum(x) > 100 :- Order(_, x).",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	mustRun(t, "init", dir, "--home", home)
	processes := make([]*exec.Cmd, 12)
	for i := range processes {
		processes[i] = program(t.Context(), "submit", "-", "--json", "--home", home)
		processes[i].Stdin = strings.NewReader(fmt.Sprintf(`{"rows": {"Order": [[%d, 30]]}}`, i))
		processes[i].Stdout, processes[i].Stderr = &bytes.Buffer{}, os.Stderr
		if err := processes[i].Start(); err != nil {
			t.Fatal(err)
		}
	}
	outcomes := map[string]int{}
	for _, process := range processes {
		code := codeOf(process.Wait())
		var entry struct{ Status string }
		if err := json.Unmarshal(process.Stdout.(*bytes.Buffer).Bytes(), &entry); err != nil {
			t.Error(err)
		}
		outcomes[fmt.Sprint(entry.Status, " ", code)]++
	}
	if outcomes["committed 0"] != 3 || outcomes["refused 1"] != 9 {
		t.Errorf("got %v, want 3 committed and 9 refused", outcomes)
	}
	exported := filepath.Join(dir, "export")
	mustRun(t, "export", exported, "--home", home)
	if data, err := os.ReadFile(filepath.Join(exported, "state", "Order.csv")); err != nil || bytes.Count(data, []byte(",30\n")) != 3 {
		t.Errorf("the ledger has %q (%v)", data, err)
	}
}

// An example that needs Fabric is skipped from that line on, unless FABRIC_BIN is set.
func TestTheExamplesInHelpRun(t *testing.T) {
	typed := map[string]bool{}
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
		if !cmd.Runnable() || cmd.Hidden || typed[cmd.Example] {
			return
		}
		typed[cmd.Example] = true
		t.Run(cmd.Name(), func(t *testing.T) {
			if cmd.Example == "" {
				t.Fatal("it has no example")
			}
			inFixtures(t)
			for line := range strings.Lines(cmd.Example) {
				typeLine(t, line)
			}
		})
	}
	visit((&app{}).root())
}

func TestTheDemosCommandsWorkByHand(t *testing.T) {
	inFixtures(t)
	typed := 0
	for line := range strings.Lines(mustRun(t, "demo")) {
		if home, ok := strings.CutPrefix(line, "$ export FORESEE_HOME="); ok {
			t.Setenv("FORESEE_HOME", strings.TrimSpace(home))
		} else if command, ok := strings.CutPrefix(line, "$ foresee "); ok {
			if code, stdout, stderr := foresee(t, strings.Fields(command)...); code > exitNo {
				t.Fatalf("%s: exit code %d\n%s%s", line, code, stdout, stderr)
			}
			typed++
		}
	}
	if typed == 0 {
		t.Error("the demo printed no command")
	}
}
