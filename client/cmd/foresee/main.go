// Foresee checks transactions against a Fabric ledger and everything pending on
// it, and submits, reissues and cancels them. Run "foresee help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/sql"
)

// exitCode is how a command ends.
type exitCode int

const (
	exitDone    exitCode = iota // safe, found or done
	exitNo                      // at risk, violated, refused, dead, or none
	exitFault                   // bad input or usage, or no network
	exitUnknown                 // out of budget, or not known yet
)

// exitError ends a command that has said all it has to say.
type exitError struct{ code exitCode }

func (e exitError) Error() string { return fmt.Sprintf("exit code %d", e.code) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	code := run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	stop()
	os.Exit(int(code))
}

// app is what the commands share: the streams and the global flags.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	home      string
	msp       string
	json      bool
	timeout   time.Duration
	given     deployment   // the flags for an existing network
	pools     []string     // each --pool
	givenPool poolSettings // the other flags for a pool service

	reader snapshot.Reader // the flags for reading files
	source snapshot.Source // the flags for a transaction in CSV

	isolated bool // whether to ignore the settings in the environment
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) exitCode {
	return (&app{stdin: stdin, stdout: stdout, stderr: stderr}).execute(ctx, args)
}

func (a *app) execute(ctx context.Context, args []string) exitCode {
	root := a.root()
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return exitDone
	}
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.code
	}
	a.note("foresee: %v", err)
	return errorCode(err)
}

// errorCode follows from an error's kind. Of several, a clear no wins over unknown.
func errorCode(err error) exitCode {
	if _, ok := errors.AsType[*client.UnsafeError](err); ok {
		return exitNo
	}
	if _, ok := errors.AsType[*client.UnknownOutcomeError](err); ok || errors.Is(err, client.ErrStale) || errors.Is(err, sql.ErrUnknown) {
		return exitUnknown
	}
	return exitFault
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "foresee",
		Short: "Check transactions against a Fabric ledger and everything pending on it",
		Long: `Foresee decides whether a rule can be broken in any possible world of a ledger and
its pending transactions, and makes transactions that can never commit together
with given ones. Start with "foresee demo".

A home's ledger is the embedded one, unless the home has run "foresee network up" or
names an existing network. "foresee help join" lists the settings for that.

Exit codes:
  0  safe, found, or done
  1  a clear no: at risk, violated, refused, dead, or no such transaction exists
  2  bad input or usage, or the network could not be reached
  3  unknown: the time ran out, or the outcome is not known yet`,
		Version:       currentBuild().Version,
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("timeout") && a.timeout <= 0 {
				return fmt.Errorf("--timeout is %s, and must be more than zero", a.timeout)
			}
			if len(a.pools) > 1 && cmd.Name() != "audit" {
				return errors.New("only audit takes several pools; write the replicas of one with commas between them")
			}
			return a.reader.Validate()
		},
	}
	root.SetFlagErrorFunc(usageError)
	flags := root.PersistentFlags()
	flags.StringVar(&a.home, "home", "", "the `folder` of the configuration, the mirror, the pool and any ledger of its own (default $FORESEE_HOME, or .foresee)")
	flags.StringVar(&a.msp, "msp", "", "the `organisation` to act as (default $FORESEE_MSP, the joined network's, or "+defaultMSP+")")
	flags.BoolVar(&a.json, "json", false, "print the result as JSON")
	flags.DurationVar(&a.timeout, "timeout", 0, "the time allowed for a check (default 30s), and for a commit (default 2m)")
	flags.AddFlagSet(a.networkFlags(true))
	flags.AddFlagSet(a.poolFlags(true))

	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"On a snapshot or the ledger:", []*cobra.Command{a.check(), a.query(), a.audit(), a.separate(), a.worlds()}},
		{"Transactions:", []*cobra.Command{a.submit(), a.release(), a.reissue(), a.cancel(), a.resume(), a.status(), a.pending()}},
		{"The ledger:", []*cobra.Command{a.init(), a.export(), a.schema(), a.rules(), a.validate()}},
		{"The consortium:", []*cobra.Command{a.serve(), a.pool()}},
		{"Fabric:", []*cobra.Command{a.join(), a.network(), a.packageChaincode()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, command := range group.commands {
			command.GroupID = group.title
			root.AddCommand(command)
		}
	}
	root.AddCommand(a.demo(), a.version(), a.completion(), a.stagehand())
	completeArguments(root)
	return root
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nUsage: %s", err, cmd.UseLine())
}

// arguments accepts from least to most arguments.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usageError(cmd, errors.New("an argument is missing"))
		case len(args) > most:
			return usageError(cmd, fmt.Errorf("unexpected argument %q", args[most]))
		}
		return nil
	}
}
