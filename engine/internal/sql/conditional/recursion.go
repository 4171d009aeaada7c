package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// recursionCost is what one row of a recursion spends. Few enough fit in the budget that
// one without an end is soon stopped.
const recursionCost = 8

func (e *Evaluator) recurse(n *plan.Recursive, yield func(row) bool) bool {
	derive := e.deriveSet
	if n.All {
		derive = e.deriveBag
	}
	for _, r := range derive(n) {
		if e.restore(n.Columns, r.values); e.view.Stopped() || r.when != circuit.False && !yield(r.row) {
			return false
		}
	}
	return true
}

// deriveBag gives each derivation a row of its own.
func (e *Evaluator) deriveBag(n *plan.Recursive) []storedRow {
	var derived []storedRow
	take := func(b plan.Branch, parent row) {
		e.consume(b.Input, func(r row) bool {
			return e.yieldBoth(parent, r, func(r row) bool {
				derived = append(derived, storedRow{row{when: r.when, doubt: r.doubt}, e.save(b.Columns)})
				return e.spend(recursionCost)
			})
		})
	}
	take(n.Start, row{})
	for i := 0; i < len(derived) && !e.view.Stopped(); i++ {
		e.restore(n.Previous, derived[i].values)
		take(n.Step, derived[i].row)
	}
	return derived
}

// deriveSet finds the graph of all rows that might be derived. A row exists where a path
// of true conditions leads to it from the start, so none supports itself.
func (e *Evaluator) deriveSet(n *plan.Recursive) []storedRow {
	type identity struct {
		values string
		doubt  bool
	}
	var derived []storedRow
	var edges []circuit.Edge
	places := map[identity]int{}
	take := func(b plan.Branch, parent int, parentInDoubt bool) {
		e.consume(b.Input, func(r row) bool {
			return e.eachCombination(e.save(b.Columns), r.when, func(constants []scalar.Value, when circuit.Lit) bool {
				id := identity{keyOfConstants(constants), parentInDoubt || r.doubt}
				place, seen := places[id]
				if !seen {
					place, places[id] = len(derived), len(derived)
					derived = append(derived, storedRow{row{doubt: id.doubt}, fixedValues(constants)})
				}
				edges = append(edges, circuit.Edge{From: parent, To: place, When: when})
				return seen || e.spend(recursionCost)
			})
		})
	}
	take(n.Start, -1, false)
	for i := 0; i < len(derived) && !e.view.Stopped(); i++ {
		e.restore(n.Previous, derived[i].values)
		take(n.Step, i, derived[i].doubt)
	}
	if e.view.Stopped() {
		return nil
	}
	for i, when := range e.circuit.Reachable(len(derived), edges) {
		derived[i].when = when
	}
	return slices.Clip(derived)
}

func fixedValues(constants []scalar.Value) []value {
	values := make([]value, len(constants))
	for i, constant := range constants {
		values[i].fixed = constant
	}
	return values
}
