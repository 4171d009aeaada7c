package optimise

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// filterSubqueries makes the test of each [plan.Exists] a condition on its input, where
// it can become a lookup. That turns null into false, so either the test must never be
// null, or the two must come to the same thing.
func filterSubqueries(root plan.Node, f *facts) plan.Node { return subqueryFilterer{f}.node(root) }

type subqueryFilterer struct{ *facts }

func (s subqueryFilterer) node(n plan.Node) plan.Node {
	if n, ok := n.(*plan.Filter); ok {
		return &plan.Filter{Input: s.node(n.Input), Conditions: each(n.Conditions, s.condition)}
	}
	return rewriter{s.node, s.value}.copyNode(n)
}

func (s subqueryFilterer) value(e plan.Expr) plan.Expr {
	if e, ok := e.(*plan.Exists); ok && !s.may(nullable, e.Test) {
		return s.condition(e)
	}
	return rewriter{s.node, s.value}.copyExpr(e)
}

// condition rewrites an expression for which false would do in place of null.
func (s subqueryFilterer) condition(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.Or:
		return &plan.Or{Operands: each(e.Operands, s.condition)}
	case *plan.And:
		if !s.may(faulty, e) {
			return &plan.And{Operands: each(e.Operands, s.condition)}
		}
	case *plan.Exists:
		if _, constant := e.Test.(*plan.Constant); !constant {
			input := &plan.Filter{Input: e.Input, Conditions: []plan.Expr{e.Test}}
			return &plan.Exists{Input: s.node(input), Test: &plan.Constant{Value: scalar.NewBool(true)}}
		}
	}
	return rewriter{s.node, s.value}.copyExpr(e)
}

// expression arranges the subqueries of an expression, and says what each reads from
// further out.
func (a *arranger) expression(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.Scalar:
		free := plan.FreeIn(e)
		return &plan.Scalar{Input: a.subquery(e.Input, free), Column: e.Column, Free: free}
	case *plan.Exists:
		free := plan.FreeIn(e)
		return &plan.Exists{Input: a.candidates(e, free), Test: a.expression(e.Test), Free: free}
	}
	return rewriter{expr: a.expression}.copyExpr(e)
}

func (a *arranger) subquery(input plan.Node, free []plan.Column) plan.Node {
	if len(free) == 0 {
		return a.arrange(input, nil, request{}, once)
	}
	return a.arrange(input, nil, request{}, perOuterRow)
}

// candidates arranges the input of an Exists that has kept its test, as NOT IN does
// where there are nulls. Only rows for which the test is false can be passed over. An
// index finds a fault by any value, and any row by a fault, so there faults stand for nulls.
func (a *arranger) candidates(e *plan.Exists, free []plan.Column) plan.Node {
	if len(free) == 0 || len(plan.FreeInNode(e.Input)) > 0 {
		return a.subquery(e.Input, free)
	}
	tests := []plan.Expr{e.Test}
	if and, ok := e.Test.(*plan.And); ok {
		tests = and.Operands
	}
	outer := func(c plan.Column) bool { return slices.Contains(free, c) }
	inner := func(c plan.Column) bool { return !outer(c) }
	var hints []hint
	for _, h := range equalities(tests) {
		if !slices.ContainsFunc(plan.FreeIn(h.target), outer) && !slices.ContainsFunc(plan.FreeIn(h.value), inner) {
			hints = append(hints, hint{nullAsFault(h.target), nullAsFault(h.value), byColumn})
		}
	}
	return a.index(a.subquery(e.Input, nil), hints)
}

func nullAsFault(e plan.Expr) plan.Expr {
	return &plan.Coalesce{Operands: []plan.Expr{e, &plan.Constant{Value: scalar.NewFault("null")}}}
}
