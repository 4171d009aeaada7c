// Package solve looks for a possible world that meets a goal. It knows nothing
// of rules or rows: a goal speaks only of which transactions are appended.
//
// It tries three methods in turn, each exact: the paper's polynomial classes,
// a search that splits the transactions into independent components, and SAT.
// A [Goal] goes to them as it is. [Satisfy] restates a circuit for the same three, by
// cases if bounds on sums are nested in it.
//
// The world that it returns is the certificate in the paper's corollary that DCSAT is in
// CoNP (Section 6).
package solve

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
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

// Total asks that the items come to at least the bound.
type Total struct {
	Items []Item
	Bound *big.Int
}

// maxSome is the most lists in [Goal.Some].
const maxSome = 2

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
	// Also has further totals to meet. See [Goal.Require].
	Also []Total
}

// InReach is false if the goal's weights or an empty list show that no world meets
// it. It does not read R.
func (g Goal) InReach() bool {
	return spanOf(g.Items).admits(g.target()) && !slices.ContainsFunc(g.Some, func(terms []Term) bool { return len(terms) == 0 })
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
		if !goal.InReach() {
			continue
		}
		txs := relevant(view, goal)
		conditions, groups := compileAll(view, goal, txs), conflicts(view, txs)
		if view.Stopped() {
			break
		}
		for _, c := range conditions {
			c.groups = groups
		}
		picks, found := s.solveAll(conditions)
		if !found || view.Stopped() {
			continue
		}
		if len(goals) > 1 {
			return Shrink(view, pending.SortByAge(numbered(txs, picks)), goals, nil), true
		}
		return numbered(txs, s.minimise(picks, [][]condition{conditions}, nil)), true
	}
	return nil, false
}

// Shrink takes a world that meets one of the goals, and drops transactions for as
// long as it still does, and accept agrees or is nil. It returns the rest in an order
// in which they can be appended. The goals must agree on [Goal.Must].
func Shrink(view *pending.View, txs []*pending.Tx, goals []Goal, accept func([]*pending.Tx) bool) []*pending.Tx {
	compiled := make([][]condition, len(goals))
	for i, goal := range goals {
		compiled[i] = compileAll(view, goal, txs)
	}
	var acceptNumbers func([]int) bool
	if accept != nil {
		acceptNumbers = func(xs []int) bool { return accept(numbered(txs, xs)) }
	}
	s := solver{stopped: view.Stopped}
	return numbered(txs, s.minimise(compiled[0][0].ids, compiled, acceptNumbers))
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
	// wide is set for goals that grow with the data. The classes are polynomial only
	// for a goal of fixed size, so they are then used only where there is little choice.
	wide bool
	// gates has the conditions of the transactions from firstGate on. See [restatement].
	gates     []circuit.Lit
	firstGate int
}

// solve returns the transactions of a world that meets the target.
func (s *solver) solve(p *problem, t target) ([]int, bool) {
	if s.wide && !p.fewChoices(t.flags) {
		return s.general(p, t)
	}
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
// It takes the classes that the paper's Section 6 proves CoNP-complete.
func (s *solver) general(p *problem, t target) ([]int, bool) {
	picks, found := s.search(p, t)
	if found && len(p.link().order(p.set(picks))) < len(picks) {
		return s.sat(p, t)
	}
	return picks, found
}
