package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// value is what an expression comes to in every world. The zero value is null.
type value struct {
	fixed scalar.Value
	open  *open // nil if it is the same in all
}

// open is a value that depends on the world. In each, exactly one option applies.
type open struct {
	number  int
	options []option
	reasons *reasons // of a condition, for being true
}

// option is an amount, and when it applies.
type option struct {
	when circuit.Lit
	amount
}

// amount is a [fixed], a [sum], a [ratio], a [rounded] or an [extreme]. Only a fixed one
// can be null or a fault.
type amount interface{ isAmount() }

type fixed struct{ scalar.Value }

// ratio is a quotient whose divisor is positive wherever it applies.
type ratio struct{ dividend, divisor sum }

// rounded is a function that never falls, of a sum or a ratio.
type rounded struct {
	of       amount
	function func(scalar.Value) scalar.Value
	// digits is such that the function is constant between multiples of 10^-digits.
	digits int
}

// extreme is the greatest or least of the candidates that apply. There is one at least.
type extreme struct {
	candidates []option
	greatest   bool
}

func (fixed) isAmount()   {}
func (sum) isAmount()     {}
func (ratio) isAmount()   {}
func (rounded) isAmount() {}
func (extreme) isAmount() {}

// someFault stands for any fault. The replay of a finding says which it was.
var someFault = scalar.NewFault("a division by zero, a failed cast or a subquery with several rows")

func (v value) options() []option {
	if v.open == nil {
		return []option{{circuit.True, fixed{v.fixed}}}
	}
	return v.open.options
}

func isNull(a amount) bool {
	constant, isFixed := a.(fixed)
	return isFixed && constant.IsNull()
}

func isFault(a amount) bool {
	constant, isFixed := a.(fixed)
	return isFixed && constant.IsFault()
}

func isProper(a amount) bool { return !isNull(a) && !isFault(a) }

// soleAmount returns what a value is where it is neither null nor a fault, or nil if that
// takes several options.
func soleAmount(v value) amount {
	proper := slices.DeleteFunc(slices.Clone(v.options()), func(o option) bool { return !isProper(o.amount) })
	if len(proper) != 1 {
		return nil
	}
	return proper[0].amount
}

// when returns the condition under which a value's amount is of some kind.
func (e *Evaluator) when(v value, is func(amount) bool) circuit.Lit {
	var those, others []circuit.Lit
	for _, o := range v.options() {
		if is(o.amount) {
			those = append(those, o.when)
		} else {
			others = append(others, o.when)
		}
	}
	if len(others) < len(those) {
		return e.circuit.Or(others...).Not()
	}
	return e.circuit.Or(those...)
}

// oneOf returns the value with these options, of which it joins the equal constants.
func (e *Evaluator) oneOf(options []option) value {
	var kept []option
	var conditions [][]circuit.Lit
	places := map[string]int{}
	for _, o := range options {
		if o.when == circuit.False {
			continue
		}
		if constant, isFixed := o.amount.(fixed); isFixed {
			key := string(scalar.AppendIdentity(nil, constant.Value))
			if i, seen := places[key]; seen {
				conditions[i] = append(conditions[i], o.when)
				continue
			}
			places[key] = len(kept)
		}
		kept, conditions = append(kept, o), append(conditions, []circuit.Lit{o.when})
	}
	for i := range kept {
		kept[i].when = e.circuit.Or(conditions[i]...)
	}
	kept = joinVanishing(kept)
	if len(kept) == 0 || !e.spend(len(kept)) { // No world has the row.
		return value{}
	}
	if len(kept) == 1 {
		kept[0].when = circuit.True
		if constant, isFixed := kept[0].amount.(fixed); isFixed {
			return value{fixed: constant.Value}
		}
	}
	return e.opening(kept, nil)
}

func (e *Evaluator) opening(options []option, why *reasons) value {
	e.opened++
	return value{open: &open{e.opened, options, why}}
}

// joinVanishing makes one sum of COALESCE(SUM(x), 0).
func joinVanishing(options []option) []option {
	if len(options) != 2 {
		return options
	}
	for i, o := range options {
		s, isSum := o.amount.(sum)
		other, isFixed := options[1-i].amount.(fixed)
		if isSum && isFixed && s.zeroUnless == o.when && other.IsNumber() && other.Sign() == 0 && other.Scale() == 0 {
			return options[i : i+1]
		}
	}
	return options
}

// under appends the options as they apply under a further condition.
func (e *Evaluator) under(dst []option, when circuit.Lit, options []option) []option {
	for _, o := range options {
		if o.when = e.and(when, o.when); o.when != circuit.False {
			dst = append(dst, o)
		}
	}
	return dst
}

// expand replaces each option with those that split gives for its amount.
func (e *Evaluator) expand(options []option, split func(amount) []option) []option {
	var all []option
	for _, o := range options {
		all = e.under(all, o.when, split(o.amount))
	}
	return all
}

func only(a amount) []option { return []option{{circuit.True, a}} }

// unless returns v, except that it is other when the condition holds.
func (e *Evaluator) unless(v value, when circuit.Lit, other scalar.Value) value {
	if when == circuit.False {
		return v
	}
	return e.oneOf(append(e.under(nil, when.Not(), v.options()), option{when, fixed{other}}))
}

// rewriting restates conditions, as for another world.
type rewriting func(circuit.Lit) circuit.Lit

func (e *Evaluator) rewrite(v value, r rewriting) value {
	if v.open == nil {
		return v
	}
	return e.oneOf(e.rewriteOptions(v.open.options, r))
}

func (e *Evaluator) rewriteOptions(options []option, r rewriting) []option {
	var rewritten []option
	for _, o := range options {
		if when := r(o.when); when != circuit.False {
			rewritten = append(rewritten, option{when, e.rewriteAmount(o.amount, r)})
		}
	}
	return rewritten
}

func (e *Evaluator) rewriteAmount(a amount, r rewriting) amount {
	switch a := a.(type) {
	case sum:
		return a.rewrite(r).amount()
	case ratio:
		return quotient(a.dividend.rewrite(r), a.divisor.rewrite(r))
	case rounded:
		a.of = e.rewriteAmount(a.of, r)
		if constant, isFixed := a.of.(fixed); isFixed {
			return fixed{a.function(constant.Value)}
		}
		return a
	case extreme:
		return extremeOf(e.rewriteOptions(a.candidates, r), a.greatest)
	}
	return a
}

// extremeOf returns the best of some candidates, less those that a certain one beats.
func extremeOf(candidates []option, greatest bool) amount {
	var best *fixed
	for _, c := range candidates {
		if constant, isFixed := c.amount.(fixed); isFixed && c.when == circuit.True && (best == nil || beats(constant.Value, best.Value, greatest)) {
			best = &constant
		}
	}
	if best != nil {
		candidates = slices.DeleteFunc(slices.Clone(candidates), func(c option) bool {
			constant, isFixed := c.amount.(fixed)
			return isFixed && !beats(constant.Value, best.Value, greatest)
		})
		candidates = append(candidates, option{circuit.True, *best})
	}
	if len(candidates) == 1 {
		return candidates[0].amount
	}
	return extreme{candidates, greatest}
}

func beats(a, b scalar.Value, greatest bool) bool {
	if greatest {
		return scalar.Compare(a, b) > 0
	}
	return scalar.Compare(a, b) < 0
}
