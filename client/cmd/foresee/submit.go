package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/timeout"
)

type submitFlags struct {
	ref               string
	hold, force, wait bool
}

func (f *submitFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.ref, "ref", "", "the `reference` to claim on the ledger (default: the transaction's id)")
	cmd.Flags().BoolVar(&f.hold, "hold", false, "stop after endorsement")
	forceFlag(cmd, &f.force)
	waitFlag(cmd, &f.wait)
	cmd.MarkFlagsMutuallyExclusive("hold", "wait")
}

func forceFlag(cmd *cobra.Command, force *bool) {
	cmd.Flags().BoolVar(force, "force", false, "override the rules, and record that")
}

func waitFlag(cmd *cobra.Command, wait *bool) {
	cmd.Flags().BoolVar(wait, "wait", false, "if it is queued, wait for its inclusion targets and then send it")
}

func (f *submitFlags) options(id string) []client.SubmitOption {
	options := []client.SubmitOption{client.WithID(id), client.WithReference(f.ref)}
	if f.hold {
		options = append(options, client.WithHold())
	}
	if f.force {
		options = append(options, client.WithForce())
	}
	return options
}

// act runs a call that leads to one entry, and shows how that stands.
func (a *app) act(ctx context.Context, wait bool, call func(*client.Client) (client.Entry, error)) error {
	return a.withClient(ctx, func(c *client.Client) error {
		e, err := call(c)
		if wait && err == nil && e.Status == client.Queued {
			ctx, cancel := context.WithTimeout(ctx, cmp.Or(a.timeout, timeout.Commit))
			defer cancel()
			var settled client.Entry
			settled, err = c.Wait(ctx, e.ID)
			if settled.Status != "" {
				settled.Check = cmp.Or(settled.Check, e.Check)
				e = settled
			}
		}
		if e.Status == "" {
			return err
		}
		if e.Check != nil && len(e.Check.Results) == 0 {
			a.note(`Note: the pool has no rules, so only the schema was checked. See "foresee rules" and "foresee pool".`)
		}
		shown := show(a, e, func() string { return entryText(e, c.Organisation()) }, entryCode(e))
		if err != nil && e.Status != client.Refused && e.Status != client.Dead { // Those two have said why.
			return err
		}
		return shown
	})
}

func (a *app) submit() *cobra.Command {
	var f submitFlags
	cmd := &cobra.Command{
		Use:   "submit FILE",
		Short: "Check a transaction, and commit it if it can break no rule",
		Long: `Submit checks the transaction in FILE ("-" for standard input) against the ledger
and everything pending, has it endorsed, sends it, and waits for its block. FILE is
JSON, or CSV with rows of one relation, or a folder with a CSV file for each relation.

Repeating it with the same id and rows is safe, and carries on with the same transaction.`,
		Example: `  foresee init fixtures/supply-chain
  foresee submit fixtures/supply-chain/transactions/first.json
  foresee submit fixtures/supply-chain/transactions/Lot.csv --ref harvest-4`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			return a.act(ctx, f.wait, func(c *client.Client) (client.Entry, error) {
				tx, err := a.readLedgerTransaction(ctx, c, args[0])
				if err != nil {
					return client.Entry{}, err
				}
				return c.Submit(ctx, client.Facts(tx.Rows), f.options(tx.ID)...)
			})
		},
	}
	f.register(cmd)
	a.transactionFlags(cmd)
	return cmd
}

func (a *app) reissue() *cobra.Command {
	var f submitFlags
	cmd := &cobra.Command{
		Use:   "reissue ID[,ID...] FILE",
		Short: "Submit a replacement that can never commit together with the original",
		Long: `Reissue submits the transaction in FILE so that the ledger commits either it or an
earlier attempt, and never both. If one has already committed, it says so and sends nothing.`,
		Example: `  foresee init fixtures/clearing
  foresee submit --hold fixtures/clearing/transactions/payment.json
  foresee reissue P-102 fixtures/clearing/transactions/retry.json`,
		Args: arguments(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			var ids names
			if err := ids.Set(args[0]); err != nil {
				return err
			}
			return a.act(ctx, f.wait, func(c *client.Client) (client.Entry, error) {
				tx, err := a.readLedgerTransaction(ctx, c, args[1])
				if err != nil {
					return client.Entry{}, err
				}
				return c.Reissue(ctx, ids, client.Facts(tx.Rows), f.options(tx.ID)...)
			})
		},
	}
	f.register(cmd)
	a.transactionFlags(cmd)
	return cmd
}

func (a *app) cancel() *cobra.Command {
	var f submitFlags
	cmd := &cobra.Command{
		Use:   "cancel ID",
		Short: "Make a pending transaction impossible to commit, unless it commits first",
		Long: `Cancel commits a transaction with no rows that uses up ID's references. It prints
that cancellation, so the status "committed" means that ID is dead.`,
		Example: `  foresee init fixtures/clearing
  foresee submit --hold fixtures/clearing/transactions/mistake.json
  foresee cancel P-104`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			return a.act(ctx, false, func(c *client.Client) (client.Entry, error) { return c.Cancel(ctx, args[0], f.options("")...) })
		},
	}
	cmd.Flags().BoolVar(&f.hold, "hold", false, "stop after endorsement")
	return cmd
}

func (a *app) release() *cobra.Command {
	var wait, force bool
	cmd := &cobra.Command{
		Use:   "release ID",
		Short: "Send a held transaction, or one whose outcome is unknown",
		Long: `Release sends a pending transaction and waits for its block. However often it is sent,
its rows are added once. It is checked again first, and if it could now break a rule it
stays pending: cancel it, reissue it, or release it later. One that has been reissued or
cancelled goes only if its targets have committed, so release it again once they have.`,
		Example: `  foresee init fixtures/bitcoin
  foresee release T1`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx := cmd.Context()
			return a.act(ctx, wait, func(c *client.Client) (client.Entry, error) {
				if force {
					return c.ForceRelease(ctx, args[0])
				}
				return c.Release(ctx, args[0])
			})
		},
	}
	forceFlag(cmd, &force)
	waitFlag(cmd, &wait)
	return cmd
}

func (a *app) resume() *cobra.Command {
	return &cobra.Command{
		Use:   "resume",
		Short: "Send every pending transaction that is not held, replaced or waiting",
		Long: `Resume finishes what a crash or a timeout left, and sends queued transactions whose
inclusion targets someone else has committed.`,
		Example: `  foresee init fixtures/clearing
  foresee resume`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withClient(cmd.Context(), func(c *client.Client) error {
				entries, err := c.Resume(cmd.Context())
				if entries == nil {
					return err
				}
				output := struct {
					Resumed []client.Entry `json:"resumed"`
				}{entries}
				return cmp.Or(show(a, output, func() string { return entryTable(entries, "Nothing is left to send.") }, exitDone), err)
			})
		},
	}
}
