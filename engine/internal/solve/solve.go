// Package solve looks for a possible world that meets a goal. It knows nothing
// of rules or rows: a goal speaks only of which transactions are appended.
//
// It tries three methods in turn, each exact: the paper's polynomial classes,
// a search that splits the transactions into independent components, and SAT.
package solve

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// Term is true in a world that has a transaction from each list in All, and no
// transaction from None.
type Term struct {
	All  [][]*pending.Tx
	None []*pending.Tx
}

// Item adds its weight to a world's total when any of its terms is true.
type Item struct {
	Terms  []Term
	Weight *big.Int
}

// Goal is a condition on a world.
type Goal struct {
	Must Term
	// Some holds up to two lists, of which each needs a true term.
	Some [][]Term
	// The total of Items must be at least Bound, or just that if Exact. A nil
	// Bound is zero.
	Items []Item
	Bound *big.Int
	Exact bool
}

// Find returns transactions that can be appended in this order to meet the
// goal, none of which can be left out. The answer means nothing if the view has
// stopped.
func Find(view *pending.View, goal Goal) ([]*pending.Tx, bool) {
	t := target{bound: goal.Bound, exact: goal.Exact, flags: 1<<len(goal.Some) - 1}
	if t.bound == nil {
		t.bound = zero
	}
	var reach span
	for _, it := range goal.Items {
		reach.add(it.Weight)
	}
	if !reach.admits(t) {
		return nil, false // Decided without reading R.
	}
	p, txs := compile(view, goal)
	s := solver{stopped: view.Stopped, effort: defaultEffort}
	picks, found := s.solve(p, t)
	if !found || view.Stopped() {
		return nil, false
	}
	var witness []*pending.Tx
	for _, x := range s.minimise(p, t, picks) {
		witness = append(witness, txs[x])
	}
	return witness, true
}

type solver struct {
	stopped func() bool
	effort  int // the steps that the search may spend on a small component
	budget  int // the steps left for the current one
}

// solve returns the transactions of a world that meets the target.
func (s *solver) solve(p *problem, t target) ([]int, bool) {
	switch helpful, harmful := p.polarity(t.exact, false); {
	case !slices.Contains(helpful, true) && !p.hasDependants():
		return s.smallWorlds(p, t)
	case !slices.Contains(harmful, true) && len(p.groups) == 0:
		return s.largestWorlds(p, t)
	}
	return s.general(p, t)
}

// general searches as if transactions could support each other in a circle.
// That only adds worlds, so "none" stands, and so does a world without circles.
func (s *solver) general(p *problem, t target) ([]int, bool) {
	picks, found := s.search(p, t)
	if found && len(p.link().order(p.set(picks))) < len(picks) {
		return s.sat(p, t)
	}
	return picks, found
}
