package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

// Coverage names the ledger and the pending set that an answer is about.
type Coverage struct {
	// Height is the number of blocks.
	Height uint64 `json:"height"`
	// Revision identifies the state of the pool. Every change raises it.
	Revision int64 `json:"revision"`
	// Pending is the number of pending transactions, not counting a candidate.
	Pending int `json:"pending"`
}

// String describes the coverage in words.
func (c Coverage) String() string {
	return fmt.Sprintf("height %d with %d pending, pool revision %d", c.Height, c.Pending, c.Revision)
}

// Report has a verdict for each rule.
type Report struct {
	dcsat.Report
	// Coverage is zero for a snapshot.
	Coverage Coverage `json:"coverage,omitzero"`
	// Cause, in a dry run, is why Submit would turn the rows down. It is empty
	// exactly when Submit would go on.
	Cause Cause `json:"cause,omitempty"`
	// Obstacle puts the cause in words where the rules have no part in it, as when
	// the rows are in no possible world. Every rule may then be safe.
	Obstacle string `json:"obstacle,omitempty"`
}

func newReport(r pool.Report) Report {
	return Report{Report: r.Report, Coverage: Coverage(r.Coverage), Cause: Cause(r.Cause), Obstacle: r.Obstacle}
}

// CheckOption adjusts a check.
type CheckOption struct{ apply func(*checkSettings) }

type checkSettings struct {
	rules *pool.Source
	limit int
	id    string
}

func checkSettingsOf(options []CheckOption) (settings checkSettings) {
	for _, option := range options {
		if option.apply != nil {
			option.apply(&settings)
		}
	}
	return settings
}

// WithRules checks these rules in place of the pool's. The name of their file is
// only for error messages.
func WithRules(file, source string) CheckOption {
	return CheckOption{func(s *checkSettings) { s.rules = &pool.Source{File: file, Text: source} }}
}

// WithLimit caps the findings for each rule. The default is [dcsat.DefaultLimit].
func WithLimit(findings int) CheckOption {
	return CheckOption{func(s *checkSettings) { s.limit = findings }}
}

// WithCandidateID has the rows of a dry run judged as a submission under this id, which
// also names them in witnesses. By default they are a new transaction, "candidate".
func WithCandidateID(id string) CheckOption {
	return CheckOption{func(s *checkSettings) { s.id = id }}
}

// Check decides whether each rule can be broken in any possible world of the
// ledger and the pending transactions. It holds up no submission.
func (c *Client) Check(ctx context.Context, options ...CheckOption) (Report, error) {
	return c.check(ctx, options, func(settings checkSettings) (Report, error) {
		content, err := c.pool.Copy(ctx, pool.WithoutDead)
		if err != nil {
			return Report{}, err
		}
		report, err := content.Check(ctx, settings.rules, settings.limit, c.config.CheckTimeout)
		return newReport(report), err
	})
}

// DryRun asks the judge that [Client.Submit] asks, and reports its decision with the
// findings that the rows would be to blame for. It records nothing.
// Its answer reserves nothing either: only Submit is atomic.
func (c *Client) DryRun(ctx context.Context, rows Rows, options ...CheckOption) (Report, error) {
	report, err := c.check(ctx, options, func(settings checkSettings) (Report, error) {
		facts, err := rows.facts(c.mirror.View().Schema)
		if err != nil {
			return Report{}, err
		}
		report, err := c.pool.DryRun(ctx, pool.Request{ID: settings.id, MSP: c.channel.MSP(), Rows: facts}, settings.rules, settings.limit)
		return newReport(report), err
	})
	if report.Cause == "" && report.Verdict() == dcsat.Unknown { // The mirror is behind.
		report.Cause = Undecided
	}
	return report, err
}

// check runs a check on a mirror that has caught up, or answers unknown.
func (c *Client) check(ctx context.Context, options []CheckOption, run func(checkSettings) (Report, error)) (Report, error) {
	settings := checkSettingsOf(options)
	var report Report
	_, err := c.syncForCheck(ctx)
	if err == nil {
		report, err = run(settings)
	}
	if errors.Is(err, ErrStale) { // A pool service has a mirror too.
		return c.undecided(ctx, settings.rules, err)
	}
	return report, err
}

// undecided gives every rule the verdict unknown. If the mirror is too far behind
// even to read the rules, it returns the cause.
func (c *Client) undecided(ctx context.Context, source *pool.Source, cause error) (Report, error) {
	if source == nil {
		text, err := c.pool.Rules(ctx)
		if err != nil {
			return Report{}, err
		}
		source = &pool.Source{Text: text}
	}
	view := c.mirror.View()
	if view.Schema == nil {
		return Report{}, cause
	}
	rules, err := lang.ParseRules(view.Schema, source.File, source.Text)
	if err != nil || len(rules) == 0 {
		return Report{}, cause
	}
	return Report{Report: judge.Uniform(rules, dcsat.Unknown, cause.Error()), Coverage: Coverage{Height: view.Height}}, nil
}

// Snapshot returns the ledger, the pending transactions and the rules at one
// moment, for the engine's packages or for writing to a folder. It reads the
// committed rows from the mirror, so it works until the client is closed. The
// references of dead transactions are used up in it, so that they stay dead.
func (c *Client) Snapshot(ctx context.Context) (*snapshot.Snapshot, Coverage, error) {
	content, err := c.copyWithDead(ctx)
	if err != nil {
		return nil, Coverage{}, err
	}
	s, err := content.Snapshot(ctx, c.channel.MSP())
	return s, Coverage(content.Coverage), err
}

func (c *Client) copyWithDead(ctx context.Context) (pool.Copy, error) {
	if _, err := c.sync(ctx); err != nil {
		return pool.Copy{}, err
	}
	return c.pool.Copy(ctx, pool.WithDead)
}
