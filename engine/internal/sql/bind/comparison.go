package bind

import (
	"fmt"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// side is one side of a comparison: a value, or a row of them.
type side struct {
	width int
	// item binds one of its values, afresh each time.
	item    func(i int) value
	written syntax.Span
}

func (b *binder) side(s *scope, e syntax.Expr, written syntax.Span) side {
	items := []syntax.Expr{e}
	if row, ok := e.(*syntax.Row); ok {
		items = row.Items
	}
	return side{len(items), func(i int) value { return b.expression(s, items[i]) }, written}
}

func (b *binder) operand(s *scope, o *syntax.Operation, i int) side {
	return b.side(s, o.Operands[i], o.Written[i])
}

// compare compares two values. It casts neither, unless it has no type yet.
func (b *binder) compare(at syntax.Pos, operator string, left, right value) *plan.Comparison {
	if operator == "<>" {
		operator = string(query.NotEqual)
	}
	common, err := scalar.Common(left.typ, right.typ)
	if err != nil && !anyFailed(left, right) {
		b.fail(at, "%s cannot be compared with %s: CAST one to the type of the other", left.typ, right.typ)
	}
	if err == nil && !anyFailed(left, right) {
		left, right = b.typed(left, common), b.typed(right, common)
	}
	return &plan.Comparison{Operator: query.Operator(operator), Left: left.expr, Right: right.expr}
}

// typed gives a value the type if it has none.
func (b *binder) typed(v value, t scalar.Type) value {
	if v.typ != scalar.Unknown || t == scalar.Unknown {
		return v
	}
	return b.convert(v, t)
}

// compareItems compares the values at one place of two sides.
func (b *binder) compareItems(at syntax.Pos, operator string, left, right side, i int) plan.Expr {
	c := b.compare(at, operator, left.item(i), right.item(i))
	if b.isTotal(c) {
		c.Totals = &plan.Sides{Left: left.text(i), Right: right.text(i)}
		b.size += (len(c.Totals.Left) + len(c.Totals.Right)) / bytesPerPart
	}
	return c
}

// bytesPerPart is how much text counts as one part of a plan.
const bytesPerPart = 100

func (s side) text(i int) string {
	if s.width == 1 {
		return s.written.String()
	}
	return fmt.Sprintf("value %d of %s", i+1, s.written)
}

func (b *binder) compareSides(at syntax.Pos, operator string, left, right side) plan.Expr {
	if left.width != right.width {
		return b.fail(at, "this compares %s with %s", count(left.width, "value"), count(right.width, "value")).expr
	}
	if operator != "=" && operator != "<>" && operator != "is distinct from" {
		return b.compareInOrder(at, operator, left, right)
	}
	var parts []plan.Expr
	for i := range left.width {
		if operator == "is distinct from" {
			parts = append(parts, b.distinctItems(at, left, right, i))
			continue
		}
		parts = append(parts, b.compareItems(at, operator, left, right, i))
	}
	if operator == "=" {
		return and(parts...)
	}
	return or(parts...)
}

// compareInOrder compares rows by the first pair of values that are not equal.
func (b *binder) compareInOrder(at syntax.Pos, operator string, left, right side) plan.Expr {
	if left.width > syntax.MaxDepth {
		return b.fail(at, "these rows have more than the limit of %d values", syntax.MaxDepth).expr
	}
	rest := b.compareItems(at, operator, left, right, left.width-1)
	for i := left.width - 2; i >= 0; i-- {
		rest = or(b.compareItems(at, operator[:1], left, right, i), and(b.compareItems(at, "=", left, right, i), rest))
	}
	return rest
}

// distinctItems is true if two values differ or either is null, but not if both are.
func (b *binder) distinctItems(at syntax.Pos, left, right side, i int) plan.Expr {
	isNull := func(s side) plan.Expr { return &plan.IsNull{Operand: s.item(i).expr} }
	differ := or(b.compareItems(at, "<>", left, right, i), isNull(left), isNull(right))
	return and(differ, negate(and(isNull(left), isNull(right))))
}

func (b *binder) inList(s *scope, o *syntax.Operation) plan.Expr {
	tested := b.operand(s, o, 0)
	var list []side
	for i := range o.Operands[1:] {
		list = append(list, b.operand(s, o, i+1))
	}
	if tested.width == 1 {
		list = b.typedList(s, o, list)
	}
	var tests []plan.Expr
	for _, item := range list {
		tests = append(tests, b.compareSides(o.Pos, "=", tested, item))
	}
	return or(tests...)
}

// typedList binds the items of a list after IN, each for one use. Constants in quotes take
// the type that all the constants and the tested value have in common, if they have one.
func (b *binder) typedList(s *scope, o *syntax.Operation, list []side) []side {
	var common scalar.Type
	var constants []scalar.Type
	untyped := false
	for i, item := range list {
		v := b.expression(s, o.Operands[i+1])
		if _, ok := v.constant(); ok && v.typ != scalar.Unknown {
			constants = append(constants, v.typ)
		}
		untyped = untyped || v.typ == scalar.Unknown
		list[i] = side{1, func(int) value { return b.typed(v, common) }, item.written}
	}
	if untyped && len(constants) > 0 {
		common, _ = scalar.Common(append(constants, b.expression(s, o.Operands[0]).typ)...)
	}
	return list
}

func (b *binder) subquery(s *scope, q *syntax.Subquery) value {
	if s.clause == checkClause {
		return b.fail(q.Pos, "the CHECK of a table sees one row, and cannot have a subquery: use CREATE ASSERTION")
	}
	r := b.query(s, q.Query)
	if q.Kind == syntax.Exists {
		r = r.withoutIdleLimit()
	}
	r = b.limited(r)
	b.refuseRecursive(r.rows, q.Pos, "be in a subquery of an expression: join it instead")
	switch {
	case q.Kind == syntax.Exists:
		return boolean(&plan.Exists{Input: r.node, Test: truth(true)})
	case r.broken:
		return failure()
	case q.Kind == syntax.Scalar && len(r.fields) != 1:
		return b.fail(q.Pos, "a subquery that stands for a value must select one column, and this selects %d", len(r.fields))
	case q.Kind == syntax.Scalar:
		v := b.reference(r.fields[0].column)
		v.expr = &plan.Scalar{Input: r.node, Column: r.fields[0].column}
		return v
	}
	selected := side{len(r.fields), func(i int) value { return b.reference(r.fields[i].column) }, q.Written}
	test := b.compareSides(q.Pos, q.Operator, b.side(s, q.Left, q.LeftWritten), selected)
	if q.Kind == syntax.All {
		return boolean(negate(&plan.Exists{Input: r.node, Test: negate(test)}))
	}
	return boolean(&plan.Exists{Input: r.node, Test: test})
}
