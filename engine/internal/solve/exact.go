package solve

import (
	"cmp"
	"math/big"
	"slices"
)

// exactEffort multiplies the budget for reaching an exact total, since SAT
// stands little chance on a subset sum that this search fails at.
const exactEffort = 40

// tail sums up what the components from some place on can still add.
type tail struct {
	span
	step  big.Int // every total is least plus a multiple of step
	flags flags
}

func (r *tail) admits(t target) bool {
	if !r.span.admits(t) || r.flags&t.flags != t.flags {
		return false
	}
	var offset big.Int
	return r.step.Sign() == 0 || offset.Rem(offset.Sub(t.top(), &r.least), &r.step).Cmp(cmp.Or(t.width, zero)) <= 0
}

// addUpTo picks one outcome of each component so that they meet an exact target.
// It is a depth-first subset sum, widest component first, that prunes by bounds
// and divisibility and remembers its dead ends.
func (s *solver) addUpTo(parts [][]outcome, t target) (outcome, bool) {
	lowest := func(part []outcome) *big.Int { return part[len(part)-1].total }
	var a, b big.Int
	slices.SortStableFunc(parts, func(x, y []outcome) int {
		return b.Sub(y[0].total, lowest(y)).Cmp(a.Sub(x[0].total, lowest(x)))
	})
	tails := make([]tail, len(parts)+1)
	for i, part := range slices.Backward(parts) {
		here, next := &tails[i], &tails[i+1]
		here.least.Add(&next.least, lowest(part))
		here.most.Add(&next.most, part[0].total)
		here.step.Set(&next.step)
		here.flags = next.flags
		for _, o := range part {
			here.step.GCD(nil, nil, &here.step, a.Sub(o.total, lowest(part)))
			here.flags |= o.flags
		}
	}

	type place struct {
		part  int
		flags flags
		bound string
	}
	deadEnds := map[place]bool{}
	chosen := outcome{total: zero}
	s.budget = exactEffort * (s.effort + len(parts))
	var from func(i int, t target) bool
	from = func(i int, t target) bool {
		if s.budget--; s.exhausted() || !tails[i].admits(t) {
			return false
		} else if i == len(parts) {
			return true
		}
		here := place{i, t.flags, t.bound.Text(big.MaxBase)}
		if deadEnds[here] {
			return false
		}
		for _, o := range parts[i] {
			if from(i+1, t.after(o)) {
				chosen = chosen.plus(o)
				return true
			}
		}
		deadEnds[here] = true
		return false
	}
	found := from(0, t)
	return chosen, found
}
