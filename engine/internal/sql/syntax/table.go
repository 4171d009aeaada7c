package syntax

import "strings"

// table reads a table with any joins that follow it.
func (p *parser) table() Table {
	defer p.rise(p.depth)
	p.deepen()
	left := p.simpleTable()
	for {
		join := &Join{Pos: p.peek().Pos, Left: left}
		cross := p.accept("cross", "join")
		if !cross && !p.joinKind(join) {
			return left
		}
		p.deepen()
		join.Right = p.simpleTable()
		if !cross {
			p.joinCondition(join)
		}
		left = join
	}
}

// joinKind reads the words up to JOIN, if there are any.
func (p *parser) joinKind(join *Join) bool {
	if p.accept("join") || p.accept("inner", "join") {
		return true
	}
	side := p.acceptOne("left", "right", "full")
	if side == "" {
		return false
	}
	join.KeepLeft, join.KeepRight = side != "right", side != "left"
	p.accept("outer")
	p.expect("join")
	return true
}

func (p *parser) joinCondition(join *Join) {
	switch {
	case p.accept("on"):
		join.On = p.expression()
	case p.accept("using"):
		join.Using = p.columnNames()
	default:
		p.expected("ON or USING")
	}
}

func (p *parser) simpleTable() Table {
	at := p.peek().Pos
	switch {
	case p.atQuery():
		return &Derived{Pos: at, Query: enclosed(p, p.query), Alias: p.alias()}
	case p.at("("):
		return enclosed(p, p.table)
	case p.at("lateral"), p.at("select"):
		p.expected("a table, or a query in parentheses")
	}
	name := p.label("the name of a table") // Order is a common one.
	switch {
	case p.at("."):
		p.fail(at, "a ledger has no schemas: write the table's name alone")
	case p.at("("):
		p.fail(at, "a function in FROM is not supported: use VALUES or WITH RECURSIVE")
	}
	return &Named{Name: name, Alias: p.alias()}
}

// foreignJoins are those of other databases, whose first word must not be read as an alias.
var foreignJoins = map[string]string{"semi": "use EXISTS", "anti": "use NOT EXISTS", "asof": "use a subquery with ORDER BY and LIMIT 1"}

func (p *parser) alias() Alias {
	switch t, next := p.peek(), p.ahead(1); {
	case foreignJoins[t.key] != "" && next.key == "join":
		p.fail(t.Pos, "%s JOIN is not supported: %s", strings.ToUpper(t.key), foreignJoins[t.key])
	case t.key == "minus" && next.key == "select", t.key == "qualify" && next.kind == wordToken && !reserved[next.key]:
		p.expected("an alias")
	}
	alias := Alias{Name: p.optionalName()}
	if alias.Name.Text != "" && p.at("(") {
		alias.Columns = p.columnNames()
	}
	return alias
}
