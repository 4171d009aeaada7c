package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/fixtures"
)

func (a *app) demo() *cobra.Command {
	var known []string
	for _, s := range stories() {
		known = append(known, s.name)
	}
	var fabric bool
	cmd := &cobra.Command{
		Use:   "demo [" + strings.Join(known, "|") + "]",
		Short: "Run the example stories, and print the commands behind them",
		Long: `Demo runs each story on a ledger in a temporary folder, and leaves nothing behind.
To do the same by hand, type its commands in a copy of Foresee's source.

With --fabric each story has a real Fabric network, as from "foresee network up".`,
		Example:   "  foresee demo\n  foresee demo --fabric clearing",
		ValidArgs: known,
		Args:      cobra.MatchAll(arguments(0, 1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if a.json {
				return errors.New("the demo is for reading, and has no JSON form")
			}
			stage := plainStage
			if fabric {
				stage = func() (string, func() error, error) { return a.guardedStage(cmd.Context()) }
			}
			dir, strike, err := stage()
			if err != nil {
				return err
			}
			defer closing(&err, strike)
			if err := os.CopyFS(filepath.Join(dir, "fixtures"), fixtures.Files); err != nil {
				return err
			}
			t := &teller{ctx: cmd.Context(), app: a, dir: dir, fabric: fabric}
			for _, s := range stories() {
				if len(args) == 0 || args[0] == s.name {
					t.tell(s)
				}
			}
			t.print("To type these yourself, first run \"go install ./client/cmd/foresee\" in Foresee's source.\n")
			return t.err
		},
	}
	cmd.Flags().BoolVar(&fabric, "fabric", false, "use real Fabric, from the programs in $FABRIC_BIN or on the PATH")
	return cmd
}

// teller runs a story's commands through the real CLI. After a failure it does nothing.
type teller struct {
	ctx    context.Context
	app    *app
	dir    string // stands in for the root of the source
	fabric bool   // whether each story has a Fabric network
	home   string
	err    error
}

func (t *teller) print(text string) {
	if t.err == nil {
		_, t.err = fmt.Fprint(t.app.stdout, text)
	}
}

// tell runs a story in a new home, and so on a new ledger.
func (t *teller) tell(s story) {
	t.home = filepath.Join(t.dir, s.name)
	t.print(fmt.Sprintf("== %s ==\n\n$ export FORESEE_HOME=.foresee-%s\n", s.title, s.name))
	if t.fabric {
		t.run(exitDone, "network up")
	}
	s.tell(t)
	t.print("\n")
	if t.fabric {
		t.run(exitDone, "network down")
		t.print("\n")
	}
}

func (t *teller) say(text string) { t.print("\n# " + text + "\n") }

func (t *teller) run(want exitCode, command string) {
	t.print("$ foresee " + command + "\n")
	if t.err != nil {
		return
	}
	args := strings.Fields(command)
	for i, arg := range args {
		if strings.HasPrefix(arg, "fixtures/") {
			args[i] = filepath.Join(t.dir, filepath.FromSlash(arg))
		}
	}
	var output bytes.Buffer
	actor := &app{stdout: &output, stderr: &output, isolated: true}
	code := actor.execute(t.ctx, append(args, "--home", t.home))
	t.print(output.String())
	if code != want {
		t.err = cmp.Or(t.err, t.ctx.Err(), fmt.Errorf("the demo expected exit code %d from that command, and got %d", want, code))
	}
}

// late keeps a held transaction's envelope aside while something else happens,
// and then sends it behind the pool's back.
func (t *teller) late(id string, meanwhile func()) {
	if t.err != nil {
		return
	}
	owner := &app{stderr: t.app.stderr, home: t.home, isolated: true}
	err := owner.withClient(t.ctx, func(c *client.Client) error {
		envelope, err := c.Take(t.ctx, id)
		if err != nil {
			return err
		}
		meanwhile()
		if t.err != nil {
			return t.err
		}
		commit, err := envelope.SubmitWithContext(t.ctx)
		if err == nil {
			_, err = commit.StatusWithContext(t.ctx)
		}
		return err
	})
	t.err = cmp.Or(t.err, err)
}
