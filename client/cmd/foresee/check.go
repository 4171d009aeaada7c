package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

type checkFlags struct {
	snapshot, rules, tx string
	limit               int
	batch, together     bool
}

// checked is the output of check. A snapshot has no coverage.
type checked struct {
	dcsat.Report
	Coverage *client.Coverage `json:"coverage,omitempty"`
	Obstacle string           `json:"obstacle,omitempty"`

	id string // of a dry run's transaction
}

func (a *app) check() *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Decide whether each rule can be broken",
		Long: `Check gives each rule a verdict: violated (by the ledger alone), at_risk (if some of
the pending transactions commit), safe, or unknown. With --tx it is a dry run, and
reports only the findings that the transaction would be to blame for.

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
			check := a.checkLedger
			if cmd.Flags().Changed("snapshot") {
				check = a.checkSnapshot
			}
			results, err := check(cmd.Context(), f)
			if err != nil {
				return err
			} else if len(results[0].Results) == 0 {
				for i := range results {
					results[i].Results = []dcsat.Result{}
				}
				a.note("Note: there are no rules to check.")
			}
			if len(results) > 1 || f.batch || f.together {
				return a.showBatch(results, f.together)
			}
			return show(a, results[0], results[0].text, verdictCode(results[0].Verdict()))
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

func (a *app) checkTime() time.Duration { return cmp.Or(a.timeout, 30*time.Second) }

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

func (c checked) text() string {
	text := c.String()
	if c.Obstacle != "" {
		text += fmt.Sprintf("The transaction cannot be appended, so it would be refused: %s.\n", c.Obstacle)
	}
	return text + covers(c.Coverage)
}

func covers(coverage *client.Coverage) string {
	if coverage == nil {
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

// checkLedger has a result for each transaction of --tx, or else one for the ledger.
func (a *app) checkLedger(ctx context.Context, f checkFlags) (results []checked, err error) {
	options := []client.CheckOption{client.WithLimit(f.limit)}
	var rules string
	if f.rules != "" {
		if rules, err = a.readSource(f.rules); err != nil {
			return nil, err
		}
		options = append(options, client.WithRules(fileName(f.rules), rules))
	}
	err = a.withClient(ctx, func(c *client.Client) error {
		if f.tx == "" {
			report, err := c.Check(ctx, options...)
			results = []checked{fromLedger(report, "")}
			return err
		} else if f.together {
			results, err = a.dryRunTogether(ctx, c, f, rules)
			return err
		}
		results, err = a.dryRunEach(ctx, c, f.tx, options)
		return err
	})
	return results, err
}

func fromLedger(report client.Report, id string) checked {
	return checked{report.Report, &report.Coverage, report.Obstacle, id}
}

// checkSnapshot is checkLedger for a snapshot.
func (a *app) checkSnapshot(ctx context.Context, f checkFlags) ([]checked, error) {
	s, err := a.readSnapshotWithRules(ctx, f)
	if err != nil {
		return nil, err
	} else if f.tx != "" {
		return a.dryRunOn(ctx, s, f)
	}
	ctx, cancel := a.budget(ctx)
	defer cancel()
	report, err := dcsat.Check(ctx, s.Database, s.Rules, dcsat.Options{Limit: f.limit})
	return []checked{{Report: report}}, err
}
