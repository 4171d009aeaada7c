package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

type checkFlags struct {
	snapshot, rules, tx string
	limit               int
}

// checked is the output of check. A snapshot has no coverage.
type checked struct {
	dcsat.Report
	Coverage *client.Coverage `json:"coverage,omitempty"`
	Obstacle string           `json:"obstacle,omitempty"`
}

func (a *app) check() *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Decide whether each rule can be broken",
		Long: `Check gives each rule a verdict: violated (by the ledger alone), at_risk (if some of
the pending transactions commit), safe, or unknown. With --tx it is a dry run, and
reports only the findings that the transaction would be to blame for.`,
		Example: `  foresee check --snapshot fixtures/bitcoin
  foresee check --snapshot fixtures/supply-chain --tx fixtures/supply-chain/transactions/uncertified.json`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.validate(); err != nil {
				return err
			}
			check := a.checkLedger
			if cmd.Flags().Changed("snapshot") {
				check = a.checkSnapshot
			}
			result, err := check(cmd.Context(), f)
			if err != nil {
				return err
			} else if len(result.Results) == 0 {
				result.Results = []dcsat.Result{}
				a.note("Note: there are no rules to check.")
			}
			return show(a, result, result.text, verdictCode(result.Verdict()))
		},
	}
	f.register(cmd)
	cmd.Flags().StringVar(&f.tx, "tx", "", "a dry run of the transaction in this `file`")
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
}

// budget bounds the engine's work where there is no client to do so.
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

func (a *app) checkLedger(ctx context.Context, f checkFlags) (result checked, err error) {
	options := []client.CheckOption{client.WithLimit(f.limit)}
	if f.rules != "" {
		source, err := a.readFile(f.rules)
		if err != nil {
			return result, err
		}
		options = append(options, client.WithRules(fileName(f.rules), string(source)))
	}
	var report client.Report
	err = a.withClient(ctx, func(c *client.Client) error {
		if f.tx == "" {
			report, err = c.Check(ctx, options...)
			return err
		}
		tx, err := a.readLedgerTransaction(ctx, c, f.tx)
		if err == nil {
			report, err = c.DryRun(ctx, client.Facts(tx.Rows), append(options, client.WithCandidateID(tx.ID))...)
		}
		return err
	})
	return checked{report.Report, &report.Coverage, report.Obstacle}, err
}

func (a *app) readLedgerTransaction(ctx context.Context, c *client.Client, path string) (model.Transaction, error) {
	schema, err := c.Schema(ctx)
	if err != nil {
		return model.Transaction{}, err
	}
	return a.readTransaction(schema, path)
}

func (a *app) readSnapshotWithRules(ctx context.Context, f checkFlags) (*snapshot.Snapshot, error) {
	s, err := a.readSnapshot(ctx, f.snapshot)
	if err != nil || f.rules == "" {
		return s, err
	}
	source, err := a.readFile(f.rules)
	if err == nil {
		s.Rules, err = lang.ParseRules(s.Database.Schema(), fileName(f.rules), string(source))
	}
	return s, err
}

func (a *app) checkSnapshot(ctx context.Context, f checkFlags) (result checked, err error) {
	s, err := a.readSnapshotWithRules(ctx, f)
	if err != nil {
		return result, err
	}
	options := dcsat.Options{Limit: f.limit}
	if f.tx != "" {
		tx, err := a.readTransaction(s.Database.Schema(), f.tx)
		if err != nil {
			return result, err
		} else if options.Candidate, err = addCandidate(s.Database, tx); err != nil {
			return result, err
		}
		standing, err := s.Database.Standing(ctx, options.Candidate)
		if err != nil {
			return result, err
		} else if standing.Obstacle != nil {
			result.Obstacle = standing.Obstacle.Error()
		}
	}
	ctx, cancel := a.budget(ctx)
	defer cancel()
	result.Report, err = dcsat.Check(ctx, s.Database, s.Rules, options)
	return result, err
}

// addCandidate makes a transaction pending, unless it is. If another has its id,
// it takes a prime.
func addCandidate(db *worlds.Database, tx model.Transaction) (string, error) {
	for tx.ID = cmp.Or(tx.ID, "candidate"); ; tx.ID += "'" {
		if other, taken := db.Transaction(tx.ID); !taken {
			return tx.ID, db.Add(tx)
		} else if slices.Equal(other.Rows, tx.Rows) {
			return tx.ID, nil
		}
	}
}
