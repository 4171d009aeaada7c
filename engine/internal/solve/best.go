package solve

import (
	"math/big"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// Best returns the transactions of a world whose total is the greatest of all that
// meet Must and Some. It ignores Bound, Exact and Also. The answer means nothing if the
// view has stopped.
//
// The world that the solver gives is nearly always the best already, so it asks by
// turns for one more and for half of the gap: usually two questions, and O(log W)
// at most.
func Best(view *pending.View, goal Goal) ([]*pending.Tx, bool) {
	goal.Exact = false
	txs := relevant(view, goal)
	p := compile(view, goal, txs)
	p.groups = conflicts(view, txs)
	reach, _ := p.reach()
	s, t := solver{stopped: view.Stopped, effort: defaultEffort}, goal.target()

	var best []int
	var reached *big.Int // nil until there is a world
	one, ceiling := big.NewInt(1), &reach.most
	t.bound = &reach.least
	for halve := false; !view.Stopped(); halve = !halve {
		picks, found := s.solve(p, t)
		switch {
		case view.Stopped() || !found && reached == nil:
			return nil, false
		case found:
			best, reached = picks, &newWorld(p.link(), picks).total
		default:
			ceiling = new(big.Int).Sub(t.bound, one)
		}
		if reached.Cmp(ceiling) >= 0 {
			return numbered(txs, best), true
		}
		if t.bound = new(big.Int).Add(reached, one); halve {
			t.bound.Rsh(t.bound.Add(t.bound, ceiling), 1)
		}
	}
	return nil, false
}
