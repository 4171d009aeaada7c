package solve

import (
	"math/big"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// Satisfy returns transactions that can be appended in this order to make goal true.
// Without any one of them it is false, or the rest cannot be appended. The answer means
// nothing if the view has stopped. The circuit is left as it was.
func Satisfy(view *pending.View, c *circuit.Circuit, goal circuit.Lit) ([]*pending.Tx, bool) {
	if goal == circuit.False || view.Stopped() {
		return nil, false
	}
	if c.In(func(*pending.Tx) bool { return false })(goal) {
		return nil, true
	}
	s := newCircuitSolver(view, c)
	txs, found := s.satisfy(goal)
	if !found || view.Stopped() {
		return nil, false
	}
	return s.shrink(txs, goal), true
}

// Maximise is [Satisfy] for the worlds in which the addends have the greatest total of
// all in which goal is true.
func Maximise(view *pending.View, c *circuit.Circuit, goal circuit.Lit, addends []circuit.Addend) ([]*pending.Tx, bool) {
	txs, _, found := newCircuitSolver(view, c).greatest(goal, addends)
	return txs, found
}

// circuitSolver restates a circuit as problems for the solver. It simplifies the goal,
// solves it as if the bounds that are nested in it could be had for nothing, and splits
// into cases only if the world that it gets is no witness.
type circuitSolver struct {
	solver
	view    *pending.View
	circuit *circuit.Circuit
	inPart  bool // see byParts, which is not tried again within a part
}

func newCircuitSolver(view *pending.View, c *circuit.Circuit) *circuitSolver {
	return &circuitSolver{solver: solver{stopped: view.Stopped, effort: defaultEffort, wide: true}, view: view, circuit: c}
}

// satisfy returns the transactions of a world in which goal is true, in no order.
func (s *circuitSolver) satisfy(goal circuit.Lit) ([]*pending.Tx, bool) {
	return (&splitter{circuitSolver: s}).under(goal)
}

// greatest is [Maximise], and returns the total too.
func (s *circuitSolver) greatest(goal circuit.Lit, addends []circuit.Addend) ([]*pending.Tx, *big.Int, bool) {
	c := s.circuit
	defer c.Mark()()
	reach, total := new(span), c.Total(addends)
	for _, a := range addends {
		reach.add(a.Weight)
	}
	txs, best, found := s.climb(reach, func(bound *big.Int) ([]*pending.Tx, *big.Int, bool) {
		txs, found := s.satisfy(c.And(goal, total.AtLeast(bound)))
		if !found {
			return nil, nil, false
		}
		return txs, totalOf(addends, s.in(txs)), true
	})
	if !found {
		return nil, nil, false
	}
	return s.shrink(txs, c.And(goal, total.AtLeast(best))), best, true
}

func totalOf(addends []circuit.Addend, holds func(circuit.Lit) bool) *big.Int {
	total := new(big.Int)
	for _, a := range addends {
		if holds(a.When) {
			total.Add(total, a.Weight)
		}
	}
	return total
}

// in returns the value of conditions in the world of these transactions.
func (s *circuitSolver) in(txs []*pending.Tx) func(circuit.Lit) bool {
	return s.circuit.In(pending.Among(txs))
}

// shrink is [Shrink] for a world in which goal is true.
func (s *circuitSolver) shrink(txs []*pending.Tx, goal circuit.Lit) []*pending.Tx {
	txs = pending.SortByAge(txs)
	p := compile(s.view, Goal{}, txs)
	w, tracker := newWorld(p.link(), p.ids), s.circuit.Track(goal, pending.Among(txs))
	toggle := func(x int) {
		w.toggle(x)
		tracker.Toggle(txs[x])
	}
	return numbered(txs, s.drop(w, toggle, tracker.Holds))
}
