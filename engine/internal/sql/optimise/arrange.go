package optimise

import (
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// arrange returns a node that yields at least the wanted rows of n, of those that pass
// the conditions.
func (a *arranger) arrange(n plan.Node, conditions []plan.Expr, wanted request, often repetition) plan.Node {
	b := newBlock(a.facts, n, conditions, wanted)
	order, before := b.order(), joined{}
	ready := b.schedule(order)
	var result plan.Node
	for i, s := range order {
		own, others := separate(ready[i], func(t term) bool { return t.within(s) && !hasSubquery(t.expr) })
		next := a.source(s, expressions(own), b.request(s, before), often)
		if result != nil {
			next = &plan.Join{Left: result, Right: next}
		}
		result, before[s] = filter(next, each(expressions(others), a.expression)), true
		if !isOneRow(s.node) {
			often = perLeftRow
		}
	}
	return result
}

func expressions(terms []term) []plan.Expr {
	return each(terms, func(t term) plan.Expr { return t.expr })
}

// source arranges one source under conditions on its own columns, and keeps its rows in
// an index if they would be computed again and again.
func (a *arranger) source(s *source, conditions []plan.Expr, wanted request, often repetition) plan.Node {
	inside, rest := wanted.rename(s.passed)
	if !worthKeeping(s, inside.strength(), strongest(rest), often) {
		return a.node(s, conditions, inside, often)
	}
	often = once
	if s.correlated || inside.strength() > byConstant {
		often = perOuterRow
	}
	return a.index(a.node(s, conditions, inside, often), rest)
}

// worthKeeping goes by the strength of the hints that the source can use, and of the rest.
func worthKeeping(s *source, inside, rest strength, often repetition) bool {
	switch {
	case often == once || readsNothing(s.node):
		return false
	case rest > inside:
		return true
	case inside <= byConstant:
		return often == perLeftRow || !s.correlated
	}
	switch s.node.(type) {
	case *plan.Aggregate, *plan.Window:
		return often == perLeftRow || inside > byParameter || rest > byNothing
	}
	return false
}

// index keeps the rows of an arranged node, to be found by the strongest of the hints.
func (a *arranger) index(n plan.Node, hints []hint) plan.Node {
	var keys []plan.Key
	var computed []plan.Assignment
	best := strongest(hints)
	for _, h := range hints {
		if h.strength < best {
			continue
		}
		column, ok := columnOf(h.target)
		if !ok {
			column = a.newColumn(a.typeOf(h.target), a.of(h.target))
			computed = append(computed, plan.Assignment{Column: column, Value: h.target})
		}
		keys = append(keys, h.key(column))
	}
	if len(computed) > 0 {
		n = &plan.Extend{Input: n, Assignments: computed}
	}
	return &plan.Index{Input: n, Keys: keys, Columns: plan.Columns(n), Free: plan.FreeInNode(n)}
}

// typeOf takes an expression with no subquery.
func (a *arranger) typeOf(e plan.Expr) scalar.Type {
	var results []plan.Expr
	switch e := e.(type) {
	case *plan.Constant:
		return scalar.Unknown
	case *plan.Reference:
		return a.types[e.Column]
	case *plan.Call:
		return e.Function.Result
	case *plan.Case:
		results = append(append(results, e.Then...), e.Else)
	case *plan.Coalesce, *plan.Extreme:
		results, _ = plan.Operands(e)
	default:
		return scalar.Bool
	}
	common, _ := scalar.Common(each(results, a.typeOf)...) // The binder has checked them.
	return common
}

// node arranges what is within a source. The request is in the names of its input.
func (a *arranger) node(s *source, conditions []plan.Expr, wanted request, often repetition) plan.Node {
	r := rewriter{expr: a.expression, node: func(n plan.Node) plan.Node { return a.arrange(n, nil, wanted, often) }}
	switch n := s.node.(type) {
	case *plan.Scan:
		return filter(a.scan(n, wanted), conditions)
	case *plan.Extend:
		below, above := a.sink(conditions, s.passed)
		return filter(&plan.Extend{Input: a.arrange(n.Input, below, wanted, often), Assignments: each(n.Assignments, r.assignment)}, above)
	case *plan.Join:
		below, above := a.sink(conditions, s.passed)
		left, right := a.arrange(n.Left, below, wanted, often), a.arrange(n.Right, nil, request{}, perLeftRow)
		return filter(&plan.Join{Left: left, Right: right, Outer: true}, above)
	case *plan.Union:
		return a.union(n, conditions, wanted, often)
	case *plan.Recursive:
		c := *n
		c.Start.Input, c.Step.Input = r.node(n.Start.Input), a.arrange(n.Step.Input, nil, request{}, perOuterRow)
		return filter(&c, conditions)
	}
	// No condition goes below an Aggregate or a Window, where a fault in it would spoil totals.
	return filter(r.copyNode(s.node), append(whole(s, wanted), conditions...))
}

// sink returns the conditions that can be put on a node's input, in its names, and the others.
func (a *arranger) sink(conditions []plan.Expr, names renaming) (below, above []plan.Expr) {
	if !a.mayCopy(size(conditions)) {
		return nil, conditions
	}
	for _, condition := range conditions {
		if renamed, ok := names.apply(condition); ok {
			below = append(below, renamed)
		} else {
			above = append(above, condition)
		}
	}
	return below, above
}

func (a *arranger) union(n *plan.Union, conditions []plan.Expr, wanted request, often repetition) plan.Node {
	if copies := size(conditions) + len(wanted.hints) + maxOperands*len(wanted.choices); copies > 0 && !a.mayCopy(copies*len(n.Branches)) {
		return filter(a.union(n, nil, request{}, often), conditions)
	}
	return &plan.Union{Columns: n.Columns, Branches: each(n.Branches, func(b plan.Branch) plan.Branch {
		names := renaming{}
		for i, c := range n.Columns {
			names[c] = b.Columns[i]
		}
		below := each(conditions, func(e plan.Expr) plan.Expr { renamed, _ := names.apply(e); return renamed })
		inside, _ := wanted.rename(names)
		return plan.Branch{Input: a.arrange(b.Input, below, inside, often), Columns: b.Columns}
	})}
}

// whole returns the conditions that drop the groups or partitions which the caller did not
// ask for, and which may lack rows. Other hints come from conditions that do so already.
// These add no doubt, as a group with a fault in a key is in doubt anyway.
func whole(s *source, wanted request) (conditions []plan.Expr) {
	for _, h := range wanted.hints {
		target, _ := columnOf(h.target)
		for _, c := range plan.Columns(s.node) {
			if from, ok := s.passed[c]; ok && from == target && h.strength == byParameter {
				anyValue := &plan.IsNull{Operand: h.value}
				conditions = append(conditions, &plan.Or{Operands: []plan.Expr{anyValue, equal(reference(c), h.value)}})
			}
		}
	}
	return conditions
}
