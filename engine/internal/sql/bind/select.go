package bind

import (
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// selection binds a SELECT, with the ORDER BY that may read its tables.
func (b *binder) selection(outer *scope, q *syntax.Select, orderBy []syntax.Order) result {
	s := &scope{outer: outer, tables: b.from(outer, q.From), grouping: newGrouping()}
	r := result{rows: s.rows}
	b.expandStars(s, q.Items)
	r.broken = s.broken
	if q.Where != nil {
		s.clause = clause{name: "WHERE"}
		r.node = filter(r.node, b.condition(s, q.Where).expr)
	}
	s.clause = clause{name: "GROUP BY"}
	b.groupBy(s, q.GroupBy)
	var having value
	if q.Having != nil {
		s.clause = clause{name: "HAVING", grouped: true}
		having = b.condition(s, q.Having)
	}
	s.clause = selectClause
	b.defineWindows(s, q.Windows)
	var values []value
	for _, item := range s.items {
		values = append(values, b.expression(s, item.Expr))
	}
	values, sorted := b.sortKeys(s, values, orderBy, q.Distinct)

	r.identity = s.rowIdentity()
	if len(q.GroupBy) > 0 || q.Having != nil || len(s.totals) > 0 {
		b.refuseRecursive(r.rows, q.Pos, "be grouped or added up: do that outside the recursive query")
		r.node, r.identity = b.group(s, r.node), s.keyFields
	}
	if q.Having != nil {
		r.node = filter(r.node, having.expr)
	}
	r.node = b.addWindows(s, r.node)
	columns := b.selectValues(&r, values, q)
	for i, item := range s.items {
		r.fields = append(r.fields, s.itemField(item, columns[i]).holding(values[i]))
	}
	for i, o := range orderBy {
		r.orderBy = append(r.orderBy, plan.Order{Column: columns[sorted[i]], Descending: o.Descending, NullsFirst: o.NullsFirst})
	}
	return r
}

// selectValues makes the result's node set a column to each value.
func (b *binder) selectValues(r *result, values []value, q *syntax.Select) []plan.Column {
	columns := make([]plan.Column, len(values))
	if !q.Distinct {
		p := project(r.node)
		for i, v := range values {
			columns[i] = b.place(p, v)
		}
		r.node = p.node()
		return columns
	}
	if r.reads != nil && r.reads.keepsRepeats() {
		b.refuseRecursive(r.rows, q.Pos, "be under DISTINCT: use UNION in place of UNION ALL")
	}
	distinct := &plan.Aggregate{Input: r.node}
	for i, v := range values {
		distinct.Keys = append(distinct.Keys, b.assign(v))
		columns[i] = distinct.Keys[i].Column
	}
	r.node, r.identity = distinct, nil
	return columns
}

// expandStars sets the scope's items, with a column for each that a * stands for.
func (b *binder) expandStars(s *scope, items []syntax.Item) {
	s.starred = map[*syntax.Column]field{}
	for _, item := range items {
		if len(s.items) > MaxColumns {
			break
		}
		star, ok := item.Expr.(*syntax.Star)
		if !ok {
			s.items = append(s.items, item)
			continue
		}
		for _, f := range b.starFields(s, star) {
			if !b.grow(star.Pos) {
				return
			}
			c := &syntax.Column{Pos: star.Pos, Name: f.name}
			s.items, s.starred[c] = append(s.items, syntax.Item{Expr: c}), f
		}
	}
	if len(s.items) > MaxColumns {
		b.overLimit(s.items[MaxColumns].Expr.Position(), MaxColumns, "columns in one SELECT")
		s.items = s.items[:MaxColumns]
	}
}

func (b *binder) starFields(s *scope, star *syntax.Star) []field {
	table, found := s.source(star.Table)
	switch {
	case star.Table == "" && len(s.sources) > 0:
		return s.fields
	case star.Table == "":
		b.fail(star.Pos, "SELECT * needs a FROM")
	case found:
		return table.fields
	default:
		b.unknownSource(&scope{tables: s.tables}, star.Pos, star.Table)
	}
	s.broken = true
	return nil
}

// itemField names the column that has an item's value.
func (s *scope) itemField(item syntax.Item, column plan.Column) field {
	if item.Alias.Text != "" {
		return field{name: item.Alias.Text, column: column, aliased: true}
	}
	if c, ok := item.Expr.(*syntax.Column); ok {
		if _, found := s.find(c); len(found) == 1 {
			return field{name: found[0].name, table: found[0].table, column: column, written: found[0].written}
		}
	}
	name, _ := implicitName(item.Expr)
	return field{name: name, column: column, written: item.Written}
}

// holding notes what is special about the field's value.
func (f field) holding(v value) field {
	_, f.constant = v.constant()
	if v.typ == scalar.Unknown && !v.failed {
		f.untyped = &v
	}
	return f
}

// implicitName returns the name of an expression that has no alias, which may be empty.
// A firm name is that of a column or function, and outlasts a cast.
func implicitName(e syntax.Expr) (name string, firm bool) {
	switch e := e.(type) {
	case *syntax.Column:
		return e.Name, true
	case *syntax.Call:
		return e.Function, true
	case *syntax.Cast:
		if name, firm := implicitName(e.Operand); firm {
			return name, true
		}
		return e.Type.Words, false
	case *syntax.Case:
		if name, firm := implicitName(e.Else); firm {
			return name, true
		}
		return "case", false
	case *syntax.Subquery:
		if e.Kind == syntax.Exists {
			return "exists", true
		}
		if q, ok := e.Query.Body.(*syntax.Select); ok && e.Kind == syntax.Scalar {
			if alias := q.Items[0].Alias.Text; alias != "" {
				return alias, true
			}
			return implicitName(q.Items[0].Expr)
		}
	}
	return "", false
}

// rowIdentity returns the fields that tell the rows of FROM apart: a key of each table
// of the schema, and all of any other.
func (t tables) rowIdentity() []field {
	var identity []field
	for _, table := range t.sources {
		if table.relation == nil {
			identity = append(identity, table.fields...)
			continue
		}
		for _, place := range keysOf(table.relation)[0] {
			identity = append(identity, table.fields[place])
		}
	}
	return identity
}
