package dcsat

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/join"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
)

// seeds returns the rows that can be missing from a world once the candidate is
// taken out of it: its own, and those of its descendants. A finding that none of
// them touches is not the candidate's.
func (c *checker) seeds() *join.Seeds {
	if !c.view.Live(c.candidate) {
		return join.NewSeeds(c.view, nil)
	}
	return join.NewSeeds(c.view, c.view.Descendants(c.candidate))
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

// involves reports whether a row of the candidate takes part in a match.
func (c *checker) involves(t solve.Term) bool {
	return c.candidate != nil && slices.ContainsFunc(t.All, func(owners []*pending.Tx) bool { return slices.Contains(owners, c.candidate) })
}

// find returns a witness for any one of the goals, after adjust has changed it.
func (c *checker) find(goals []solve.Goal, adjust func(*solve.Goal)) ([]*pending.Tx, bool) {
	goals = slices.Clone(goals)
	for i := range goals {
		adjust(&goals[i])
	}
	return solve.Find(c.view, goals...)
}

// witness returns a world in which a finding is true, if there is one that
// counts. The finding is true when any of the goals is met. own is the matches
// in it that the candidate's rows take part in.
func (c *checker) witness(goals []solve.Goal, own []solve.Term) ([]*pending.Tx, bool) {
	if c.candidate == nil {
		return solve.Find(c.view, goals...)
	}
	with := func(g *solve.Goal) { g.Must.All = append(slices.Clip(g.Must.All), []*pending.Tx{c.candidate}) }
	without := func(g *solve.Goal) { g.Must.None = append(slices.Clip(g.Must.None), c.candidate) }
	if len(own) > 0 {
		takingPart := func(g *solve.Goal) {
			with(g)
			g.Some = append(slices.Clip(g.Some), own)
		}
		if witness, found := c.find(goals, takingPart); found {
			return witness, true
		}
	}
	witness, found := c.find(goals, with)
	if !found {
		return nil, false
	}
	_, anyway := c.find(goals, without)
	return witness, !anyway
}
