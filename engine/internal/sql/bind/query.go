package bind

import (
	"math"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/internal/suggest"
	"github.com/foresee-ledger/foresee/engine/model"
)

// result is a bound query. Its order, offset and limit are not yet in its node.
type result struct {
	rows
	fields []field
	// identity has columns of the node that tell its rows apart, if any are known.
	identity []field
	relation *model.Relation // nil unless it is a table of the schema
	orderBy  []plan.Order
	offset   int
	limit    *int
	limitAt  syntax.Pos
}

func brokenResult() result { return result{rows: rows{node: &plan.Single{}, broken: true}} }

func (b *binder) query(outer *scope, q *syntax.Query) result {
	if !b.grow(q.Pos) {
		return brokenResult()
	}
	if len(q.With) > 0 {
		outer = b.with(outer, q)
		defer b.checkUnused(outer)
	}
	var r result
	if selection, ok := q.Body.(*syntax.Select); ok {
		r = b.selection(outer, selection, q.OrderBy)
	} else {
		r = b.body(outer, q.Body)
		r.orderBy = b.orderByOutputs(r, q.OrderBy)
	}
	if q.Offset != nil {
		r.offset, _ = b.rowCount(outer, q.Offset, "OFFSET")
		r.limitAt = q.Offset.Position()
	}
	if q.Limit != nil {
		if n, given := b.rowCount(outer, q.Limit, "LIMIT"); given {
			r.limit, r.limitAt = &n, q.Limit.Position()
		}
	}
	return r
}

// body binds a query, with any limit in its node.
func (b *binder) body(outer *scope, body syntax.Body) result {
	switch body := body.(type) {
	case *syntax.Select:
		return b.selection(outer, body, nil)
	case *syntax.SetOperation:
		return b.setOperation(outer, body)
	case *syntax.Values:
		return b.values(outer, body)
	case *syntax.Query:
		return b.limited(b.query(outer, body))
	}
	return brokenResult()
}

// orderByOutputs binds the ORDER BY of a query that is not one SELECT.
func (b *binder) orderByOutputs(r result, orderBy []syntax.Order) []plan.Order {
	var keys []plan.Order
	for _, o := range orderBy {
		if !b.search(o.Expr.Position(), r.fields) {
			break
		}
		if f, ok := b.output(r, o.Expr); ok {
			keys = append(keys, plan.Order{Column: f.column, Descending: o.Descending, NullsFirst: o.NullsFirst})
		}
	}
	return keys
}

func (b *binder) output(r result, key syntax.Expr) (field, bool) {
	if l, ok := key.(*syntax.Literal); ok {
		if i, ok := b.ordinal(l, len(r.fields), r.broken); ok {
			return r.fields[i], true
		}
		return field{}, false
	}
	c, ok := key.(*syntax.Column)
	if !ok || c.Table != "" {
		b.fail(key.Position(), "this ORDER BY can only give the name or number of a column of the result: for more, select from it as a derived table")
		return field{}, false
	}
	switch found := named(r.fields, c.Name); {
	case len(found) == 1:
		return found[0], true
	case len(found) > 1:
		b.ambiguous(c.Pos, found)
	case !r.broken:
		b.fail(c.Pos, "the result has no column %s%s", shown(c.Name), suggest.Hint(c.Name, fieldNames(r.fields)))
	}
	return field{}, false
}

// mostRows is more rows than any query has, and small enough to add to.
const mostRows = math.MaxInt / 4

// wholeConstant returns the value of an expression that must be a constant whole number.
// It is not given if it is null, or has an error.
func (b *binder) wholeConstant(s *scope, e syntax.Expr, what string) (n int, given bool) {
	v := b.typed(b.expression(&scope{outer: s, clause: clause{name: what}}, e), scalar.BigInt)
	c, constant := v.constant()
	if constant && c.IsNull() {
		return 0, false
	}
	if constant && c.IsNumber() {
		if whole, fits := c.Int64(); fits {
			return int(max(-mostRows, min(whole, mostRows))), true
		}
	}
	b.fail(e.Position(), "%s must be a constant whole number", what)
	return 0, false
}

func (b *binder) rowCount(s *scope, e syntax.Expr, what string) (n int, given bool) {
	if n, given = b.wholeConstant(s, e, what); n < 0 {
		b.fail(e.Position(), "%s must not be negative", what)
	}
	return n, given
}

// withoutIdleLimit drops a limit that has no bearing on whether there is a row.
func (r result) withoutIdleLimit() result {
	if r.offset == 0 && r.limit != nil && *r.limit > 0 {
		r.limit = nil
	}
	return r
}

// limited puts the offset and the limit in the node. An order with neither means nothing.
func (b *binder) limited(r result) result {
	orderBy, offset, limit := r.orderBy, r.offset, r.limit
	r.orderBy, r.offset, r.limit = nil, 0, nil
	if offset == 0 && limit == nil {
		return r
	}
	b.refuseRecursive(r.rows, r.limitAt, "be under LIMIT or OFFSET: stop the recursion with a condition")
	if limit != nil && *limit == 0 {
		r.node = filter(r.node, truth(false))
		return r
	}
	number := b.newColumn(columnInfo{typ: scalar.BigInt})
	b.ifTied[number] = b.errorAt(r.limitAt, "which rows LIMIT or OFFSET keeps is left to chance where they tie: order by a key too")
	is := func(operator query.Operator, n int) plan.Expr {
		return &plan.Comparison{Operator: operator, Left: &plan.Reference{Column: number}, Right: integer(n)}
	}
	var tests []plan.Expr
	if offset > 0 {
		tests = append(tests, is(query.Greater, offset))
	}
	if limit != nil {
		tests = append(tests, is(query.LessOrEqual, offset+*limit))
	}
	if limit != nil && *limit == 1 {
		tests = []plan.Expr{is(query.Equal, offset+1)}
	}
	call := plan.WindowCall{Total: plan.Total{Column: number, Function: plan.RowNumber}}
	r.node = filter(&plan.Window{Input: r.node, OrderBy: orderBy, Calls: []plan.WindowCall{call}}, and(tests...))
	return r
}
