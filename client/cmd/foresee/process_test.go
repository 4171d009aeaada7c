package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// program is foresee as a process of its own. A command that starts foresee again,
// such as "network up", cannot run inside the test program.
func program(ctx context.Context, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, "foresee", args...) //nolint:gosec // TestMain puts it on the PATH.
}

func mustExec(t *testing.T, want exitCode, args ...string) string {
	t.Helper()
	output, err := program(context.WithoutCancel(t.Context()), args...).CombinedOutput()
	if codeOf(err) != int(want) {
		t.Fatalf("%q: %v, want exit code %d\n%s", args, err, want, output)
	}
	return string(output)
}

func needsFabric(t *testing.T) {
	t.Helper()
	if os.Getenv("FABRIC_BIN") == "" {
		t.Skip("FABRIC_BIN does not name a folder with Fabric's programs")
	}
}

// background starts a command that runs until it is interrupted, and returns once
// it has printed something.
func background(cmd *exec.Cmd) (output io.Reader, interrupt func() error, err error) {
	cmd.Stderr = os.Stderr
	pipe, err := cmd.StdoutPipe()
	if err != nil {
		return nil, nil, err
	} else if err := cmd.Start(); err != nil {
		return nil, nil, err
	}
	interrupt = sync.OnceValue(func() error { return errors.Join(cmd.Process.Signal(os.Interrupt), cmd.Wait()) })
	buffered := bufio.NewReader(pipe)
	if _, err := buffered.Peek(1); err != nil {
		return nil, nil, errors.Join(err, interrupt())
	}
	return buffered, interrupt, nil
}

// servers are a script's "network serve" processes.
type servers []func() error

type serversKey struct{}

// serving starts "network serve ARGS", and sets $ADDRESS.
func serving(ts *testscript.TestScript, _ bool, args []string) {
	cmd := program(context.Background(), append([]string{"network", "serve", "--json"}, args...)...)
	cmd.Dir = ts.MkAbs(".")
	output, interrupt, err := background(cmd)
	ts.Check(err)
	ts.Defer(func() { _ = interrupt() })
	running := ts.Value(serversKey{}).(*servers)
	*running = append(*running, interrupt)
	var result served
	ts.Check(json.NewDecoder(io.TeeReader(output, ts.Stdout())).Decode(&result))
	ts.Setenv("ADDRESS", result.Address)
}

// unserve interrupts them all, and each must exit with 0.
func unserve(ts *testscript.TestScript, _ bool, _ []string) {
	for _, interrupt := range *ts.Value(serversKey{}).(*servers) {
		ts.Check(interrupt())
	}
}

// typeLine runs a line of an example as a shell would, in the current folder.
func typeLine(t *testing.T, line string) {
	t.Helper()
	var args []string
	for _, word := range regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(line, -1)[1:] {
		args = append(args, strings.Trim(word, `"`))
	}
	switch {
	case args[len(args)-1] == "&":
		_, interrupt, err := background(program(context.WithoutCancel(t.Context()), args[:len(args)-1]...))
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		t.Cleanup(func() {
			if err := interrupt(); err != nil {
				t.Errorf("%s: %v", line, err)
			}
		})
	case strings.Contains(line, "network up"):
		needsFabric(t)
		mustExec(t, exitDone, args...)
		t.Cleanup(func() { mustExec(t, exitDone, "network", "down") })
	case strings.Contains(line, "--fabric"):
		needsFabric(t)
		mustExec(t, exitDone, args...)
	default:
		if code, stdout, stderr := foresee(t, args...); code > exitNo {
			t.Fatalf("%s: exit code %d\n%s%s", line, code, stdout, stderr)
		}
	}
}

var settingName = regexp.MustCompile(`^(CORE_PEER_.*|FORESEE_(HOME|MSP|PROFILE|WALLET|CHANNEL|CHAINCODE|DATABASE|POOL.*|TAP_.*))$`)

// clearSettings keeps the tests away from any network that the shell is set up for.
func clearSettings() {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); settingName.MatchString(name) {
			_ = os.Unsetenv(name) // The name came from the environment.
		}
	}
}
