package bind

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// Denial binds a rule that is broken when the query has a row.
func Denial(c Catalog, q *syntax.Query) ([]*plan.Query, []*syntax.Error) {
	exists := &syntax.Subquery{Pos: q.Pos, Kind: syntax.Exists, Query: q}
	return Assertion(c, &syntax.Operation{Pos: q.Pos, Operator: "not", Operands: []syntax.Expr{exists}})
}

// Assertion binds a rule that is broken when the condition is false. That is so exactly
// when one of the plans has a row.
func Assertion(c Catalog, condition syntax.Expr) ([]*plan.Query, []*syntax.Error) {
	b := newBinder(c)
	plans := b.breaches(condition, false)
	if len(b.errors) > 0 {
		return nil, b.sortedErrors()
	}
	return plans, nil
}

// breaches returns a plan for each way in which a condition can have this value.
func (b *binder) breaches(condition syntax.Expr, when bool) []*plan.Query {
	o, _ := condition.(*syntax.Operation)
	switch {
	case o == nil:
	case o.Operator == "not":
		return b.breaches(o.Operands[0], !when)
	case o.Operator == "and" && !when, o.Operator == "or" && when:
		var plans []*plan.Query
		for _, operand := range o.Operands {
			plans = append(plans, b.breaches(operand, when)...)
		}
		return plans
	}
	b.columns, b.ifTied, b.failed = nil, map[plan.Column]syntax.Error{}, false // Each plan numbers its own columns.
	if s, ok := condition.(*syntax.Subquery); ok && s.Kind == syntax.Exists && when {
		return []*plan.Query{b.denial(s.Query)}
	}
	test := b.condition(&scope{clause: assertionClause}, condition).expr
	if !when {
		test = negate(test)
	}
	root := filter(&plan.Single{}, test)
	b.report(b.ties(root, nil)...)
	return []*plan.Query{b.finish(root, nil)}
}

func (b *binder) denial(q *syntax.Query) *plan.Query {
	r := b.limited(b.query(nil, q).withoutIdleLimit())
	fields := slices.DeleteFunc(slices.Clone(r.fields), func(f field) bool { return f.constant && !f.aliased })
	b.report(b.ties(r.node, fields)...)
	// SELECT 1 says nothing of the row that breaks the rule.
	if !slices.ContainsFunc(fields, func(f field) bool { return !f.constant }) && len(b.ties(r.node, r.identity)) == 0 {
		fields = append(fields, r.identity...)
	}
	return b.finish(r.node, fields)
}
