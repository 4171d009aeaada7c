package bind

import (
	"math"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

func (b *binder) expression(s *scope, e syntax.Expr) value {
	if !b.grow(e.Position()) {
		return failure()
	}
	v, isKey := b.groupKey(s, e)
	if !isKey {
		v = b.compute(s, e)
	}
	v.at = e.Position()
	return v
}

func (b *binder) expressions(s *scope, all []syntax.Expr) []value {
	values := make([]value, len(all))
	for i, e := range all {
		values[i] = b.expression(s, e)
	}
	return values
}

func (b *binder) compute(s *scope, e syntax.Expr) value {
	switch e := e.(type) {
	case *syntax.Literal:
		return b.literal(e)
	case *syntax.Column:
		return b.column(s, e)
	case *syntax.Operation:
		return b.operation(s, e)
	case *syntax.Call:
		return b.call(s, e)
	case *syntax.Case:
		return b.choice(s, e)
	case *syntax.Cast:
		return b.cast(s, e)
	case *syntax.Subquery:
		return b.subquery(s, e)
	}
	return b.fail(e.Position(), "a row of values is not supported here: it can only be compared with another, or stand before IN")
}

// condition binds an expression that must be true, false or null.
func (b *binder) condition(s *scope, e syntax.Expr) value {
	return b.asCondition(b.expression(s, e))
}

func (b *binder) asCondition(v value) value {
	if !v.failed && v.typ != scalar.Bool && v.typ != scalar.Unknown {
		return b.fail(v.at, "this must be a condition, but its type is %s: compare it with something", v.typ)
	}
	return b.convert(v, scalar.Bool)
}

func (b *binder) literal(l *syntax.Literal) value {
	text := value{expr: &plan.Constant{Value: scalar.NewText(l.Text)}, at: l.Pos}
	switch l.Kind {
	case syntax.Null:
		return value{expr: &plan.Constant{}}
	case syntax.Boolean:
		return boolean(truth(l.Text == "true"))
	case syntax.Text:
		return text
	default:
	}
	v := b.convert(text, scalar.Numeric)
	number, _ := v.constant()
	if v.failed || strings.ContainsAny(l.Text, ".eE") {
		return v
	}
	n, fits := number.Int64()
	switch {
	case fits && n <= math.MaxInt32:
		v.typ = scalar.Int
	case fits:
		v.typ = scalar.BigInt
	}
	return v
}

func (b *binder) operation(s *scope, o *syntax.Operation) value {
	switch o.Operator {
	case "and", "or":
		var operands []plan.Expr
		for _, operand := range o.Operands {
			operands = append(operands, b.condition(s, operand).expr)
		}
		if o.Operator == "and" {
			return boolean(and(operands...))
		}
		return boolean(or(operands...))
	case "not":
		return boolean(negate(b.condition(s, o.Operands[0]).expr))
	case "is null":
		return boolean(&plan.IsNull{Operand: b.expression(s, o.Operands[0]).expr})
	case "is true", "is false":
		test := b.condition(s, o.Operands[0]).expr
		if o.Operator == "is false" {
			test = negate(test)
		}
		return boolean(&plan.Coalesce{Operands: []plan.Expr{test, truth(false)}})
	case "=", "<>", "<", "<=", ">", ">=", "is distinct from":
		return boolean(b.compareSides(o.Pos, o.Operator, b.operand(s, o, 0), b.operand(s, o, 1)))
	case "between":
		tested := b.operand(s, o, 0)
		return boolean(and(b.compareSides(o.Pos, ">=", tested, b.operand(s, o, 1)), b.compareSides(o.Pos, "<=", tested, b.operand(s, o, 2))))
	case "in":
		return boolean(b.inList(s, o))
	}
	operands := b.expressions(s, o.Operands)
	if o.Operator == "+" && len(operands) == 1 && operands[0].typ.IsNumber() {
		return operands[0]
	}
	return b.resolve(o.Pos, o.Operator, operands)
}

// resolve calls the function or operator that has this name and takes these arguments.
func (b *binder) resolve(at syntax.Pos, name string, arguments []value) value {
	if anyFailed(arguments...) {
		return failure()
	}
	f, err := scalar.Resolve(name, typesOf(arguments))
	if err != nil {
		return b.fail(at, "%v%s", err, scalar.Hint(name, ownFunctions))
	}
	if sample, found := samples[name]; found { // A bad constant after the first operand fails with any.
		b.apply(arguments[len(arguments)-1].at, f, append([]value{{expr: &plan.Constant{Value: scalar.NewText(sample)}}}, arguments[1:]...))
	}
	return b.apply(at, f, arguments)
}

// samples has a first operand for each operator whose others may be bad in themselves.
var samples = map[string]string{"at time zone": "2000-01-01", "like": "", "ilike": ""}

func (b *binder) choice(s *scope, c *syntax.Case) value {
	bound := &plan.Case{}
	for _, when := range c.When {
		if c.Operand == nil {
			bound.When = append(bound.When, b.condition(s, when).expr)
			continue
		}
		tested := b.expression(s, c.Operand)
		if tested.typ == scalar.Unknown {
			tested = b.convert(tested, scalar.Text)
		}
		bound.When = append(bound.When, b.compare(when.Position(), "=", tested, b.expression(s, when)))
	}
	otherwise := value{expr: &plan.Constant{}}
	if c.Else != nil {
		otherwise = b.expression(s, c.Else)
	}
	results := append(b.expressions(s, c.Then), otherwise)
	common, ok := b.unify(c.Pos, results)
	if !ok {
		return failure()
	}
	bound.Then, bound.Else = expressions(results[:len(c.Then)]), results[len(c.Then)].expr
	return value{expr: bound, typ: common}
}

func (b *binder) cast(s *scope, c *syntax.Cast) value {
	operand := b.expression(s, c.Operand)
	target, err := scalar.ParseType(c.Type.Words, c.Type.Modifiers, c.Type.Unit)
	if err != nil {
		return b.fail(c.Type.Pos, "%v", err)
	}
	if operand.failed {
		return operand
	}
	return b.castTo(operand, target)
}
