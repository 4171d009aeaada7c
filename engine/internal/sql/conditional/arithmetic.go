package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// maxPairs is the most pairs of options that are taken one by one, where two sums would do.
const maxPairs = 16

// call applies a function to values of which some are open. What is linear stays a sum,
// and the rest is split by cases.
func (e *Evaluator) call(f *scalar.Function, arguments []value) value {
	switch f.Kind {
	case scalar.Same:
		return arguments[0]
	case scalar.Addition, scalar.Subtraction, scalar.Multiplication, scalar.Division:
		return e.arithmetic(f.Kind, arguments[0], arguments[1])
	case scalar.Negation:
		return e.arithmetic(scalar.Subtraction, value{fixed: zero}, arguments[0])
	case scalar.Absolute:
		return e.absolute(arguments[0])
	case scalar.Rounding, scalar.Monotone, scalar.IntegerDivision:
		if result, kept := e.round(f, arguments); kept {
			return result
		}
	default:
	}
	return e.callByCases(f, arguments)
}

func (e *Evaluator) callByCases(f *scalar.Function, arguments []value) value {
	var options []option
	e.eachCombination(arguments, circuit.True, func(constants []scalar.Value, when circuit.Lit) bool {
		options = append(options, option{when, fixed{e.apply(f, constants)}})
		return true
	})
	return e.oneOf(options)
}

// apply calls a function on constants.
func (e *Evaluator) apply(f *scalar.Function, arguments []scalar.Value) scalar.Value {
	if e.scaleLost && f.Kind == scalar.NumberText && slices.Contains(f.Parameters, scalar.Numeric) {
		e.view.Fail(ErrScale)
	}
	return scalar.Call(f, arguments)
}

// pairs calls visit with each option of a and each of b.
func (e *Evaluator) pairs(a, b []option, visit func(when circuit.Lit, a, b amount)) {
	for _, x := range a {
		if len(a) > 1 && len(b) > 1 && !e.spend(len(b)) {
			return
		}
		for _, y := range b {
			if when := e.and(x.when, y.when); when != circuit.False {
				visit(when, x.amount, y.amount)
			}
		}
	}
}

func (e *Evaluator) arithmetic(kind scalar.Kind, a, b value) value {
	left, right := e.expand(a.options(), e.choices), e.expand(b.options(), e.choices)
	if a.open != nil && b.open != nil && (kind == scalar.Multiplication || kind == scalar.Division || hasRatio(left) || hasRatio(right)) {
		left, right = e.factors(left, right)
	}
	if len(left)*len(right) > maxPairs && a.open != nil && b.open != nil && (kind == scalar.Addition || kind == scalar.Subtraction) {
		left, right = e.flatten(left), e.flatten(right)
	}
	var options []option
	e.pairs(left, right, func(when circuit.Lit, a, b amount) { options = e.under(options, when, e.combine(kind, a, b)) })
	return e.oneOf(options)
}

// factors tabulates what is to be multiplied out, if the product would be large.
func (e *Evaluator) factors(left, right []option) (_, _ []option) {
	if sizeOf(left)*sizeOf(right) <= maxPairs*maxPairs {
		return left, right
	}
	left, _ = e.tabulate(left)
	right, _ = e.tabulate(right)
	return left, right
}

func hasRatio(options []option) bool {
	return slices.ContainsFunc(options, func(o option) bool {
		_, isRatio := o.amount.(ratio)
		return isRatio
	})
}

// flatten makes one sum of the options that are numbers or sums.
func (e *Evaluator) flatten(options []option) []option {
	var rest, flat []option
	for _, o := range options {
		constant, isFixed := o.amount.(fixed)
		if _, isSum := o.amount.(sum); isSum || isFixed && constant.IsNumber() {
			flat = append(flat, o)
		} else {
			rest = append(rest, o)
		}
	}
	if len(flat) < 2 {
		return options
	}
	total, when := constantSum(zero), circuit.True
	for _, o := range flat {
		e.addUnder(&total, o.when, sumOf(o.amount))
	}
	for _, o := range rest {
		when = e.and(when, o.when.Not())
	}
	return append(rest, option{when, total.amount()})
}

// combine does arithmetic on two amounts, neither of them an extreme.
func (e *Evaluator) combine(kind scalar.Kind, a, b amount) []option {
	switch {
	case isFault(a) || isFault(b):
		return only(fixed{someFault})
	case isNull(a) || isNull(b):
		return only(fixed{})
	}
	if r, kept := combineRounded(kind, a, b); kept {
		return only(r)
	}
	var options []option
	e.pairs(e.fractions(a), e.fractions(b), func(when circuit.Lit, a, b amount) {
		options = e.under(options, when, e.combineFractions(kind, a, b))
	})
	return options
}

func ratioOf(a amount) (r ratio, isRatio bool) {
	if r, isRatio = a.(ratio); isRatio {
		return r, true
	}
	return ratio{sumOf(a), constantSum(one)}, false
}

func (e *Evaluator) combineFractions(kind scalar.Kind, a, b amount) []option {
	x, firstIsRatio := ratioOf(a)
	y, secondIsRatio := ratioOf(b)
	if kind == scalar.Division {
		return e.divide(x, y)
	}
	var dividend sum
	switch kind {
	case scalar.Addition:
		dividend = e.product(x.dividend, y.divisor).plus(e.product(y.dividend, x.divisor))
	case scalar.Subtraction:
		dividend = e.product(x.dividend, y.divisor).minus(e.product(y.dividend, x.divisor))
	default:
		dividend = e.product(x.dividend, y.dividend)
	}
	if !firstIsRatio && !secondIsRatio {
		return only(dividend.amount())
	}
	return only(quotient(dividend, e.product(x.divisor, y.divisor)))
}

// divide splits by the sign of the divisor.
func (e *Evaluator) divide(x, y ratio) []option {
	positive, negative := e.sumExceeds(y.dividend, constantSum(zero), false), e.sumExceeds(constantSum(zero), y.dividend, false)
	dividend, divisor := e.product(x.dividend, y.divisor), e.product(x.divisor, y.dividend)
	return []option{
		{positive, quotient(dividend, divisor)},
		{negative, quotient(dividend.each(scalar.Negate), divisor.each(scalar.Negate))},
		{e.or(positive, negative).Not(), fixed{someFault}},
	}
}

func (e *Evaluator) absolute(v value) value {
	negative := e.compare(query.Less, v, value{fixed: zero}).yes
	negated := e.arithmetic(scalar.Subtraction, value{fixed: zero}, v)
	return e.oneOf(e.under(e.under(nil, negative, negated.options()), negative.Not(), v.options()))
}
