package syntax

import (
	"slices"
	"strconv"
	"strings"
)

func (p *parser) primary() Expr {
	t := p.peek()
	switch {
	case t.kind == numberToken:
		return &Literal{t.Pos, Number, p.advance().text}
	case t.kind == textToken:
		return &Literal{t.Pos, Text, p.advance().text}
	case p.atQuery():
		return p.subquery(t.Pos, Scalar)
	case p.at("("):
		return p.parenthesised()
	case p.ahead(1).key == ".":
		return p.qualifiedColumn()
	case p.accept("null"):
		return &Literal{Pos: t.Pos}
	case p.at("true"), p.at("false"):
		return &Literal{t.Pos, Boolean, p.advance().key}
	case p.at("case"):
		return p.caseExpression()
	case p.at("exists", "("):
		p.advance()
		return p.subquery(t.Pos, Exists)
	case p.at("cast", "("):
		return p.cast()
	case p.at("interval") && p.ahead(1).kind == numberToken:
		p.fail(t.Pos, "write an interval with quotes, as in INTERVAL '2' DAY")
	case p.atTypedConstant():
		return p.typedConstant()
	case p.ahead(1).key == "(" && (p.atName() || p.at("left") || p.at("right")):
		return p.call()
	case slices.Contains(bareFunctions, t.key):
		return &Call{Pos: t.Pos, Function: p.advance().key}
	}
	return &Column{Pos: t.Pos, Name: p.name("an expression").Text}
}

// bareFunctions are called without parentheses.
var bareFunctions = strings.Fields("current_date current_time current_timestamp localtime localtimestamp current_user")

func (p *parser) subquery(at Pos, kind SubqueryKind) *Subquery {
	first := p.next
	return &Subquery{Pos: at, Kind: kind, Query: enclosed(p, p.query), Written: p.since(first)}
}

func (p *parser) parenthesised() Expr {
	at := p.peek().Pos
	items := enclosed(p, p.expressions)
	if len(items) == 1 {
		return items[0]
	}
	return &Row{at, items}
}

func (p *parser) qualifiedColumn() Expr {
	table := p.label("the name of a table")
	p.expect(".")
	column := p.label("the name of a column")
	if p.at(".") || p.at("(") {
		p.fail(table.Pos, "a ledger has no schemas: leave %.40q out", table.Text)
	}
	return &Column{table.Pos, table.Text, column.Text}
}

func (p *parser) caseExpression() Expr {
	c := &Case{Pos: p.advance().Pos}
	if !p.at("when") {
		c.Operand = p.expression()
	}
	for len(c.When) == 0 || p.at("when") {
		p.expect("when")
		c.When = append(c.When, p.expression())
		p.expect("then")
		c.Then = append(c.Then, p.expression())
	}
	if p.accept("else") {
		c.Else = p.expression()
	}
	p.expect("end")
	return c
}

func (p *parser) cast() Expr {
	c := &Cast{Pos: p.peek().Pos}
	p.expect("cast", "(")
	c.Operand = p.expression()
	p.expect("as")
	c.Type = p.typeName()
	p.expect(")")
	return c
}

// atTypedConstant reports whether something like DATE '2027-01-15' comes next.
func (p *parser) atTypedConstant() bool {
	zoned := p.ahead(1).key == "with" || p.ahead(1).key == "without"
	return p.peek().kind == wordToken && p.atName() && (p.ahead(1).kind == textToken || zoned && p.ahead(2).key == "time")
}

var (
	intervalUnits = strings.Fields("year month day hour minute second")
	otherUnits    = strings.Fields("quarter week millisecond microsecond")
)

func (p *parser) typedConstant() Expr {
	typeName := p.typeName()
	t := p.peek()
	if t.kind != textToken {
		p.expected("a constant in quotes")
	}
	p.advance()
	if typeName.Words == "interval" {
		typeName.Unit = p.intervalUnit()
	}
	if typeName.Unit != "" && (p.at("to") || p.at("(")) {
		p.fail(p.peek().Pos, "an interval with several fields or a precision is not supported: write it as INTERVAL '1 day 2 hours'")
	}
	return &Cast{typeName.Pos, &Literal{t.Pos, Text, t.text}, typeName}
}

// intervalUnit reads the unit after an interval's text, if there is one. A unit that
// other databases have must not be read as an alias, which would leave a number of seconds.
func (p *parser) intervalUnit() string {
	unit, t := p.acceptOne(intervalUnits...), p.peek()
	singular := strings.TrimSuffix(t.key, "s")
	if unit == "" && (slices.Contains(intervalUnits, singular) || slices.Contains(otherUnits, singular)) {
		p.fail(t.Pos, "write the unit of an interval inside its quotes, as in INTERVAL '2 weeks'")
	}
	return unit
}

func (p *parser) typeName() TypeName {
	first := p.name("the name of a type")
	t := TypeName{Pos: first.Pos, Words: strings.ToLower(first.Text)}
	if t.Words == "double" && p.accept("precision") {
		t.Words += " precision"
	}
	if (t.Words == "character" || t.Words == "char") && p.accept("varying") {
		t.Words = "varchar"
	}
	if p.at("(") {
		t.Modifiers = enclosed(p, func() []int { return list(p, p.modifier) })
	}
	if p.accept("with", "time", "zone") {
		t.Words += " with time zone"
	}
	p.accept("without", "time", "zone")
	if t.Words == "interval" && slices.Contains(intervalUnits, p.peek().key) {
		p.fail(p.peek().Pos, "a cast to an interval with a field is not supported: multiply INTERVAL '1' %s", strings.ToUpper(p.peek().key))
	}
	return t
}

func (p *parser) modifier() int {
	n, err := strconv.Atoi(p.peek().text)
	if p.peek().kind != numberToken || err != nil {
		p.expected("a whole number")
	}
	p.advance()
	return n
}
