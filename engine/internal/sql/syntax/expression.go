package syntax

import "slices"

// The functions of this file are in order of precedence, which is PostgreSQL's.

func (p *parser) expressions() []Expr { return list(p, p.expression) }

func (p *parser) expression() Expr {
	defer p.rise(p.depth)
	p.deepen()
	return p.connected("or", func() Expr { return p.connected("and", p.negation) })
}

// connected reads a chain of AND or of OR as one operation.
func (p *parser) connected(connective string, operand func() Expr) Expr {
	operands := []Expr{operand()}
	at := p.peek().Pos
	for p.accept(connective) {
		operands = append(operands, operand())
	}
	if len(operands) == 1 {
		return operands[0]
	}
	return operation(at, connective, operands...)
}

func (p *parser) negation() Expr {
	at := p.peek().Pos
	if !p.accept("not") {
		return p.test()
	}
	defer p.rise(p.depth)
	p.deepen()
	return operation(at, "not", p.negation())
}

func operation(at Pos, operator string, operands ...Expr) Expr {
	return &Operation{Pos: at, Operator: operator, Operands: operands}
}

func negatedIf(negated bool, e Expr) Expr {
	if negated {
		return operation(e.Position(), "not", e)
	}
	return e
}

// test reads the forms with IS.
func (p *parser) test() Expr {
	defer p.rise(p.depth)
	first := p.next
	e := p.comparison()
	for {
		at, written := p.peek().Pos, p.since(first)
		word := p.acceptOne("is", "isnull", "notnull")
		if word == "" {
			return e
		}
		p.deepen()
		negated := word == "notnull" || word == "is" && p.accept("not")
		switch {
		case word != "is", p.accept("null"), p.accept("unknown"):
			e = operation(at, "is null", e)
		case p.at("true"), p.at("false"):
			e = operation(at, "is "+p.advance().key, e)
		case p.accept("distinct", "from"):
			o := &Operation{at, "is distinct from", []Expr{e}, []Span{written}}
			p.operand(o, p.comparison)
			e = o
		default:
			p.expected("NULL, TRUE, FALSE or DISTINCT FROM")
		}
		e = negatedIf(negated, e)
	}
}

var comparisons = []string{"=", "<>", "<", "<=", ">", ">="}

func (p *parser) comparison() Expr {
	first := p.next
	left := p.membership()
	if !slices.Contains(comparisons, p.peek().key) {
		return left
	}
	o := &Operation{Pos: p.peek().Pos, Operands: []Expr{left}, Written: []Span{p.since(first)}}
	o.Operator = p.advance().key
	if quantifier := p.acceptOne("any", "some", "all"); quantifier != "" {
		return p.quantified(o, o.Operator, quantifier)
	}
	p.operand(o, p.operandOfComparison)
	if slices.Contains(comparisons, p.peek().key) {
		p.fail(p.peek().Pos, "comparisons do not chain: join them with AND")
	}
	return o
}

func (p *parser) operandOfComparison() Expr {
	if p.at("not") {
		return p.negation()
	}
	return p.membership()
}

// quantified reads the query with which the one operand of o is compared.
func (p *parser) quantified(o *Operation, operator, quantifier string) Expr {
	if !p.atQuery() {
		p.fail(p.peek().Pos, "ANY and ALL need a query in parentheses: for a list of values, use IN")
	}
	s := p.subquery(o.Pos, Any)
	s.Left, s.LeftWritten, s.Operator = o.Operands[0], o.Written[0], operator
	if quantifier == "all" {
		s.Kind = All
	}
	return s
}

var memberships = []string{"between", "in", "like", "ilike", "similar"}

// membership reads BETWEEN, IN and LIKE.
func (p *parser) membership() Expr {
	first := p.next
	left := p.concatenation()
	at, written := p.peek().Pos, p.since(first)
	negated := p.at("not") && slices.Contains(memberships, p.ahead(1).key)
	if negated {
		p.advance()
	}
	operator := p.acceptOne("between", "in", "like", "ilike")
	if operator == "" {
		return left
	}
	o := &Operation{at, operator, []Expr{left}, []Span{written}}
	if operator == "in" {
		return negatedIf(negated, p.in(o))
	}
	p.operand(o, p.concatenation)
	if operator == "between" {
		p.expect("and")
	}
	if operator == "between" || p.accept("escape") {
		p.operand(o, p.concatenation)
	}
	return negatedIf(negated, o)
}

func (p *parser) in(o *Operation) Expr {
	if p.atQuery() {
		return p.quantified(o, "=", "any")
	}
	p.expect("(")
	for more := true; more; more = p.accept(",") {
		p.operand(o, p.expression)
	}
	p.expect(")")
	return o
}

func (p *parser) concatenation() Expr { return p.chain(p.sum, "||") }

func (p *parser) sum() Expr { return p.chain(p.product, "+", "-") }

func (p *parser) product() Expr { return p.chain(p.zoned, "*", "/", "%") }

// chain reads operators of one precedence, from the left.
func (p *parser) chain(operand func() Expr, operators ...string) Expr {
	defer p.rise(p.depth)
	left := operand()
	for {
		at := p.peek().Pos
		operator := p.acceptOne(operators...)
		if operator == "" {
			return left
		}
		p.deepen()
		left = operation(at, operator, left, operand())
	}
}

func (p *parser) zoned() Expr {
	defer p.rise(p.depth)
	e := p.signed()
	for at := p.peek().Pos; p.accept("at", "time", "zone"); at = p.peek().Pos {
		p.deepen()
		e = operation(at, "at time zone", e, p.signed())
	}
	return e
}

func (p *parser) signed() Expr {
	at := p.peek().Pos
	sign := p.acceptOne("+", "-")
	if sign == "" {
		return p.converted()
	}
	defer p.rise(p.depth)
	p.deepen()
	return operation(at, sign, p.signed())
}

func (p *parser) converted() Expr {
	defer p.rise(p.depth)
	e := p.primary()
	for at := p.peek().Pos; p.accept("::"); at = p.peek().Pos {
		p.deepen()
		e = &Cast{at, e, p.typeName()}
	}
	return e
}
