package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/timeout"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

type checkFlags struct {
	snapshot, rules, tx string
	limit               int
	batch, together     bool
}

func (a *app) check() *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Decide whether each rule can be broken",
		Long: `Check gives each rule a verdict: violated (by the ledger alone), at_risk (if some of
the pending transactions commit), safe, or unknown. With --tx it is a dry run, and
reports only the findings that the transaction would be to blame for. It exits
with 1 exactly when submit would refuse.

The file is JSON or CSV. If it holds several transactions, each gets a verdict: as if
it alone were submitted, or with --together as if they all were.`,
		Example: `  foresee check --snapshot fixtures/bitcoin
  foresee check --snapshot fixtures/supply-chain --tx fixtures/supply-chain/transactions/uncertified.json
  foresee check --snapshot fixtures/supply-chain --tx fixtures/supply-chain/transactions/bookings.csv --id-column id --together`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.validate(); err != nil {
				return err
			}
			if f.tx == "" && (f.batch || f.together) {
				return usageError(cmd, errors.New("--batch and --together need --tx"))
			}
			if f.tx != "" {
				return a.dryRun(cmd.Context(), f, cmd.Flags().Changed("snapshot"))
			}
			check := a.checkLedger
			if cmd.Flags().Changed("snapshot") {
				check = a.checkSnapshot
			}
			report, err := check(cmd.Context(), f)
			if err != nil {
				return err
			}
			return a.showReport(report, report.String(), verdictCode(report.Verdict()))
		},
	}
	f.register(cmd)
	cmd.Flags().StringVar(&f.tx, "tx", "", "a dry run of each transaction in this JSON or CSV `file`, or folder of CSV files")
	cmd.Flags().BoolVar(&f.together, "together", false, "count the file's other transactions as pending too")
	cmd.Flags().BoolVar(&f.batch, "batch", false, "answer as for several transactions, even if the file holds one")
	a.transactionFlags(cmd)
	return cmd
}

// register adds the flags that audit has too.
func (f *checkFlags) register(cmd *cobra.Command) {
	snapshotFlag(cmd, &f.snapshot)
	cmd.Flags().StringVar(&f.rules, "rules", "", "check the rules in this `file` instead")
	cmd.Flags().IntVar(&f.limit, "limit", dcsat.DefaultLimit, "the most findings for each rule")
}

func (f *checkFlags) validate() error {
	if f.limit < 1 {
		return fmt.Errorf("--limit is %d, and must be at least 1", f.limit)
	}
	return nil
}

func snapshotFlag(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "snapshot", "", "read this snapshot `folder` instead of the ledger")
	_ = cmd.MarkFlagDirname("snapshot") // It fails only for a flag that is not there.
}

// budget bounds work where there is no client to do so.
func (a *app) budget(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, a.checkTime())
}

func (a *app) checkTime() time.Duration { return cmp.Or(a.timeout, timeout.Check) }

func verdictCode(verdict dcsat.Verdict) exitCode {
	switch verdict {
	case dcsat.Safe:
		return exitDone
	case dcsat.Unknown:
		return exitUnknown
	default:
		return exitNo
	}
}

func (a *app) showReport(report client.Report, text string, code exitCode) error {
	if len(report.Results) == 0 {
		report.Results = []dcsat.Result{}
		a.note("Note: there are no rules to check.")
	}
	return show(a, report, func() string { return text + covers(report.Coverage) }, code)
}

// covers says nothing of a snapshot, which has no coverage.
func covers(coverage client.Coverage) string {
	if coverage == (client.Coverage{}) {
		return ""
	}
	return fmt.Sprintf("As of %s.\n", coverage)
}

func (a *app) readSnapshotWithRules(ctx context.Context, f checkFlags) (*snapshot.Snapshot, error) {
	s, err := a.readSnapshot(ctx, f.snapshot)
	if err == nil && f.rules != "" {
		s.Rules, err = a.readRules(s.Database.Schema(), f.rules)
	}
	return s, err
}

// options returns the SDK's options for the flags.
func (a *app) options(f checkFlags) ([]client.CheckOption, error) {
	options := []client.CheckOption{client.WithLimit(f.limit)}
	if f.rules == "" {
		return options, nil
	}
	rules, err := a.readSource(f.rules)
	return append(options, client.WithRules(fileName(f.rules), rules)), err
}

func (a *app) checkLedger(ctx context.Context, f checkFlags) (report client.Report, err error) {
	options, err := a.options(f)
	if err != nil {
		return report, err
	}
	err = a.withClient(ctx, func(c *client.Client) (err error) {
		report, err = c.Check(ctx, options...)
		return err
	})
	return report, err
}

func (a *app) checkSnapshot(ctx context.Context, f checkFlags) (client.Report, error) {
	s, err := a.readSnapshotWithRules(ctx, f)
	if err != nil {
		return client.Report{}, err
	}
	ctx, cancel := a.budget(ctx)
	defer cancel()
	report, err := dcsat.Check(ctx, s.Database, s.Rules, dcsat.Options{Limit: f.limit})
	return client.Report{Report: report}, err
}
