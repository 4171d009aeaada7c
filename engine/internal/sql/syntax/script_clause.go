package syntax

import (
	"cmp"
	"slices"
)

// clause is a statement or a part of one. Each has a parser of its own, so that a fault
// in one does not hide those in the next.
type clause struct {
	*reader
	*parser
	pieces []piece
}

// clause starts on pieces that the given place follows.
func (r *reader) clause(pieces []piece, end Pos) *clause {
	tokens := make([]token, 0, len(pieces)+1)
	for _, p := range pieces {
		tokens = append(tokens, p.token)
	}
	return &clause{r, newParser(append(tokens, token{Pos: end})), pieces}
}

func (c *clause) done() bool { return c.peek().kind == endToken }

func (c *clause) part(from, to int) *clause { return c.clause(c.pieces[from:to], c.tokens[to].Pos) }

// rest takes all that is left.
func (c *clause) rest() *clause {
	from := c.next
	c.next = len(c.pieces)
	return c.part(from, c.next)
}

// skip passes over a token, or all that is in a pair of parentheses or brackets.
func (c *clause) skip() {
	first := c.peek()
	for depth := 0; ; {
		switch c.advance().key {
		case "(", "[":
			depth++
		case ")", "]":
			depth--
		}
		switch {
		case depth <= 0:
			return
		case c.done():
			c.fail(first.Pos, "this %s is not closed", first.key)
			return
		}
	}
}

// skipGroup passes over a pair of parentheses, if one is next.
func (c *clause) skipGroup() {
	if c.at("(") {
		c.skip()
	}
}

// group takes what is between the next pair of parentheses. After a fault it is empty.
func (c *clause) group() *clause {
	from := c.next
	if !c.at("(") {
		c.expected("(")
	}
	if c.skip(); c.err != nil {
		return c.part(c.next, c.next)
	}
	return c.part(from+1, c.next-1)
}

// until takes at least one token, and stops outside parentheses where it is told to.
func (c *clause) until(stop func() bool) *clause {
	from := c.next
	for c.skip(); !c.done() && !stop(); {
		c.skip()
	}
	return c.part(from, c.next)
}

// items takes all that is left, as a list with commas.
func (c *clause) items() []*clause {
	var items []*clause
	for !c.done() {
		items = append(items, c.until(func() bool { return c.at(",") }))
		c.accept(",") // Some tools leave one after the last.
	}
	return items
}

// finish reports the clause's fault, if it has one or goes on too long.
func (c *clause) finish(what string) {
	if !c.done() {
		c.expected(what)
	}
	if c.err != nil {
		c.script.Errors = append(c.script.Errors, c.fault())
	}
}

// fault returns the parser's fault, in the lexer's words if it is at a piece that has some.
func (c *clause) fault() *Error {
	if i := slices.IndexFunc(c.pieces, func(p piece) bool { return p.fault != "" && p.Pos == c.err.Pos }); i >= 0 {
		return &Error{c.err.Pos, c.pieces[i].fault}
	}
	return c.err
}

// read translates the clause, and parses all of it as a query or an expression.
func read[T any](c *clause, parse func(*parser) T) (result T, pieces []piece, err *Error) {
	c = c.clause(c.translate(c.pieces), c.tokens[len(c.pieces)].Pos)
	parsed := parse(c.parser)
	if !c.done() {
		c.expected("the end")
	}
	for _, p := range c.pieces {
		if p.fault != "" && (c.err == nil || cmp.Or(p.Line-c.err.Line, p.Column-c.err.Column) <= 0) {
			return result, nil, &Error{p.Pos, p.fault}
		}
	}
	if c.err != nil {
		return result, nil, c.err
	}
	return parsed, c.pieces, nil
}

// condition reads the whole clause as the condition of a CHECK.
func (c *clause) condition() Condition {
	expr, pieces, err := read(c, (*parser).expression)
	return Condition{expr, write(pieces, false), err}
}

// NewCondition reads a condition that stands for what was written at a place.
func NewCondition(at Pos, text string) Condition {
	r := &reader{script: &Script{}}
	return r.clause(spell(text, piece{token: token{Pos: at}}), at).condition()
}

// objectName reads the name of a table or the like. It keeps a schema that the script does not know.
func (c *clause) objectName(what string) Name {
	if t := c.peek(); t.kind == textToken && c.script.Dialect == SQLite {
		return Name{t.Pos, c.advance().text}
	}
	name := c.label(what)
	for c.accept(".") {
		name.Text += "." + c.label(what).Text
	}
	return name
}
