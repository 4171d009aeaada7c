package syntax

import "cmp"

func (p *parser) query() *Query {
	defer p.rise(p.depth)
	p.deepen()
	q := &Query{Pos: p.peek().Pos}
	if p.accept("with") {
		q.Recursive = p.accept("recursive")
		q.With = list(p, p.common)
	}
	q.Body = p.setOperations(p.intersection, "union", "except")
	q.OrderBy = p.orderBy()
	p.limits(q)
	if inner, enclosed := q.Body.(*Query); enclosed {
		p.merge(q, inner)
	}
	return q
}

// merge reads (SELECT ... ORDER BY a) LIMIT 1 as PostgreSQL does: as if it had no parentheses.
func (p *parser) merge(q, inner *Query) {
	if q.With != nil && inner.With != nil || q.OrderBy != nil && inner.OrderBy != nil ||
		q.Limit != nil && inner.Limit != nil || q.Offset != nil && inner.Offset != nil {
		p.fail(inner.Pos, "this query has a clause both inside and outside its parentheses: select from it as a derived table")
	}
	q.With, q.Recursive = append(q.With, inner.With...), q.Recursive || inner.Recursive
	q.Body, q.OrderBy = inner.Body, append(q.OrderBy, inner.OrderBy...)
	q.Limit, q.Offset = cmp.Or(q.Limit, inner.Limit), cmp.Or(q.Offset, inner.Offset)
}

func (p *parser) common() Common {
	c := Common{Name: p.name("a name for the query")}
	if p.at("(") {
		c.Columns = p.columnNames()
	}
	p.expect("as")
	_ = p.accept("materialized") || p.accept("not", "materialized") // Neither changes a result.
	c.Query = enclosed(p, p.query)
	return c
}

func (p *parser) intersection() Body { return p.setOperations(p.simpleBody, "intersect") }

// setOperations reads a chain of operations of one precedence.
func (p *parser) setOperations(operand func() Body, operators ...string) Body {
	defer p.rise(p.depth)
	left := operand()
	for {
		at := p.peek().Pos
		operator := p.acceptOne(operators...)
		if operator == "" {
			return left
		}
		p.deepen()
		all := p.acceptOne("all", "distinct") == "all"
		left = &SetOperation{Pos: at, Operator: operator, All: all, Left: left, Right: operand()}
	}
}

func (p *parser) simpleBody() Body {
	at := p.peek().Pos
	switch {
	case p.at("("):
		return enclosed(p, p.query)
	case p.accept("values"):
		return &Values{at, list(p, func() []Expr { return enclosed(p, p.expressions) })}
	}
	return p.selection()
}

func (p *parser) selection() *Select {
	s := &Select{Pos: p.peek().Pos}
	p.expect("select")
	if p.at("distinct", "on") {
		p.fail(p.peek().Pos, "DISTINCT ON is not supported: number the rows with ROW_NUMBER() OVER (PARTITION BY ...), and keep the first")
	}
	s.Distinct = p.acceptOne("all", "distinct") == "distinct"
	if p.at("top") && p.ahead(1).kind == numberToken {
		p.fail(p.peek().Pos, "TOP is not supported: use LIMIT")
	}
	s.Items = list(p, p.item)
	if p.accept("from") {
		s.From = list(p, p.table)
	}
	if p.accept("where") {
		s.Where = p.expression()
	}
	if p.accept("group", "by") {
		s.GroupBy = list(p, p.groupKey)
	}
	if p.accept("having") {
		s.Having = p.expression()
	}
	if p.accept("window") {
		s.Windows = list(p, p.windowDefinition)
	}
	return s
}

func (p *parser) item() Item {
	at := p.peek().Pos
	if p.accept("*") {
		return Item{Expr: &Star{Pos: at}}
	}
	if p.ahead(1).key == "." && p.ahead(2).key == "*" {
		table := p.label("the name of a table")
		p.expect(".", "*")
		return Item{Expr: &Star{at, table.Text}}
	}
	first := p.next
	return Item{Expr: p.expression(), Written: p.since(first), Alias: p.optionalName()}
}

// optionalName reads an alias, with or without AS.
func (p *parser) optionalName() Name {
	switch {
	case p.accept("as"):
		return p.label("a name")
	case p.atName():
		return p.name("a name")
	}
	return Name{}
}

func (p *parser) groupKey() Expr {
	if p.at("rollup", "(") || p.at("cube", "(") || p.at("grouping", "sets") {
		p.fail(p.peek().Pos, "ROLLUP, CUBE and GROUPING SETS are not supported: join the groupings with UNION ALL")
	}
	return p.expression()
}

func (p *parser) orderBy() []Order {
	if !p.accept("order", "by") {
		return nil
	}
	return list(p, func() Order {
		o := Order{Expr: p.expression(), Descending: p.acceptOne("asc", "desc") == "desc"}
		switch {
		case p.accept("nulls", "first"):
			o.NullsFirst = true
		case !p.accept("nulls", "last"):
			o.NullsFirst = o.Descending // A null is greater than any value.
		}
		return o
	})
}

// limits reads LIMIT or FETCH, and OFFSET, in either order.
func (p *parser) limits(q *Query) {
	for {
		at := p.peek().Pos
		switch {
		case q.Limit == nil && p.accept("limit", "all"):
			q.Limit = &Literal{Pos: at}
		case q.Limit == nil && p.accept("limit"):
			q.Limit = p.expression()
		case q.Limit == nil && p.accept("fetch"):
			q.Limit = p.fetch(at)
		case q.Offset == nil && p.accept("offset"):
			q.Offset = p.expression()
			p.acceptOne("row", "rows")
		default:
			return
		}
	}
}

func (p *parser) fetch(at Pos) Expr {
	var count Expr = &Literal{at, Number, "1"}
	if p.acceptOne("first", "next") == "" {
		p.expected("FIRST or NEXT")
	}
	if !p.at("row") && !p.at("rows") {
		count = p.expression()
	}
	if p.acceptOne("row", "rows") == "" {
		p.expected("ROW or ROWS")
	}
	if p.accept("with") {
		p.expected("TIES")
	}
	p.expect("only")
	return count
}
