package pool

import (
	"context"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// Coverage names the ledger and the pending set that an answer is about.
type Coverage struct {
	Height   uint64
	Revision int64
	Pending  int
}

func (m *memory) coverage() Coverage {
	return Coverage{m.view.Height, m.head.Revision, m.pending.Len()}
}

// Coverage settles the pool up to the mirror, and returns what it then covers.
func (p *Pool) Coverage(ctx context.Context) (Coverage, error) {
	return read(ctx, p, func(s *session) (Coverage, error) { return s.coverage(), nil })
}

// Report is a check's verdicts, with what they cover.
type Report struct {
	dcsat.Report
	Coverage Coverage
	// Cause is why a candidate would be turned down, if it would. Obstacle puts that
	// in words where the rules have no part in it.
	Cause    judge.Cause
	Obstacle string
}

// NewReport returns the report of a decision.
func NewReport(d judge.Decision, coverage Coverage) Report {
	return Report{Report: d.Findings, Coverage: coverage, Cause: d.Cause, Obstacle: d.Obstacle()}
}
