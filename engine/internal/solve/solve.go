// Package solve looks for a possible world that meets a goal. It knows nothing
// of rules or rows: a goal speaks only of which transactions are appended.
//
// It tries three methods in turn, each exact: the paper's polynomial classes,
// a search that splits the transactions into independent components, and SAT.
package solve

import (
	"cmp"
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

func (g Goal) target() target {
	return target{bound: cmp.Or(g.Bound, zero), exact: g.Exact, flags: 1<<len(g.Some) - 1}
}

// Find returns transactions that can be appended in this order to meet one of
// the goals. Without any one of them, no goal is met. The goals must agree on
// [Goal.Must]. The answer means nothing if the view has stopped.
func Find(view *pending.View, goals ...Goal) ([]*pending.Tx, bool) {
	s := solver{stopped: view.Stopped, effort: defaultEffort}
	for _, goal := range goals {
		var reach span
		for _, it := range goal.Items {
			reach.add(it.Weight)
		}
		if !reach.admits(goal.target()) {
			continue // Decided without reading R.
		}
		txs := relevant(view, goal)
		p := compile(view, goal, txs)
		if p.groups = conflicts(view, txs); view.Stopped() {
			break
		}
		picks, found := s.solve(p, goal.target())
		if !found || view.Stopped() {
			continue
		}
		trials := []trial{{newWorld(p.link(), picks), goal.target()}}
		if len(goals) > 1 {
			trials, txs = nil, pending.SortByAge(numbered(txs, picks))
			for _, goal := range goals {
				p := compile(view, goal, txs)
				trials = append(trials, trial{newWorld(p.link(), p.ids), goal.target()})
			}
		}
		return numbered(txs, s.minimise(trials...)), true
	}
	return nil, false
}

func numbered(txs []*pending.Tx, xs []int) []*pending.Tx {
	picked := make([]*pending.Tx, len(xs))
	for i, x := range xs {
		picked[i] = txs[x]
	}
	return picked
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
