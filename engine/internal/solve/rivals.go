package solve

import (
	"math/big"
	"slices"
)

// allRivals reports whether no world has two of the transactions, and each of them
// can be tried alone in linear time overall.
func (p *problem) allRivals() bool {
	const smallItem = 16
	large := func(it item) bool {
		size := 0
		for _, list := range it.lists() {
			size += len(list)
		}
		return size > smallItem
	}
	// A transaction is on one side of a group at most.
	return slices.ContainsFunc(p.groups, func(g group) bool { return len(g) == len(p.ids) }) && !slices.ContainsFunc(p.items, large)
}

// eachAlone is [solver.explore] for a component of which [problem.allRivals] holds.
func (p *problem) eachAlone(t target) []outcome {
	w := newWorld(p.link(), nil)
	var outcomes []outcome
	note := func(ids []int) {
		if w.unmet > 0 {
			return
		}
		outcomes = append(outcomes, outcome{new(big.Int).Set(&w.total), w.raised() & t.flags, &picks{ids: ids}})
		if !t.exact {
			outcomes = prune(outcomes, false)
		}
	}
	note(nil)
	for x := range p.ids {
		w.toggle(x)
		note(p.ids[x : x+1])
		w.toggle(x)
	}
	return prune(outcomes, t.exact)
}
