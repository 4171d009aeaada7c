package bind

import (
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// and returns a conjunction that has no other as an operand.
func and(operands ...plan.Expr) plan.Expr {
	var flat []plan.Expr
	for _, operand := range operands {
		if inner, ok := operand.(*plan.And); ok {
			flat = append(flat, inner.Operands...)
			continue
		}
		flat = append(flat, operand)
	}
	if len(flat) == 1 {
		return flat[0]
	}
	return &plan.And{Operands: flat}
}

// or returns a disjunction that has no other as an operand.
func or(operands ...plan.Expr) plan.Expr {
	var flat []plan.Expr
	for _, operand := range operands {
		if inner, ok := operand.(*plan.Or); ok {
			flat = append(flat, inner.Operands...)
			continue
		}
		flat = append(flat, operand)
	}
	if len(flat) == 1 {
		return flat[0]
	}
	return &plan.Or{Operands: flat}
}

var opposites = map[query.Operator]query.Operator{
	query.Equal: query.NotEqual, query.NotEqual: query.Equal,
	query.Less: query.GreaterOrEqual, query.GreaterOrEqual: query.Less,
	query.Greater: query.LessOrEqual, query.LessOrEqual: query.Greater,
}

// negate returns NOT e, with the NOT pushed through AND, OR and comparisons.
func negate(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.Not:
		return e.Operand
	case *plan.And:
		return or(negateEach(e.Operands)...)
	case *plan.Or:
		return and(negateEach(e.Operands)...)
	case *plan.Comparison:
		return &plan.Comparison{Operator: opposites[e.Operator], Left: e.Left, Right: e.Right, Totals: e.Totals}
	case *plan.Constant:
		if e.Value.IsNull() {
			return e
		}
		return truth(!e.Value.Bool())
	}
	return &plan.Not{Operand: e}
}

func negateEach(operands []plan.Expr) []plan.Expr {
	negated := make([]plan.Expr, len(operands))
	for i, operand := range operands {
		negated[i] = negate(operand)
	}
	return negated
}
