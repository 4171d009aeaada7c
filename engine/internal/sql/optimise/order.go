package optimise

import (
	"math"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// Guesses at how many rows a source yields each time. Only their proportions matter.
const (
	oneRow        = 1
	oneGivenRow   = 2
	matchingRows  = 10
	indexedRows   = 15 // as many, but all must be read first
	givenRows     = 30
	constantRows  = 100
	unrelatedRows = 200 // by a parameter, which may be null, and then makes a product
	mostRows      = 500
	allRows       = 1000
)

// order returns the sources in the order in which to join them.
func (b *block) order() []*source {
	if len(b.sources) == 1 {
		return b.sources
	}
	best, least := b.orderFrom(nil)
	if len(b.sources) > maxStarts {
		return best
	}
	for _, first := range b.sources {
		if len(first.needs) > 0 {
			continue
		}
		if order, cost := b.orderFrom(first); cost < least {
			best, least = order, cost
		}
	}
	return best
}

// orderFrom takes the smallest source at each step, after the first if that is given.
// The cost is the number of rows in all the loops.
func (b *block) orderFrom(first *source) (order []*source, cost float64) {
	before, waiting, rows := joined{}, slices.Clone(b.sources), 1.0
	for range b.sources {
		var next *source
		fewest := math.Inf(1)
		for _, s := range waiting[:min(len(waiting), maxCandidates)] {
			if !before.all(s.needs) || len(order) == 0 && first != nil && s != first {
				continue
			}
			if guess := guessRows(s, b.request(s, before), rows > oneRow); guess < fewest {
				next, fewest = s, guess
			}
		}
		order, before[next] = append(order, next), true
		waiting = slices.DeleteFunc(waiting, func(s *source) bool { return s == next })
		rows *= fewest
		cost += rows
	}
	return order, cost
}

// schedule returns, for each source in order, the conditions that can first be tested there.
func (b *block) schedule(order []*source) [][]term {
	ready := make([][]term, len(order))
	for _, condition := range b.conditions {
		last := 0
		for _, s := range condition.needs {
			last = max(last, slices.Index(order, s))
		}
		ready[last] = append(ready[last], condition)
	}
	return ready
}

func guessRows(s *source, wanted request, inLoop bool) float64 {
	inside, rest := wanted.rename(s.passed)
	by, unique := inside.strength(), false
	if scan, ok := s.node.(*plan.Scan); ok {
		_, unique = scanKeys(scan, inside.hints)
	}
	switch {
	case isOneRow(s.node) || unique && by != byParameter:
		return oneRow
	case by > byParameter || s.correlated:
		return matchingRows
	case strongest(rest) > byParameter:
		return indexedRows
	case by == byParameter && inLoop:
		return unrelatedRows
	case unique:
		return oneGivenRow
	case by == byParameter:
		return givenRows
	case by == byConstant:
		return constantRows
	case len(rest) > 0:
		return mostRows
	}
	return allRows
}

func isOneRow(n plan.Node) bool {
	if n, ok := origin(n).(*plan.Aggregate); ok {
		return len(n.Keys) == 0
	}
	return readsNothing(n)
}

func readsNothing(n plan.Node) bool {
	_, ok := origin(n).(*plan.Single)
	return ok
}

// origin returns the node whose rows another only filters and extends.
func origin(n plan.Node) plan.Node {
	switch n := n.(type) {
	case *plan.Filter:
		return origin(n.Input)
	case *plan.Extend:
		return origin(n.Input)
	}
	return n
}
