package pool

import (
	"context"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

// quickCheck is how long any other search may hold up admissions. A dry run that
// needs longer, or has rules of its own, works on a copy.
const quickCheck = 250 * time.Millisecond

// Unnamed is the id of a candidate that has none.
const Unnamed = "candidate"

// DryRun judges a request as [Pool.Admit] would, by the given rules or else the
// pool's, and records nothing.
func (p *Pool) DryRun(ctx context.Context, r Request, source *Source, limit int) (Report, error) {
	var c judge.Case
	var content *Copy
	report, err := read(ctx, p, func(s *session) (report Report, err error) {
		if c, err = s.prepareDryRun(ctx, r); err != nil {
			return report, err
		}
		if source == nil {
			j := judge.Judge{Rules: s.rules, Limit: limit, Budget: min(p.config.Budget, quickCheck)}
			d, err := rehearse(ctx, j, s.pending, c)
			if err != nil {
				return report, err
			}
			if !cutShort(d) {
				d, err = s.explain(ctx, d)
				return r.report(d, c, s.coverage()), err
			}
		}
		content = new(s.copy())
		return report, nil
	})
	if err != nil || content == nil {
		return report, err
	}
	rules, err := content.rulesFrom(source)
	if err != nil {
		return Report{}, err
	}
	set, err := judge.NewSet(content.View.Schema, content.View, content.Entries)
	if err != nil {
		return Report{}, err
	}
	d, err := rehearse(ctx, judge.Judge{Rules: rules, Limit: limit, Budget: p.config.Budget}, set, c)
	return r.report(d, c, content.Coverage), err
}

// report is that of a dry run of the request, which may be one that overrides the rules.
func (r Request) report(d judge.Decision, c judge.Case, coverage Coverage) Report {
	if r.Force && d.Cause.OfRules() && (c.Earlier == nil || c.Earlier.State != lifecycle.Objected) {
		d.Cause = ""
	}
	return NewReport(d, coverage)
}

func cutShort(d judge.Decision) bool {
	return d.Cause == judge.Undecided || slices.ContainsFunc(d.Findings.Results, func(r dcsat.Result) bool { return r.Reason != "" })
}

// prepareDryRun is prepare, except that a request with no name is like no other.
func (s *session) prepareDryRun(ctx context.Context, r Request) (c judge.Case, err error) {
	if r.ID != "" || r.Ref != "" || len(r.Replaces) > 0 {
		return s.prepare(ctx, r)
	}
	c.Candidate, err = s.draft(ctx, r)
	c.Candidate.ID = freeID(s.pending, Unnamed)
	return c, err
}

// freeID adds primes to an id until no pending entry has it.
func freeID(set *judge.Set, id string) string {
	for len(set.WithID(id)) > 0 {
		id += "'"
	}
	return id
}

// rehearse asks the judge. Where the name is in use, it also gives the findings that
// the rows would have under a new one, so that they do not read as safe.
func rehearse(ctx context.Context, j judge.Judge, set *judge.Set, c judge.Case) (judge.Decision, error) {
	d, err := j.Decide(ctx, set, c)
	if err != nil || d.Cause != judge.InUse {
		return d, err
	}
	renamed, err := underNewName(set, c.Candidate)
	if err != nil {
		return d, err
	}
	afresh, err := j.Decide(ctx, set, judge.Case{Candidate: renamed})
	d.Findings = afresh.Findings
	return d, err
}

func underNewName(set *judge.Set, e lifecycle.Entry) (lifecycle.Entry, error) {
	e.ID = freeID(set, e.ID)
	e.Append.References = references(NewID(), e.Append.References[1:])
	err := e.Seal()
	return e, err
}
