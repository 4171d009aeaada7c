package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

func (e *Evaluator) value(x plan.Expr) value {
	switch x := x.(type) {
	case *plan.Reference:
		return e.columns[x.Column]
	case *plan.Constant:
		return value{fixed: x.Value}
	case *plan.Call:
		return e.callValue(x)
	case *plan.Case:
		return e.caseValue(x)
	case *plan.Coalesce:
		return e.coalesce(x.Operands)
	case *plan.Extreme:
		return e.extremeValue(x)
	case *plan.Scalar:
		return e.scalarValue(x)
	}
	return e.valueOfTruth(e.truth(x))
}

func (e *Evaluator) truth(x plan.Expr) truth {
	switch x := x.(type) {
	case *plan.Comparison:
		return e.comparison(x)
	case *plan.Not:
		return e.truth(x.Operand).not()
	case *plan.IsNull:
		v := e.value(x.Operand)
		if v.open == nil {
			return truth{yes: known(v.fixed.IsNull()), no: known(!v.fixed.IsNull() && !v.fixed.IsFault()), fault: known(v.fixed.IsFault())}
		}
		return truth{yes: e.when(v, isNull), no: e.when(v, isProper), fault: e.when(v, isFault)}
	case *plan.And:
		return e.conjunction(x.Operands)
	case *plan.Or:
		return e.disjunction(x.Operands)
	case *plan.Exists:
		return e.exists(x)
	}
	return e.truthOfValue(e.value(x))
}

func (e *Evaluator) comparison(x *plan.Comparison) truth {
	left, right := e.value(x.Left), e.value(x.Right)
	var t truth
	if x.Totals != nil && x.Totals == e.gauged {
		t = truth{yes: e.bothProper(left, right), no: circuit.False, fault: circuit.False}
	} else {
		t = e.compare(x.Operator, left, right)
	}
	if x.Totals != nil && t.yes != circuit.False {
		t.reasons = &reasons{gaps: []gap{{t.yes, x, left, right}}}
	}
	return t
}

func (e *Evaluator) conjunction(operands []plan.Expr) truth {
	all := truthOfConstant(scalar.NewBool(true))
	for _, operand := range operands {
		t := e.truth(operand)
		all = truth{e.and(all.yes, t.yes), e.or(all.no, t.no), e.or(all.fault, t.fault), all.reasons.with(t.reasons)}
		if all.no == circuit.True {
			break
		}
	}
	all.fault = e.and(all.fault, all.no.Not())
	all.reasons = e.reasonsUnder(all.yes, all.reasons)
	return all
}

func (e *Evaluator) disjunction(operands []plan.Expr) truth {
	some := truthOfConstant(scalar.NewBool(false))
	for _, operand := range operands {
		t := e.truth(operand)
		some = truth{e.or(some.yes, t.yes), e.and(some.no, t.no), e.or(some.fault, t.fault), some.reasons.with(t.reasons)}
		if some.yes == circuit.True && !e.blaming { // A second reason may make a finding worse.
			break
		}
	}
	some.fault = e.and(some.fault, some.yes.Not())
	return some
}

func (e *Evaluator) callValue(x *plan.Call) value {
	var space [3]value
	arguments := space[:0]
	for _, argument := range x.Arguments {
		arguments = append(arguments, e.value(argument))
	}
	if anyOpen(arguments) {
		return e.call(x.Function, slices.Clone(arguments))
	}
	e.arguments = e.arguments[:0]
	for _, argument := range arguments {
		e.arguments = append(e.arguments, argument.fixed)
	}
	return value{fixed: e.apply(x.Function, e.arguments)}
}

func anyOpen(values []value) bool {
	return slices.ContainsFunc(values, func(v value) bool { return v.open != nil })
}

func (e *Evaluator) caseValue(x *plan.Case) value {
	var options []option
	reached := circuit.True
	for i, condition := range x.When {
		t := e.truth(condition)
		taken := e.and(reached, t.yes)
		if taken == circuit.True {
			return e.value(x.Then[i])
		}
		if taken != circuit.False {
			options = e.under(options, taken, e.value(x.Then[i]).options())
		}
		if t.fault != circuit.False {
			options = append(options, option{e.and(reached, t.fault), fixed{someFault}})
		}
		if reached = e.and(reached, e.or(t.yes, t.fault).Not()); reached == circuit.False {
			return e.oneOf(options)
		}
	}
	if reached == circuit.True {
		return e.value(x.Else)
	}
	return e.oneOf(e.under(options, reached, e.value(x.Else).options()))
}

func (e *Evaluator) coalesce(operands []plan.Expr) value {
	first := e.value(operands[0])
	if len(operands) == 1 || first.open == nil && !first.fixed.IsNull() {
		return first
	}
	if first.open == nil {
		return e.coalesce(operands[1:])
	}
	null := e.when(first, isNull)
	if null == circuit.False {
		return first
	}
	options := slices.DeleteFunc(slices.Clone(first.open.options), func(o option) bool { return isNull(o.amount) })
	return e.oneOf(e.under(options, null, e.coalesce(operands[1:]).options()))
}

func (e *Evaluator) extremeValue(x *plan.Extreme) value {
	t := newTally(plan.Total{Function: plan.Min})
	if x.Greatest {
		t = newTally(plan.Total{Function: plan.Max})
	}
	for _, operand := range x.Operands {
		e.count(&t, circuit.True, e.value(operand))
	}
	return e.result(&t)
}
