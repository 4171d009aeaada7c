package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// The functions here split an amount into cases of simpler amounts. Each goes further
// than the one before it, and costs more.

// maxValues is the most values into which a sum is split.
const maxValues = 1 << 13

// choices splits an extreme by which candidate is the best.
func (e *Evaluator) choices(a amount) []option {
	x, isExtreme := a.(extreme)
	if !isExtreme {
		return only(a)
	}
	candidates := e.expand(x.candidates, e.choices)
	if !allFixed(candidates) {
		return e.choicesByPairs(candidates, x.greatest)
	}
	slices.SortStableFunc(candidates, func(a, b option) int {
		if x.greatest {
			a, b = b, a
		}
		return scalar.Compare(constantOf(a), constantOf(b))
	})
	better := circuit.False
	for i, c := range candidates {
		candidates[i].when = e.and(c.when, better.Not())
		better = e.or(better, c.when)
	}
	return candidates
}

func (e *Evaluator) choicesByPairs(candidates []option, greatest bool) []option {
	var choices []option
	for i, c := range candidates {
		if !e.spend(len(candidates)) {
			return nil
		}
		wins := []circuit.Lit{c.when}
		for j, other := range candidates {
			high, low := other.amount, c.amount
			if !greatest {
				high, low = low, high
			}
			if j != i {
				wins = append(wins, e.and(other.when, e.exceeds(high, low, j < i)).Not())
			}
		}
		choices = append(choices, option{e.circuit.And(wins...), c.amount})
	}
	return choices
}

func allFixed(options []option) bool {
	return !slices.ContainsFunc(options, func(o option) bool {
		_, isFixed := o.amount.(fixed)
		return !isFixed
	})
}

// constantOf returns the value of an option that is known to be fixed.
func constantOf(o option) scalar.Value {
	constant, _ := o.amount.(fixed)
	return constant.Value
}

// fractions splits an amount into constants, sums and ratios.
func (e *Evaluator) fractions(a amount) []option {
	return e.expand(e.choices(a), func(a amount) []option {
		if _, isRounded := a.(rounded); isRounded {
			return e.constants(a)
		}
		return only(a)
	})
}

// sums splits an amount into constants and sums.
func (e *Evaluator) sums(a amount) []option {
	return e.expand(e.fractions(a), func(a amount) []option {
		r, isRatio := a.(ratio)
		if !isRatio {
			return only(a)
		}
		e.scaleLost = true
		return e.expand(e.constants(r.divisor.amount()), func(a amount) []option {
			divisor := sumOf(a).constant
			if divisor.Sign() <= 0 {
				return nil
			}
			return only(r.dividend.each(func(v scalar.Value) scalar.Value { return scalar.Divide(v, divisor) }).amount())
		})
	})
}

// sumOf returns a number that is known to be fixed or a sum.
func sumOf(a amount) sum {
	if constant, isFixed := a.(fixed); isFixed {
		return constantSum(constant.Value)
	}
	s, _ := a.(sum)
	return s
}

// constants splits an amount into all the values that it may have.
func (e *Evaluator) constants(a amount) []option {
	if table, done := e.tabulate(only(a)); done {
		return table
	}
	switch a := a.(type) {
	case sum:
		return e.subsetSums(a)
	case ratio:
		return e.expand(e.sums(a), e.constants)
	case rounded:
		defer func(before bool) { e.scaleLost = before }(e.scaleLost) // The function decides the scale.
		return e.expand(e.constants(a.of), func(of amount) []option { return only(fixed{a.function(sumOf(of).constant)}) })
	case extreme:
		return e.expand(e.choices(a), e.constants)
	}
	return only(a)
}

// valuesOf returns the options of a value, as constants.
func (e *Evaluator) valuesOf(v value) []option {
	if v.open == nil {
		return v.options()
	}
	return e.oneOf(e.expand(v.open.options, e.constants)).options()
}

func (e *Evaluator) subsetSums(s sum) []option {
	totals := []scalar.Value{s.constant}
	scales := map[string]int{string(scalar.AppendKey(nil, s.constant)): s.constant.Scale()}
	for _, a := range netted(s.addends) {
		for _, before := range totals {
			total := scalar.Add(before, a.weight)
			key := string(scalar.AppendKey(nil, total))
			scale, seen := scales[key]
			if !seen {
				scales[key], totals = total.Scale(), append(totals, total)
			}
			e.scaleLost = e.scaleLost || seen && scale != total.Scale()
		}
		if len(totals) > maxValues {
			e.view.Fail(ErrTooLarge)
		}
		if e.view.Stopped() {
			return nil
		}
	}
	slices.SortFunc(totals, scalar.Compare)
	options := make([]option, len(totals))
	reached := circuit.True
	for i, total := range totals {
		passed := circuit.False
		if i+1 < len(totals) {
			passed = e.sumExceeds(s, constantSum(totals[i+1]), true)
		}
		options[i], reached = option{e.and(reached, passed.Not()), fixed{total}}, passed
	}
	return options
}

// netted adds up the weights of each condition.
func netted(addends []addend) []addend {
	var net []addend
	places := map[circuit.Lit]int{}
	for _, a := range addends {
		if i, seen := places[a.when]; seen {
			net[i].weight = scalar.Add(net[i].weight, a.weight)
			continue
		}
		places[a.when], net = len(net), append(net, a)
	}
	return net
}

// eachCombination calls visit with every way to give the values constants, and with the
// condition for it. It stops if visit returns false.
func (e *Evaluator) eachCombination(values []value, when circuit.Lit, visit func([]scalar.Value, circuit.Lit) bool) bool {
	lists := make([][]option, len(values))
	for i, v := range values {
		lists[i] = e.valuesOf(v)
	}
	chosen := make([]scalar.Value, len(values))
	var from func(i int, when circuit.Lit) bool
	from = func(i int, when circuit.Lit) bool {
		if when == circuit.False {
			return true
		}
		if i == len(lists) {
			return e.spend(1) && visit(chosen, when)
		}
		for _, o := range lists[i] {
			if chosen[i] = constantOf(o); !from(i+1, e.and(when, o.when)) {
				return false
			}
		}
		return true
	}
	return from(0, when)
}
