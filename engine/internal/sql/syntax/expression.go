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
	return &Operation{at, connective, operands}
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
	return &Operation{at, operator, operands}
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
	e := p.comparison()
	for {
		at := p.peek().Pos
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
			e = operation(at, "is distinct from", e, p.comparison())
		default:
			p.expected("NULL, TRUE, FALSE or DISTINCT FROM")
		}
		e = negatedIf(negated, e)
	}
}

var comparisons = []string{"=", "<>", "<", "<=", ">", ">="}

func (p *parser) comparison() Expr {
	left := p.membership()
	at := p.peek().Pos
	operator := p.acceptOne(comparisons...)
	if operator == "" {
		return left
	}
	if quantifier := p.acceptOne("any", "some", "all"); quantifier != "" {
		return p.quantified(at, left, operator, quantifier)
	}
	e := operation(at, operator, left, p.operandOfComparison())
	if slices.Contains(comparisons, p.peek().key) {
		p.fail(p.peek().Pos, "comparisons do not chain: join them with AND")
	}
	return e
}

func (p *parser) operandOfComparison() Expr {
	if p.at("not") {
		return p.negation()
	}
	return p.membership()
}

func (p *parser) quantified(at Pos, left Expr, operator, quantifier string) Expr {
	if !p.atQuery() {
		p.fail(p.peek().Pos, "ANY and ALL need a query in parentheses: for a list of values, use IN")
	}
	s := &Subquery{Pos: at, Kind: Any, Left: left, Operator: operator, Query: enclosed(p, p.query)}
	if quantifier == "all" {
		s.Kind = All
	}
	return s
}

var memberships = []string{"between", "in", "like", "ilike", "similar"}

// membership reads BETWEEN, IN and LIKE.
func (p *parser) membership() Expr {
	left := p.concatenation()
	at := p.peek().Pos
	negated := p.at("not") && slices.Contains(memberships, p.ahead(1).key)
	if negated {
		p.advance()
	}
	switch operator := p.acceptOne("between", "in", "like", "ilike"); operator {
	case "between":
		low := p.concatenation()
		p.expect("and")
		return negatedIf(negated, operation(at, operator, left, low, p.concatenation()))
	case "in":
		return negatedIf(negated, p.in(at, left))
	case "like", "ilike":
		operands := []Expr{left, p.concatenation()}
		if p.accept("escape") {
			operands = append(operands, p.concatenation())
		}
		return negatedIf(negated, operation(at, operator, operands...))
	}
	return left
}

func (p *parser) in(at Pos, left Expr) Expr {
	if p.atQuery() {
		return p.quantified(at, left, "=", "any")
	}
	return operation(at, "in", append([]Expr{left}, enclosed(p, p.expressions)...)...)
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
