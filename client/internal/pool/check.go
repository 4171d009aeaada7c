package pool

import (
	"context"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
)

// Coverage names the ledger and the pending set that an answer is about.
type Coverage struct {
	Height   uint64
	Revision int64
	Pending  int
}

func (x *index) coverage() Coverage { return Coverage{x.view.Height, x.revision, len(x.pending)} }

// Coverage settles the pool up to the mirror, and returns what it then covers.
func (p *Pool) Coverage(ctx context.Context) (Coverage, error) {
	return read(ctx, p, func(s *session) (Coverage, error) { return s.coverage(), nil })
}

// Report is a check's verdicts, with what they cover.
type Report struct {
	dcsat.Report
	Coverage
	Obstacle string // why a dry run's candidate cannot be appended, if it cannot
}

// blame checks the findings that a transaction in the index is to blame for.
func (x *index) blame(ctx context.Context, candidate string, limit int, budget time.Duration) (Report, error) {
	ctx, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	report, err := dcsat.Check(ctx, x.db, x.rules, dcsat.Options{Candidate: candidate, Limit: limit})
	return Report{Report: report, Coverage: x.coverage()}, err
}

// quickCheck is how long a dry run may hold up admissions. One that needs longer,
// or has rules of its own, gets an index of its own.
const quickCheck = 250 * time.Millisecond

// DryRun checks a request as [Pool.Admit] would, against the given rules or else
// the pool's, and records nothing.
func (p *Pool) DryRun(ctx context.Context, r Request, source *Source, limit int) (Report, error) {
	if r.ID == "" && r.Ref == "" && len(r.Replaces) == 0 {
		r.ID, r.Ref = "candidate", NewID()
	}
	var e Entry
	var c Copy
	report, err := read(ctx, p, func(s *session) (report Report, err error) {
		if e, err = s.draft(ctx, r); err != nil {
			return report, err
		} else if source == nil {
			report, err = s.dryRun(ctx, e, limit, min(p.budget, quickCheck))
			if !slices.ContainsFunc(report.Results, func(r dcsat.Result) bool { return r.Reason != "" }) {
				return report, err
			}
		}
		c = s.copy()
		return report, nil
	})
	if err != nil || c.View == nil {
		return report, err
	}
	if source != nil {
		if c.Rules, err = lang.ParseRules(c.View.Schema, source.File, source.Text); err != nil {
			return Report{}, err
		}
	}
	x, err := indexOf(c.View, c.Rules, c.Entries)
	if err != nil {
		return Report{}, err
	}
	x.revision = c.Revision
	return x.dryRun(ctx, e, limit, p.budget)
}

func (x *index) dryRun(ctx context.Context, e Entry, limit int, budget time.Duration) (Report, error) {
	// Under an id that is taken it is a rival of that entry on the ledger, but
	// whoever asks means it as one more transaction.
	if old := x.pending[e.ID]; old == nil || old.claims[0] != e.claims[0] {
		tx := e.Transaction()
		if len(e.Replaces) == 0 {
			tx.Rows = tx.Rows[1:]
		}
		for x.pending[tx.ID] != nil {
			tx.ID += "'"
		}
		if err := x.db.Add(tx); err != nil {
			return Report{}, err
		}
		e.ID = tx.ID
		defer x.db.Remove(e.ID)
	}
	obstacles, err := x.db.Obstacles(ctx, []string{e.ID})
	if err != nil {
		return Report{}, err
	}
	report, err := x.blame(ctx, e.ID, limit, budget)
	if obstacles[0] != nil {
		report.Obstacle = obstacles[0].Error()
	}
	return report, err
}
