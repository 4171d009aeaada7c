// Package daemon runs programs that outlive the process that starts them, and
// lets any later process find and end them.
//
// A process id alone cannot do that, because ids are reused. So a daemon
// inherits a lock on the file that holds its id, and leads a process group of its
// own. The system drops the lock when the last process that has it ends, and does
// not reuse the id of a group that still has members. An id is therefore trusted
// only while its file is locked.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	pollInterval = 20 * time.Millisecond
	// grace is how long a daemon has to end by itself before it is killed.
	grace = 10 * time.Second
)

// Daemon is the place of one background program, running or not. Callers must
// not start or end it concurrently: see [Exclude].
type Daemon struct {
	// PIDFile is locked for as long as the program runs.
	PIDFile string
	// LogFile has the program's output appended to it.
	LogFile string
}

// Start runs cmd in the background. The daemon must not be running.
func (d Daemon) Start(ctx context.Context, cmd *exec.Cmd) error {
	record, err := os.OpenFile(d.PIDFile, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer record.Close() // The lock stays with the child's copy.
	// Someone who is only looking holds the lock for an instant.
	if err := poll(ctx, func() (bool, error) { return tryLock(record, true) }); err != nil {
		return fmt.Errorf("lock %s: %w", d.PIDFile, err)
	}
	if err := record.Truncate(0); err != nil {
		return err
	}
	log, err := os.OpenFile(d.LogFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr, cmd.ExtraFiles, cmd.SysProcAttr = log, log, []*os.File{record}, detached()
	if err := cmd.Start(); err != nil {
		return err
	}
	pid := cmd.Process.Pid
	if _, err = fmt.Fprintln(record, pid, birth(pid)); err != nil {
		err = errors.Join(err, signalGroup(pid, syscall.SIGKILL))
	}
	go func() { _ = cmd.Wait() }() // Only reaps. The log says why it ended.
	return err
}

// Running reports whether the program, or any child of it, is alive.
func (d Daemon) Running() (bool, error) {
	record, err := os.Open(d.PIDFile)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer record.Close()
	free, err := tryLock(record, false)
	if err != nil {
		return false, fmt.Errorf("lock %s: %w", d.PIDFile, err)
	} else if free {
		return false, unlock(record)
	}
	return true, nil
}

// PID returns the id of the program's process group, or 0 if it is not running.
func (d Daemon) PID(ctx context.Context) (pid int, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, grace, fmt.Errorf("%s is locked but holds no process id", d.PIDFile))
	defer cancel()
	var born string
	err = poll(ctx, func() (bool, error) { // Start writes the id just after it takes the lock.
		pid = 0
		if running, err := d.Running(); !running {
			return true, err
		}
		content, err := os.ReadFile(d.PIDFile)
		var number string
		number, born, _ = strings.Cut(strings.TrimSpace(string(content)), " ")
		pid, _ = strconv.Atoi(number) // 0 stands for every kind of damage.
		return pid > 1, err
	})
	if err != nil || pid == 0 {
		return 0, err
	}
	// The lock's holder may have left the group, or be in another container.
	if now := birth(pid); now != "" && now != born {
		return 0, fmt.Errorf("%s is locked, but process %d is not the one that was started: end whatever has that file open", d.PIDFile, pid)
	}
	return pid, nil
}

// Stop asks the program and its children to end, and kills them if they have
// not within ten seconds or when ctx ends.
func (d Daemon) Stop(ctx context.Context) error {
	patience, cancel := context.WithTimeout(ctx, grace)
	defer cancel()
	if err := d.end(patience, syscall.SIGTERM); err == nil || patience.Err() == nil {
		return err
	}
	return d.Kill(context.WithoutCancel(ctx))
}

// Kill ends the program and its children at once, and waits until they are gone.
func (d Daemon) Kill(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, grace, fmt.Errorf("a process that has %s open survived being killed", d.PIDFile))
	defer cancel()
	return d.end(ctx, syscall.SIGKILL)
}

func (d Daemon) end(ctx context.Context, signal syscall.Signal) error {
	pid, err := d.PID(ctx)
	if pid == 0 {
		return err
	}
	if err := signalGroup(pid, signal); err != nil {
		return fmt.Errorf("signal process %d: %w", pid, err)
	}
	return poll(ctx, func() (bool, error) {
		running, err := d.Running()
		return !running, err
	})
}

// Exclude waits until no other goroutine or process has locked dir, and locks
// it until release is called or the process ends.
func Exclude(ctx context.Context, dir string) (release func(), err error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := poll(ctx, func() (bool, error) { return tryLock(folder, true) }); err != nil {
		return nil, errors.Join(fmt.Errorf("lock %s: %w", dir, err), folder.Close())
	}
	return func() { _ = folder.Close() }, nil // Nothing was written.
}

// poll calls try at least once, and until it is done or fails.
func poll(ctx context.Context, try func() (done bool, err error)) error {
	for {
		if done, err := try(); done || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pollInterval):
		}
	}
}
