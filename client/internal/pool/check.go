package pool

import (
	"context"
	"crypto/rand"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
)

// Coverage names the ledger and the pending set that an answer is about.
type Coverage struct {
	Height   uint64
	Revision int64
	Pending  int
}

func (s *session) coverage() Coverage { return Coverage{s.view.Height, s.revision, len(s.pending)} }

// Report is a check's verdicts, with what they cover.
type Report struct {
	dcsat.Report
	Coverage
	Obstacle string // why a dry run's candidate cannot be appended, if it cannot
}

// blame checks the findings that a transaction in the index is to blame for.
func (s *session) blame(ctx context.Context, rules []*lang.Rule, candidate string, limit int) (Report, error) {
	ctx, cancel := context.WithTimeout(ctx, s.budget)
	defer cancel()
	report, err := dcsat.Check(ctx, s.db, rules, dcsat.Options{Candidate: candidate, Limit: limit})
	return Report{Report: report, Coverage: s.coverage()}, err
}

// DryRun checks a request as [Pool.Admit] would, against the given rules or else
// the pool's, and records nothing.
func (p *Pool) DryRun(ctx context.Context, r Request, source *Source, limit int) (Report, error) {
	return read(ctx, p, func(s *session) (report Report, err error) {
		rules := s.rules
		if source != nil {
			if rules, err = lang.ParseRules(s.view.Schema, source.File, source.Text); err != nil {
				return report, err
			}
		}
		if r.ID == "" && r.Ref == "" && len(r.Replaces) == 0 {
			r.ID, r.Ref = "candidate", rand.Text()
		}
		e, err := s.draft(ctx, r)
		if err != nil {
			return report, err
		}
		// Under an id that is taken it is a rival of that entry on the ledger, but
		// whoever asks means it as one more transaction.
		if old := s.pending[e.ID]; old == nil || old.claims[0] != e.claims[0] {
			tx := e.Transaction()
			if len(e.Replaces) == 0 {
				tx.Rows = tx.Rows[1:]
			}
			for s.pending[tx.ID] != nil {
				tx.ID += "'"
			}
			if err := s.db.Add(tx); err != nil {
				return report, err
			}
			e.ID = tx.ID
			defer s.db.Remove(e.ID)
		}
		obstacles, err := s.db.Obstacles(ctx, []string{e.ID})
		if err != nil {
			return report, err
		}
		if report, err = s.blame(ctx, rules, e.ID, limit); obstacles[0] != nil {
			report.Obstacle = obstacles[0].Error()
		}
		return report, err
	})
}
