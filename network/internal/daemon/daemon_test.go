//go:build linux || darwin

package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func place(t *testing.T) Daemon {
	dir := t.TempDir()
	return Daemon{PIDFile: filepath.Join(dir, "pid"), LogFile: filepath.Join(dir, "log")}
}

// start runs a script, and waits for it to print "ready". The script's input
// stays open until the test ends.
func start(t *testing.T, script string) Daemon {
	t.Helper()
	d := place(t)
	input, keepOpen, err := os.Pipe()
	check(t, err)
	t.Cleanup(func() { check(t, errors.Join(input.Close(), keepOpen.Close())) })
	cmd := exec.CommandContext(context.WithoutCancel(t.Context()), "sh", "-c", script) //nolint:gosec // The test's own script.
	cmd.Stdin = input
	check(t, d.Start(t.Context(), cmd))
	awaitLog(t, d, "ready")
	return d
}

func awaitLog(t *testing.T, d Daemon, text string) {
	t.Helper()
	ctx, cancel := context.WithTimeoutCause(t.Context(), 6*grace, fmt.Errorf("the log never said %q", text))
	defer cancel()
	check(t, poll(ctx, func() (bool, error) {
		log, err := os.ReadFile(d.LogFile)
		return strings.Contains(string(log), text), err
	}))
}

func wantRunning(t *testing.T, d Daemon, want bool) {
	t.Helper()
	pid, err := d.PID(t.Context())
	check(t, err)
	if (pid != 0) != want {
		t.Errorf("the process id is %d, but running should be %v", pid, want)
	}
}

func TestStopAsksFirst(t *testing.T) {
	d := start(t, `trap 'echo bye; exit' TERM; echo ready; read line`)
	wantRunning(t, d, true)
	check(t, d.Stop(t.Context()))
	wantRunning(t, d, false)
	awaitLog(t, d, "bye")
}

func TestStopKillsWhatIgnoresIt(t *testing.T) {
	d := start(t, `trap '' TERM; echo ready; read line`)
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	check(t, d.Stop(impatient))
	wantRunning(t, d, false)
}

func TestChildrenCountAndAreEnded(t *testing.T) {
	d := start(t, `exec 4<&0; (echo ready; read line <&4) & exit`)
	wantRunning(t, d, true)
	check(t, d.Kill(t.Context()))
	wantRunning(t, d, false)
}

// bystander starts a process that leads a group, as one that inherited a
// daemon's id might. The function returned checks that no signal reached it.
func bystander(t *testing.T) (pid int, wantUnharmed func()) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "cat")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	input, err := cmd.StdinPipe()
	check(t, err)
	check(t, cmd.Start())
	return cmd.Process.Pid, func() {
		t.Helper()
		check(t, errors.Join(input.Close(), cmd.Wait()))
	}
}

func TestReusedIDIsNotSignalled(t *testing.T) {
	pid, wantUnharmed := bystander(t)
	d := place(t)
	check(t, os.WriteFile(d.PIDFile, fmt.Appendln(nil, pid, birth(pid)), 0o600))
	wantRunning(t, d, false)
	check(t, errors.Join(d.Stop(t.Context()), d.Kill(t.Context())))
	wantUnharmed()
}

func TestReusedIDIsNotSignalledWhileTheFileIsLocked(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells when a process started")
	}
	pid, wantUnharmed := bystander(t)
	d := start(t, "echo ready; read line")
	check(t, os.WriteFile(d.PIDFile, fmt.Appendln(nil, pid, 1), 0o600))
	if err := d.Kill(t.Context()); err == nil || !strings.Contains(err.Error(), "not the one that was started") {
		t.Errorf("got %v, want a refusal", err)
	}
	wantUnharmed()
}

func TestExcludeAdmitsOneAtATime(t *testing.T) {
	dir := t.TempDir()
	release, err := Exclude(t.Context(), dir)
	check(t, err)
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Exclude(impatient, dir); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v while the folder was locked", err)
	}
	release()
	release, err = Exclude(t.Context(), dir)
	check(t, err)
	release()
}
