// Package audit reports on a whole blockchain database: which rules the pending
// transactions could break, who proposed them, and what to cancel. It knows
// nothing of where the database came from.
package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/model"
)

const (
	outOfTime = "the time ran out"
	// detailBudget bounds, under a deadline, each search that no verdict depends on.
	// An exact worst case can be exponentially harder than the verdict.
	detailBudget = 10 * time.Second
)

// Scan audits the input, with up to limit findings and groups for each rule. Zero
// means [dcsat.DefaultLimit]. When ctx's deadline passes, what is undecided is
// unknown; that is not an error.
func Scan(ctx context.Context, in Input, limit int) (Report, error) {
	if in.Snapshot == nil || in.Snapshot.Database == nil {
		return Report{}, errors.New("the audit was given no snapshot")
	}
	if limit < 0 {
		return Report{}, fmt.Errorf("the limit on findings is %d, and must be at least 1", limit)
	}
	s := newScan(in, cmp.Or(limit, dcsat.DefaultLimit))
	for _, step := range []func(context.Context) error{s.relate, s.check, s.measure, s.findDeadlocks, s.suggest} {
		if err := step(ctx); err != nil {
			return Report{}, err
		}
	}
	s.conclude()
	return s.report, nil
}

// scan is a report in the making.
type scan struct {
	in     Input
	ids    []string // of the pending transactions, oldest first
	roster roster
	report Report
}

func newScan(in Input, limit int) *scan {
	db := in.Snapshot.Database
	s := &scan{in: in, ids: db.Pending(), report: Report{
		Time: in.Now, Height: in.Height, Pools: append([]Pool{}, in.Pools...), limit: limit,
		Gaps: []string{}, Results: []Result{}, Conflicts: []Conflict{}, Waiting: []Wait{},
		Impossible: []Impossible{}, Overrides: []Entry{}, Notes: []string{},
	}}
	s.report.Pending = make([]Entry, len(s.ids))
	for i, id := range s.ids {
		s.report.Pending[i].ID = id
	}
	s.roster = newRoster(s.report.Pending)
	for _, p := range slices.Backward(in.Proposals) { // Of two for one id, the first counts.
		if i, pending := s.roster.places[p.ID]; pending {
			s.report.Pending[i] = s.entry(p)
		}
	}
	for i, id := range s.ids {
		rows := s.rows(id)
		s.report.Pending[i].Cancellation = len(rows) > 0 && !slices.ContainsFunc(rows, func(f model.Fact) bool { return !isReference(f.Relation) })
	}
	for _, p := range in.Overrides {
		s.report.Overrides = append(s.report.Overrides, s.entry(p))
	}
	for _, pool := range in.Pools {
		if pool.Error != "" {
			s.report.Gaps = append(s.report.Gaps, fmt.Sprintf("the pool %s could not be reached: %s", pool.Name, pool.Error))
		}
	}
	if in.Doubt != "" {
		s.report.Gaps = append(s.report.Gaps, in.Doubt)
	}
	return s
}

func (s *scan) entry(p Proposal) Entry {
	e := Entry{Proposal: p}
	if !p.Admitted.IsZero() && s.in.Now.After(p.Admitted) {
		e.AgeSeconds = int64(s.in.Now.Sub(p.Admitted) / time.Second)
	}
	return e
}

func (s *scan) rows(id string) model.Facts {
	tx, _ := s.in.Snapshot.Database.Transaction(id)
	return tx.Rows
}

func isReference(r *model.Relation) bool { return r.Name == model.Reference.Name }

// expired reports whether the budget has run out. A state that is being read then
// may fail in words of its own.
func expired(ctx context.Context) bool { return errors.Is(ctx.Err(), context.DeadlineExceeded) }

func (s *scan) check(ctx context.Context) error {
	checked, err := dcsat.Check(ctx, s.in.Snapshot.Database, s.in.Snapshot.Rules, dcsat.Options{Limit: s.report.limit})
	s.report.Overall = checked.Verdict()
	for _, r := range checked.Results {
		result := Result{Rule: r.Rule, Verdict: r.Verdict, Findings: []Finding{}, More: r.More, Reason: r.Reason}
		for _, f := range r.Findings {
			result.Findings = append(result.Findings, Finding{f, s.roster.all(f.Witness)})
		}
		s.report.Results = append(s.report.Results, result)
	}
	return err
}

// detail returns the budget for a search that no verdict depends on. It leaves
// half of the time that remains to the later steps.
func detail(ctx context.Context) (context.Context, context.CancelFunc) {
	deadline, limited := ctx.Deadline()
	if !limited {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, min(detailBudget, time.Until(deadline)/2))
}

// measure gives each aggregate its tightest groups.
func (s *scan) measure(ctx context.Context) error {
	ctx, cancel := detail(ctx)
	defer cancel()
	var group errgroup.Group
	group.SetLimit(2 * runtime.GOMAXPROCS(0))
	for i, rule := range s.in.Snapshot.Rules {
		group.Go(func() (err error) {
			s.report.Results[i].Margins, err = dcsat.Measure(ctx, s.in.Snapshot.Database, rule, s.report.limit)
			return err
		})
	}
	return group.Wait()
}

// conclude withdraws every promise of safety if the report has a gap.
func (s *scan) conclude() {
	r := &s.report
	if len(r.Gaps) == 0 {
		return
	}
	withdraw := func(v *dcsat.Verdict) {
		if *v == dcsat.Safe {
			*v = dcsat.Unknown
		}
	}
	withdraw(&r.Overall)
	for i := range r.Results {
		result := &r.Results[i]
		withdraw(&result.Verdict)
		result.More, result.Reason = true, cmp.Or(result.Reason, strings.Join(r.Gaps, "; "))
		if result.Margins != nil {
			for g := range result.Groups {
				withdraw(&result.Groups[g].Verdict)
			}
		}
	}
}
