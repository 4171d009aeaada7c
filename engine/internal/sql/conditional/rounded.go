package conditional

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// round keeps a function that never falls around its argument, so that comparing the
// result with a constant is still one bound on a sum.
func (e *Evaluator) round(f *scalar.Function, arguments []value) (value, bool) {
	rest := make([]scalar.Value, len(arguments)-1)
	for i, argument := range arguments[1:] {
		if argument.open != nil || !argument.fixed.IsNumber() || f.Kind == scalar.IntegerDivision && argument.fixed.Sign() <= 0 {
			return value{}, false
		}
		rest[i] = argument.fixed
	}
	function := func(v scalar.Value) scalar.Value { return scalar.Call(f, append([]scalar.Value{v}, rest...)) }
	byCases := func(a amount) []option { return only(fixed{function(sumOf(a).constant)}) }
	return e.oneOf(e.expand(e.expand(arguments[0].options(), e.fractions), func(a amount) []option {
		if _, isFixed := a.(fixed); isFixed {
			return byCases(a)
		}
		least, most := span(a)
		low, high := function(least), function(most)
		if !low.IsNumber() || !high.IsNumber() { // It may not fit the type that it is cast to.
			return e.expand(e.constants(a), byCases)
		}
		if s, isSum := a.(sum); isSum && f.Kind == scalar.Rounding && keeps(function, s) {
			return only(s.each(function))
		}
		return only(rounded{a, function, max(low.Scale(), high.Scale()) + 1})
	})), true
}

// keeps reports whether rounding leaves all the parts of a sum as they are, and so the sum too.
func keeps(round func(scalar.Value) scalar.Value, s sum) bool {
	changes := func(v scalar.Value) bool { return !round(v).IsNumber() || scalar.Compare(round(v), v) != 0 }
	return !changes(s.constant) && !slices.ContainsFunc(s.addends, func(a addend) bool { return changes(a.weight) })
}

// combineRounded does arithmetic on a rounded amount and a constant, if the result is one too.
func combineRounded(kind scalar.Kind, a, b amount) (rounded, bool) {
	r, isRounded := a.(rounded)
	constant, isFixed := b.(fixed)
	if !isRounded && kind != scalar.Division {
		r, isRounded = b.(rounded)
		constant, isFixed = a.(fixed)
		if isRounded && kind == scalar.Subtraction {
			r, kind = r.negated(), scalar.Addition
		}
	}
	if !isRounded || !isFixed {
		return rounded{}, false
	}
	switch kind {
	case scalar.Addition:
		return r.then(scalar.Add, constant.Value), true
	case scalar.Subtraction:
		return r.then(scalar.Subtract, constant.Value), true
	default:
	}
	factor := constant.Value
	if factor.Sign() < 0 {
		r, factor = r.negated(), scalar.Negate(factor)
	}
	if kind == scalar.Multiplication {
		return r.then(scalar.Multiply, factor), true
	}
	return r.then(scalar.Divide, factor), factor.Sign() > 0
}

// then follows the function with an operation that never falls.
func (r rounded) then(operation func(a, b scalar.Value) scalar.Value, operand scalar.Value) rounded {
	inner := r.function
	r.function = func(v scalar.Value) scalar.Value { return operation(inner(v), operand) }
	return r
}

// negated negates the argument too, so that the function still never falls.
func (r rounded) negated() rounded {
	inner := r.function
	r.function = func(v scalar.Value) scalar.Value { return scalar.Negate(inner(scalar.Negate(v))) }
	of, isRatio := ratioOf(r.of)
	of.dividend = of.dividend.each(scalar.Negate)
	if r.of = of.dividend; isRatio {
		r.of = of
	}
	return r
}

// maxRoundedAddends is the most addends with which a rounded total is compared exactly with
// itself in another world.
const maxRoundedAddends = 5

// mustRise returns values that all rise whenever v does. If v is rounded, its argument is one
// of them, which is cheap to compare. Where v is costly to compare, it is left out.
func (e *Evaluator) mustRise(v value) []value {
	r, isRounded := soleAmount(v).(rounded)
	if !isRounded {
		return []value{v}
	}
	when := e.when(v, isProper)
	argument := e.oneOf([]option{{when, r.of}, {when.Not(), fixed{}}})
	if of, _ := ratioOf(r.of); len(of.dividend.addends) > maxRoundedAddends {
		return []value{argument}
	}
	return []value{argument, v}
}

// roundedExceeds finds by bisection where the function passes the bound.
func (e *Evaluator) roundedExceeds(r rounded, bound scalar.Value, orEqual bool) circuit.Lit {
	passes := func(v scalar.Value) bool { return exceeds(r.function(v), bound, orEqual) }
	least, most := span(r.of)
	if passes(least) || !passes(most) {
		return known(passes(least))
	}
	// A sum has only multiples of its unit. For a ratio, every other point stands for
	// all that lie between its neighbours.
	s, isSum := r.of.(sum)
	perUnit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(r.digits)), nil)
	if perUnit.Lsh(perUnit, 1); isSum {
		perUnit = s.denominator()
	}
	point := func(n *big.Int) scalar.Value { return scalar.NewNumber(new(big.Rat).SetFrac(n, perUnit), 0) }
	below := func(v scalar.Value) *big.Int {
		return new(big.Int).Div(new(big.Int).Mul(v.Rat().Num(), perUnit), v.Rat().Denom())
	}
	failing, passing := below(least), new(big.Int).Neg(below(scalar.Negate(most)))
	for new(big.Int).Sub(passing, failing).BitLen() > 1 {
		middle := new(big.Int).Add(failing, passing)
		if middle.Rsh(middle, 1); passes(point(middle)) {
			passing = middle
		} else {
			failing = middle
		}
	}
	if !isSum && passing.Bit(0) == 1 {
		return e.exceeds(r.of, fixed{point(failing)}, false)
	}
	return e.exceeds(r.of, fixed{point(passing)}, true)
}
