package dcsat

import (
	"context"
	"iter"

	"github.com/foresee-ledger/foresee/engine/internal/join"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
)

// checkMatches decides a conjunctive rule. Each match is a finding of its own.
func (c *checker) checkMatches(ctx context.Context) {
	if c.candidate != nil {
		c.checkEach(ctx, join.Using(c.view, c.q, c.seeds()))
		return
	}
	for m := range join.OnLedger(c.view, c.q) {
		if c.repeats(m) {
			continue
		}
		if c.reportMatch(m, nil, true); c.full() {
			c.more = true
			return
		}
	}
	c.checkEach(ctx, join.Using(c.view, c.q, nil))
}

// checkEach decides the matches in order. After one that took long to refute, it
// tries to refute the next ones together.
func (c *checker) checkEach(ctx context.Context, matches iter.Seq[*join.Match]) {
	decide := func(m *join.Match) bool {
		c.checkMatch(ctx, m)
		c.more = c.full()
		return !c.more
	}
	var batch []*join.Match
	size := 0
	for m := range matches {
		if size > 1 {
			if batch = append(batch, m.Clone()); len(batch) < size {
				continue
			} else if !c.sift(batch, decide) {
				return
			}
			batch, size = nil, 0
			continue
		}
		traversed, found := c.view.Traversed(), len(c.findings)
		if !decide(m) {
			return
		} else if len(c.findings) == found {
			size = tuning.Batch(c.view.Traversed() - traversed)
		}
	}
	c.sift(batch, decide)
}

// term says when a match is true.
func (c *checker) term(m *join.Match) solve.Term {
	var t solve.Term
	for _, hit := range m.Rows {
		if hit.Pending != nil {
			t.All = append(t.All, hit.Pending.Owners)
		}
	}
	for _, q := range m.Absent() {
		for _, row := range c.view.Lookup(q) {
			t.None = append(t.None, row.Owners...)
		}
	}
	return t
}

// matchWitness returns a world in which the match is true, if there is one that counts.
func (c *checker) matchWitness(m *join.Match) ([]*pending.Tx, bool) {
	if c.candidate != nil {
		return c.blameMatch(c.term(m))
	}
	return solve.Find(c.view, solve.Goal{Must: c.term(m)})
}

func (c *checker) checkMatch(ctx context.Context, m *join.Match) {
	if c.repeats(m) {
		return
	}
	if witness, found := c.matchWitness(m); found {
		c.view.Fail(c.replayMatch(ctx, m, witness))
		c.reportMatch(m, witness, c.candidate != nil && c.hasLikeOnLedger(m))
	}
}

func (c *checker) reportMatch(m *join.Match, witness []*pending.Tx, onLedger bool) {
	c.report(c.matchFinding(m, witness), onLedger)
	if c.q.Identity == nil {
		return
	}
	if c.identities == nil {
		c.identities = map[model.Row]bool{}
	}
	c.identities[pick(m.Values, c.q.Identity)] = true
}

// repeats reports whether a match with the same identity has been reported.
func (c *checker) repeats(m *join.Match) bool {
	return c.identities != nil && c.identities[pick(m.Values, c.q.Identity)]
}

// hasLikeOnLedger reports whether a match with the same identity is true of R alone.
func (c *checker) hasLikeOnLedger(m *join.Match) bool {
	if c.q.Identity == nil {
		return false
	}
	grouped := *c.q
	grouped.Aggregate = &query.Aggregate{By: c.q.Identity}
	for range (join.Group{View: c.view, Query: &grouped, Key: pick(m.Values, c.q.Identity)}).OnLedger() {
		return true
	}
	return false
}

func (c *checker) matchFinding(m *join.Match, witness []*pending.Tx) Finding {
	f := Finding{Witness: pending.IDs(witness)}
	for i, variable := range c.q.Variables {
		f.Bindings = append(f.Bindings, Binding{Name: variable.Name, Value: m.Values[i], Scale: variable.Scale})
	}
	sources := newEvidence(c.view, witness)
	for i, hit := range m.Rows {
		sources.cite(model.Fact{Relation: c.q.Positive[i].Relation, Row: hit.Row}, true)
	}
	f.Rows = sources.cited
	for _, q := range m.Absent() {
		f.Absent = append(f.Absent, q.String())
	}
	return f
}
