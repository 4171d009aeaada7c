package naive

import (
	"fmt"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// The most answers of correlated subqueries that are remembered at once, and the largest.
const (
	maxAnswers     = 1 << 18
	maxAnswerBytes = 512
)

func isKnown(v scalar.Value) bool { return !v.IsNull() && !v.IsFault() }

func isTrue(v scalar.Value) bool { return isKnown(v) && v.Bool() }

func (e *evaluator) value(x plan.Expr) scalar.Value {
	switch x := x.(type) {
	case *plan.Constant:
		return x.Value
	case *plan.Reference:
		return e.columns[x.Column]
	case *plan.Call:
		return e.call(x)
	case *plan.Comparison:
		return e.compare(x)
	case *plan.And:
		return e.connect(x.Operands, false)
	case *plan.Or:
		return e.connect(x.Operands, true)
	case *plan.Not:
		v := e.value(x.Operand)
		if !isKnown(v) {
			return v
		}
		return scalar.NewBool(!v.Bool())
	case *plan.IsNull:
		v := e.value(x.Operand)
		if v.IsFault() {
			return v
		}
		return scalar.NewBool(v.IsNull())
	case *plan.Case:
		return e.choose(x)
	case *plan.Coalesce:
		return e.coalesce(x)
	case *plan.Extreme:
		return e.extreme(x)
	case *plan.Exists:
		return e.remember(x, x.Free, func() scalar.Value { return e.exists(x) })
	case *plan.Scalar:
		return e.remember(x, x.Free, func() scalar.Value { return e.only(x) })
	}
	return scalar.NewFault(fmt.Sprintf("a plan has the unknown expression %T", x))
}

func (e *evaluator) call(x *plan.Call) scalar.Value {
	base := len(e.arguments)
	for _, argument := range x.Arguments {
		v := e.value(argument)
		e.arguments = append(e.arguments, v)
	}
	result := scalar.Call(x.Function, e.arguments[base:])
	e.arguments = e.arguments[:base]
	return result
}

func (e *evaluator) compare(x *plan.Comparison) scalar.Value {
	left, right := e.value(x.Left), e.value(x.Right)
	switch {
	case left.IsFault():
		return left
	case right.IsFault():
		return right
	case left.IsNull() || right.IsNull():
		return scalar.Value{}
	}
	return scalar.NewBool(x.Operator.Holds(scalar.Compare(left, right)))
}

// connective is the value so far of an OR, which true decides, or an AND, which false does.
type connective struct {
	decisive bool
	value    scalar.Value
}

func newConnective(decisive bool) connective {
	return connective{decisive, scalar.NewBool(!decisive)}
}

// add takes in an operand, and reports whether later ones still matter.
func (c *connective) add(v scalar.Value) bool {
	if !isKnown(v) && !c.value.IsFault() {
		c.value = v
	}
	if isKnown(v) && v.Bool() == c.decisive {
		c.value = v
		return false
	}
	return true
}

func (e *evaluator) connect(operands []plan.Expr, decisive bool) scalar.Value {
	c := newConnective(decisive)
	for _, operand := range operands {
		if !c.add(e.value(operand)) {
			break
		}
	}
	return c.value
}

func (e *evaluator) choose(x *plan.Case) scalar.Value {
	for i, when := range x.When {
		switch v := e.value(when); {
		case v.IsFault():
			return v
		case isTrue(v):
			return e.value(x.Then[i])
		}
	}
	return e.value(x.Else)
}

func (e *evaluator) coalesce(x *plan.Coalesce) scalar.Value {
	for _, operand := range x.Operands {
		if v := e.value(operand); !v.IsNull() {
			return v
		}
	}
	return scalar.Value{}
}

func (e *evaluator) extreme(x *plan.Extreme) scalar.Value {
	var best scalar.Value
	for _, operand := range x.Operands {
		v := e.value(operand)
		if v.IsFault() {
			return v
		}
		best = better(best, v, x.Greatest)
	}
	return best
}

// better returns the greater or the lesser of two values, passing over a null.
func better(a, b scalar.Value, greatest bool) scalar.Value {
	if a.IsNull() {
		return b
	}
	if b.IsNull() {
		return a
	}
	if order := scalar.Compare(b, a); order != 0 && (order > 0) == greatest {
		return b
	}
	return a
}

// remember evaluates a subquery once for each set of values of its free columns.
func (e *evaluator) remember(x plan.Expr, free []plan.Column, evaluate func() scalar.Value) scalar.Value {
	if !e.query.Optimised {
		return evaluate()
	}
	id := memoKey[plan.Expr]{x, e.identity(free)}
	v, known := e.answers[id]
	if known {
		return v
	}
	v = evaluate()
	if len(e.answers) >= maxAnswers {
		clear(e.answers)
	}
	if len(id.free)+v.Size() <= maxAnswerBytes || len(free) == 0 {
		e.answers[id] = v
	}
	return v
}

func (e *evaluator) exists(x *plan.Exists) scalar.Value {
	c := newConnective(true)
	e.run(x.Input, func(doubt string) bool {
		v := e.value(x.Test)
		if doubt != "" && isTrue(v) {
			v = scalar.NewFault(doubt)
		}
		return c.add(v)
	})
	return c.value
}

func (e *evaluator) only(x *plan.Scalar) scalar.Value {
	var v scalar.Value
	found := false
	e.run(x.Input, func(doubt string) bool {
		switch {
		case doubt != "":
			v = scalar.NewFault(doubt)
		case found:
			v = scalar.NewFault("a subquery that is used as a value gives more than one row")
		default:
			v, found = e.columns[x.Column], true
			return true
		}
		return false
	})
	return v
}
