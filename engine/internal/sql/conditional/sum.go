package conditional

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

var zero, one = scalar.NewInt(0), scalar.NewInt(1)

// sum is a linear form: a constant, and a weight for each condition that holds. Copies
// share their addends, so only the one that is being built may be added to.
type sum struct {
	constant scalar.Value
	addends  []addend
	// falls and rises total the negative and the positive weights.
	falls, rises scalar.Value
	// zeroUnless is a condition without which the sum is zero.
	zeroUnless circuit.Lit
}

type addend struct {
	when   circuit.Lit
	weight scalar.Value
}

func constantSum(v scalar.Value) sum { return sum{constant: v, falls: zero, rises: zero} }

func (s *sum) add(when circuit.Lit, weight scalar.Value) {
	switch {
	case when == circuit.False:
		return
	case when == circuit.True:
		s.constant = scalar.Add(s.constant, weight)
		return
	case weight.Sign() < 0:
		s.falls = scalar.Add(s.falls, weight)
	default:
		s.rises = scalar.Add(s.rises, weight)
	}
	s.addends = append(s.addends, addend{when, weight})
}

func (s sum) least() scalar.Value { return scalar.Add(s.constant, s.falls) }

func (s sum) most() scalar.Value { return scalar.Add(s.constant, s.rises) }

func (s sum) amount() amount {
	if len(s.addends) == 0 {
		return fixed{s.constant}
	}
	return s
}

func (s sum) plus(other sum) sum {
	total := sum{
		constant: scalar.Add(s.constant, other.constant),
		addends:  slices.Clip(s.addends),
		falls:    scalar.Add(s.falls, other.falls),
		rises:    scalar.Add(s.rises, other.rises),
	}
	total.addends = append(total.addends, other.addends...)
	return total
}

func (s sum) minus(other sum) sum { return s.plus(other.each(scalar.Negate)) }

// net returns an equal sum that has each condition once, if its weights do not cancel.
func (s sum) net() sum {
	net := constantSum(s.constant)
	for _, a := range netted(s.addends) {
		if a.weight.Sign() != 0 {
			net.add(a.when, a.weight)
		}
	}
	return net
}

// each applies a linear function to the sum.
func (s sum) each(f func(scalar.Value) scalar.Value) sum {
	result := constantSum(f(s.constant))
	result.zeroUnless = s.zeroUnless
	for _, a := range s.addends {
		result.add(a.when, f(a.weight))
	}
	return result
}

func (s sum) times(factor scalar.Value) sum {
	return s.each(func(v scalar.Value) scalar.Value { return scalar.Multiply(v, factor) })
}

func (s sum) rewrite(r rewriting) sum {
	result := constantSum(s.constant)
	for _, a := range s.addends {
		result.add(r(a.when), a.weight)
	}
	return result
}

// addUnder adds other to s in the worlds where a condition holds.
func (e *Evaluator) addUnder(s *sum, when circuit.Lit, other sum) {
	if when == other.zeroUnless {
		when = circuit.True
	}
	if !e.spend(len(other.addends)) {
		return
	}
	if other.constant.Sign() != 0 || other.constant.Scale() > 0 {
		s.add(when, other.constant)
	}
	for _, a := range other.addends {
		s.add(e.and(when, a.when), a.weight)
	}
}

// product multiplies two sums out.
func (e *Evaluator) product(a, b sum) sum {
	if len(a.addends) == 0 {
		return b.times(a.constant)
	}
	result := a.times(b.constant)
	for _, factor := range b.addends {
		if e.view.Stopped() {
			break
		}
		scaled := a.times(factor.weight)
		scaled.zeroUnless = circuit.True
		e.addUnder(&result, factor.when, scaled)
	}
	return result
}

func quotient(dividend, divisor sum) amount {
	if len(dividend.addends)+len(divisor.addends) == 0 {
		return fixed{scalar.Divide(dividend.constant, divisor.constant)}
	}
	return ratio{dividend, divisor}
}

// denominator returns the least number that makes all the sum's parts whole.
func (s sum) denominator() *big.Int {
	multiple := new(big.Int).Set(s.constant.Rat().Denom())
	var common big.Int
	for _, a := range s.addends {
		if r := a.weight.Rat(); !r.IsInt() {
			common.GCD(nil, nil, multiple, r.Denom())
			multiple.Mul(multiple, common.Quo(r.Denom(), &common))
		}
	}
	return multiple
}

// whole returns a multiple of the sum that has whole numbers only.
func (s sum) whole() (addends []circuit.Addend, constant *big.Int) {
	factor := s.denominator()
	scale := func(v scalar.Value) *big.Int {
		r := v.Rat()
		n := new(big.Int).Mul(r.Num(), factor)
		return n.Quo(n, r.Denom())
	}
	addends = make([]circuit.Addend, len(s.addends))
	for i, a := range s.addends {
		addends[i] = circuit.Addend{When: a.when, Weight: scale(a.weight)}
	}
	return addends, scale(s.constant)
}

// sumExceeds says when a is greater than b, or equal to it if that will do.
func (e *Evaluator) sumExceeds(a, b sum, orEqual bool) circuit.Lit {
	if exceeds(a.least(), b.most(), orEqual) {
		return circuit.True
	}
	if !exceeds(a.most(), b.least(), orEqual) || e.view.Stopped() {
		return circuit.False
	}
	addends, bound := a.minus(b).whole()
	if bound.Neg(bound); !orEqual {
		bound.Add(bound, big.NewInt(1))
	}
	return e.circuit.AtLeast(addends, bound)
}

func exceeds(a, b scalar.Value, orEqual bool) bool {
	order := scalar.Compare(a, b)
	return order > 0 || order == 0 && orEqual
}
