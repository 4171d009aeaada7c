package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/network/local"
)

// stagehandCommand is the hidden command behind guardedStage.
const stagehandCommand = "stagehand"

// plainStage makes the demo's temporary folder.
func plainStage() (dir string, strike func() error, err error) {
	dir, err = os.MkdirTemp("", "foresee-demo-")
	return dir, func() error { return os.RemoveAll(dir) }, err
}

// guardedStage is plainStage for homes with a Fabric network, whose nodes outlive
// whoever starts them. A second process keeps the folder until its standard input
// closes, which happens however the demo ends, even by SIGKILL or a broken pipe.
func (a *app) guardedStage(ctx context.Context) (dir string, strike func() error, err error) {
	self, err := os.Executable()
	if err != nil {
		return "", nil, err
	}
	cmd := exec.CommandContext(context.WithoutCancel(ctx), self, stagehandCommand) //nolint:gosec // This very program.
	cmd.Stderr, cmd.SysProcAttr = a.stderr, ownSession()
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return "", nil, err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return "", nil, err
	}
	if err := cmd.Start(); err != nil {
		return "", nil, err
	}
	strike = func() error { return errors.Join(lifeline.Close(), cmd.Wait()) }
	if dir, err = bufio.NewReader(output).ReadString('\n'); err != nil {
		return "", nil, fmt.Errorf("make the demo's folder: %w", errors.Join(err, strike()))
	}
	return strings.TrimSuffix(dir, "\n"), strike, nil
}

func (a *app) stagehand() *cobra.Command {
	return &cobra.Command{
		Use:    stagehandCommand,
		Short:  "Keep a temporary folder for the demo until standard input closes",
		Hidden: true,
		Args:   arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGPIPE)
			dir, remove, err := plainStage()
			if err != nil {
				return err
			}
			if _, err := fmt.Fprintln(a.stdout, dir); err == nil {
				_, _ = io.Copy(io.Discard, a.stdin) // However it ends, the demo is over.
			}
			if err := stopNetworks(context.WithoutCancel(cmd.Context()), dir); err != nil {
				return err // The folder stays, since it names the processes.
			}
			return remove()
		},
	}
}

// stopNetworks stops the network of each home in dir.
func stopNetworks(ctx context.Context, dir string) error {
	homes, faults := os.ReadDir(dir)
	for _, home := range homes {
		owner := &app{home: filepath.Join(dir, home.Name())}
		err := owner.withNetwork(func(n *local.Network) error { return n.Down(ctx) })
		if _, none := errors.AsType[noNetworkError](err); !none {
			faults = errors.Join(faults, err)
		}
	}
	return faults
}
