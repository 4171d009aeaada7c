package lower

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// presence takes a subquery that must have a row as more of the join. Unless an equality
// ties it to the rest, the join would be a product, and the plan does better.
func (l *lowering) presence(exists *plan.Exists) bool {
	atoms, identity := len(l.positive), len(l.identity)
	if !l.node(exists.Input) || !l.condition(exists.Test) || l.group != nil {
		return false
	}
	l.identity, l.merges = l.identity[:identity], true
	inside := map[*class]bool{}
	for _, a := range l.positive[atoms:] {
		for _, o := range a.operands {
			inside[o.class.root()] = true
		}
	}
	return slices.ContainsFunc(l.positive[:atoms], func(a atom) bool {
		return slices.ContainsFunc(a.operands, func(o operand) bool { return inside[o.class.root()] })
	})
}

// distinct takes an aggregate that has keys, and no totals.
func (l *lowering) distinct(n *plan.Aggregate) bool {
	identity := len(l.identity)
	if len(n.Keys) == 0 || !l.node(n.Input) || l.group != nil {
		return false
	}
	keys, ok := l.keys(n)
	l.identity, l.merges = append(l.identity[:identity], keys...), true
	return ok
}
