package solve

import (
	"math/big"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// Best returns the transactions of a world whose total is the greatest of all that
// meet Must and Some. It ignores Bound, Exact and Also. The answer means nothing if the
// view has stopped.
func Best(view *pending.View, goal Goal) ([]*pending.Tx, bool) {
	goal.Exact = false
	txs := relevant(view, goal)
	p := compile(view, goal, txs)
	p.groups = conflicts(view, txs)
	reach, _ := p.reach()
	s, t := solver{stopped: view.Stopped, effort: defaultEffort}, goal.target()
	best, _, found := s.climb(reach, func(bound *big.Int) ([]*pending.Tx, *big.Int, bool) {
		t.bound = bound
		picks, found := s.solve(p, t)
		if !found {
			return nil, nil, false
		}
		return numbered(txs, picks), &newWorld(p.link(), picks).total, true
	})
	return best, found
}

// climb returns a world with the greatest total, given a way to ask for one whose total
// is at least a bound.
//
// The world that the solver gives is nearly always the best already, so it asks by
// turns for one more and for half of the gap: usually two questions, and O(log W)
// at most.
func (s *solver) climb(reach *span, ask func(bound *big.Int) ([]*pending.Tx, *big.Int, bool)) ([]*pending.Tx, *big.Int, bool) {
	var best []*pending.Tx
	var reached *big.Int // nil until there is a world
	bound, ceiling := &reach.least, &reach.most
	for halve := false; !s.stopped(); halve = !halve {
		txs, total, found := ask(bound)
		switch {
		case s.stopped() || !found && reached == nil:
			return nil, nil, false
		case found:
			best, reached = txs, total
		default:
			ceiling = new(big.Int).Sub(bound, one)
		}
		if reached.Cmp(ceiling) >= 0 {
			return best, reached, true
		}
		if bound = new(big.Int).Add(reached, one); halve {
			bound.Rsh(bound.Add(bound, ceiling), 1)
		}
	}
	return nil, nil, false
}
