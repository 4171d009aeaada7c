package conditional

import (
	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// truth is a condition's value in every world. It is null where it is none of these.
type truth struct {
	yes, no, fault circuit.Lit
	reasons        *reasons // for being true
}

func truthOfConstant(v scalar.Value) truth {
	proper := !v.IsNull() && !v.IsFault()
	return truth{yes: known(proper && v.Bool()), no: known(proper && !v.Bool()), fault: known(v.IsFault())}
}

func (t truth) not() truth { return truth{yes: t.no, no: t.yes, fault: t.fault} }

func (e *Evaluator) truthOfValue(v value) truth {
	if v.open == nil {
		return truthOfConstant(v.fixed)
	}
	t := truthOfConstant(scalar.Value{})
	for _, o := range e.valuesOf(v) {
		constant := truthOfConstant(constantOf(o))
		t.yes = e.or(t.yes, e.and(o.when, constant.yes))
		t.no = e.or(t.no, e.and(o.when, constant.no))
		t.fault = e.or(t.fault, e.and(o.when, constant.fault))
	}
	t.reasons = v.open.reasons
	return t
}

func (e *Evaluator) valueOfTruth(t truth) value {
	v := value{fixed: scalar.NewBool(t.yes == circuit.True)}
	if t.yes != circuit.True && t.no != circuit.True {
		v = e.oneOf([]option{
			{t.yes, fixed{scalar.NewBool(true)}}, {t.no, fixed{scalar.NewBool(false)}},
			{t.fault, fixed{someFault}}, {e.or(e.or(t.yes, t.no), t.fault).Not(), fixed{}},
		})
	}
	if t.reasons == nil {
		return v
	}
	return e.opening(v.options(), t.reasons)
}

func (e *Evaluator) compare(operator query.Operator, a, b value) truth {
	if a.open == nil && b.open == nil {
		return compareConstants(operator, a.fixed, b.fixed)
	}
	left, right := a.options(), b.options()
	if len(left)*len(right) > maxPairs && a.open != nil && b.open != nil {
		left, right = e.flatten(left), e.flatten(right)
	}
	var ways []circuit.Lit
	e.pairs(left, right, func(when circuit.Lit, a, b amount) {
		if isProper(a) && isProper(b) {
			ways = append(ways, e.and(when, e.holds(operator, a, b)))
		}
	})
	yes := e.circuit.Or(ways...)
	return truth{
		yes:   yes,
		no:    e.and(e.bothProper(a, b), yes.Not()),
		fault: e.or(e.when(a, isFault), e.when(b, isFault)),
	}
}

func (e *Evaluator) bothProper(a, b value) circuit.Lit {
	return e.and(e.when(a, isProper), e.when(b, isProper))
}

func compareConstants(operator query.Operator, a, b scalar.Value) truth {
	if a.IsFault() || b.IsFault() || a.IsNull() || b.IsNull() {
		return truth{yes: circuit.False, no: circuit.False, fault: known(a.IsFault() || b.IsFault())}
	}
	holds := known(operator.Holds(scalar.Compare(a, b)))
	return truth{yes: holds, no: holds.Not(), fault: circuit.False}
}

// holds compares two amounts that are neither null nor a fault.
func (e *Evaluator) holds(operator query.Operator, a, b amount) circuit.Lit {
	switch operator {
	case query.Greater, query.GreaterOrEqual:
		return e.exceeds(a, b, operator == query.GreaterOrEqual)
	case query.Less, query.LessOrEqual:
		return e.exceeds(b, a, operator == query.LessOrEqual)
	case query.Equal:
		return e.and(e.exceeds(a, b, true), e.exceeds(b, a, true))
	default:
		return e.or(e.exceeds(a, b, false), e.exceeds(b, a, false))
	}
}

// exceeds says when a is greater than b, or equal to it if that will do.
func (e *Evaluator) exceeds(a, b amount, orEqual bool) circuit.Lit {
	first, firstIsFixed := a.(fixed)
	second, secondIsFixed := b.(fixed)
	if firstIsFixed && secondIsFixed {
		return known(exceeds(first.Value, second.Value, orEqual))
	}
	if x, isExtreme := a.(extreme); isExtreme {
		return e.extremeExceeds(x, b, orEqual)
	}
	r, firstIsRounded := a.(rounded)
	_, secondIsRounded := b.(rounded)
	if _, isExtreme := b.(extreme); isExtreme || secondIsRounded && firstIsFixed {
		return e.exceeds(b, a, !orEqual).Not()
	}
	if firstIsRounded && secondIsFixed {
		return e.roundedExceeds(r, second.Value, orEqual)
	}
	if secondIsRounded { // Each of its few results is one bound on the other side, and one on itself.
		var ways []circuit.Lit
		for _, result := range e.valuesOf(e.opening(only(b), nil)) {
			ways = append(ways, e.and(e.exceeds(a, result.amount, orEqual), e.exceeds(result.amount, b, true)))
		}
		return e.circuit.Or(ways...)
	}
	var ways []circuit.Lit
	e.pairs(e.fractions(a), e.fractions(b), func(when circuit.Lit, a, b amount) {
		ways = append(ways, e.and(when, e.fractionExceeds(a, b, orEqual)))
	})
	return e.circuit.Or(ways...)
}

// fractionExceeds compares ratios by multiplying out.
func (e *Evaluator) fractionExceeds(a, b amount, orEqual bool) circuit.Lit {
	x, firstIsRatio := ratioOf(a)
	y, secondIsRatio := ratioOf(b)
	if !firstIsRatio && !secondIsRatio {
		return e.sumExceeds(x.dividend, y.dividend, orEqual)
	}
	// Blame compares a ratio with itself in another world. The two then differ in little,
	// and ad - cb = (a-c)b - (b-d)a has few products.
	dividends, divisors := x.dividend.minus(y.dividend).net(), x.divisor.minus(y.divisor).net()
	if len(dividends.addends)+len(divisors.addends) < len(y.dividend.addends)+len(y.divisor.addends) {
		return e.sumExceeds(e.product(x.divisor, dividends), e.product(x.dividend, divisors), orEqual)
	}
	return e.sumExceeds(e.product(x.dividend, y.divisor), e.product(y.dividend, x.divisor), orEqual)
}

// extremeExceeds needs no choice: the greatest exceeds b if any does, and the least if all do.
func (e *Evaluator) extremeExceeds(x extreme, b amount, orEqual bool) circuit.Lit {
	deciding := make([]circuit.Lit, len(x.candidates))
	for i, c := range x.candidates {
		if e.view.Stopped() {
			return circuit.False
		}
		decides := e.exceeds(c.amount, b, orEqual)
		if !x.greatest {
			decides = decides.Not()
		}
		deciding[i] = e.and(c.when, decides)
	}
	if x.greatest {
		return e.circuit.Or(deciding...)
	}
	return e.circuit.Or(deciding...).Not()
}
