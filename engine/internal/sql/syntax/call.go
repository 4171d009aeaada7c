package syntax

import "strings"

func (p *parser) call() Expr {
	name := p.advance()
	c := &Call{Pos: name.Pos, Function: strings.ToLower(name.text)}
	p.expect("(")
	switch c.Function {
	case "extract":
		p.extractArguments(c)
	case "substring":
		p.substringArguments(c)
	case "trim":
		p.trimArguments(c)
	case "position":
		p.positionArguments(c)
	default:
		p.arguments(c)
	}
	p.expect(")")
	if p.at("ignore", "nulls") {
		p.fail(p.peek().Pos, "IGNORE NULLS is not supported: use a subquery with ORDER BY and LIMIT 1")
	}
	if p.accept("filter") {
		p.expect("(", "where")
		c.Filter = p.expression()
		p.expect(")")
	}
	if p.accept("over") {
		c.Over = p.over()
	}
	return c
}

func (p *parser) arguments(c *Call) {
	if c.Star = p.accept("*"); c.Star || p.at(")") {
		return
	}
	c.Distinct = p.acceptOne("all", "distinct") == "distinct"
	c.Arguments = p.expressions()
	if p.at("order", "by") {
		p.fail(p.peek().Pos, "ORDER BY in the arguments of %s is not supported", strings.ToUpper(c.Function))
	}
}

// extractArguments reads EXTRACT(field FROM source) as extract('field', source).
func (p *parser) extractArguments(c *Call) {
	field := p.peek()
	if field.kind != wordToken && field.kind != textToken {
		p.expected("a field, such as YEAR")
	}
	p.advance()
	p.expect("from")
	c.Arguments = []Expr{&Literal{field.Pos, Text, field.text}, p.expression()}
}

// substringArguments reads SUBSTRING(text FROM start FOR count), or the same with commas.
func (p *parser) substringArguments(c *Call) {
	if c.Arguments = p.expressions(); len(c.Arguments) > 1 {
		return
	}
	var start Expr = &Literal{c.Pos, Number, "1"}
	if !p.at("for") {
		p.expect("from")
		start = p.expression()
	}
	c.Arguments = append(c.Arguments, start)
	if p.accept("for") {
		c.Arguments = append(c.Arguments, p.expression())
	}
}

// trimArguments reads TRIM(side characters FROM text) as btrim, ltrim or rtrim.
func (p *parser) trimArguments(c *Call) {
	switch p.acceptOne("leading", "trailing", "both") {
	case "leading":
		c.Function = "ltrim"
	case "trailing":
		c.Function = "rtrim"
	default:
		c.Function = "btrim"
	}
	if !p.at("from") {
		c.Arguments = p.expressions()
	}
	if p.accept("from") {
		c.Arguments = append(p.expressions(), c.Arguments...)
	}
}

// positionArguments reads POSITION(part IN text) as strpos(text, part).
func (p *parser) positionArguments(c *Call) {
	defer p.rise(p.depth)
	p.deepen()
	part := p.concatenation()
	p.expect("in")
	c.Function, c.Arguments = "strpos", []Expr{p.concatenation(), part}
}

func (p *parser) over() *Window {
	if !p.at("(") {
		base := p.name("a window")
		return &Window{Pos: base.Pos, Base: base}
	}
	return new(enclosed(p, p.window))
}

func (p *parser) windowDefinition() Window {
	name := p.name("a name for the window")
	p.expect("as")
	w := enclosed(p, p.window)
	w.Name = name
	return w
}

func (p *parser) window() Window {
	w := Window{Pos: p.peek().Pos}
	if p.atName() && !p.at("partition") && !p.at("rows") && !p.at("range") && !p.at("groups") {
		w.Base = p.name("a window")
	}
	if p.accept("partition", "by") {
		w.PartitionBy = p.expressions()
	}
	w.OrderBy = p.orderBy()
	at := p.peek().Pos
	if unit := p.acceptOne("rows", "range"); unit != "" {
		w.Frame = p.frame(at, unit == "rows")
	}
	return w
}

func (p *parser) frame(at Pos, rows bool) *Frame {
	f := &Frame{Pos: at, Rows: rows, End: Bound{Kind: CurrentRow}}
	between := p.accept("between")
	f.Start = p.bound()
	if between {
		p.expect("and")
		f.End = p.bound()
	}
	if f.Start.Kind == UnboundedFollowing || f.End.Kind == UnboundedPreceding || f.Start.Kind > f.End.Kind {
		p.fail(at, "this frame ends before it starts")
	}
	return f
}

func (p *parser) bound() Bound {
	switch {
	case p.accept("unbounded", "preceding"):
		return Bound{Kind: UnboundedPreceding}
	case p.accept("unbounded", "following"):
		return Bound{Kind: UnboundedFollowing}
	case p.accept("current", "row"):
		return Bound{Kind: CurrentRow}
	}
	offset := p.expression()
	if p.accept("preceding") {
		return Bound{Preceding, offset}
	}
	if !p.accept("following") {
		p.expected("PRECEDING or FOLLOWING")
	}
	return Bound{Following, offset}
}
