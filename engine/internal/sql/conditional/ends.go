package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// end is the greatest or least that a value is in any world, with such a world.
type end struct {
	value scalar.Value // null if it has none
	world World
}

// furthest finds one end of a value's range, over the worlds where a condition holds.
func (e *Evaluator) furthest(v value, when circuit.Lit, greatest bool) end {
	options := slices.DeleteFunc(e.expand(e.under(nil, when, v.options()), e.choices), func(o option) bool { return !isProper(o.amount) })
	hope := func(o option) scalar.Value {
		if constant, isFixed := o.amount.(fixed); isFixed {
			return constant.Value
		}
		least, most := span(o.amount)
		if greatest {
			return most
		}
		return least
	}
	slices.SortStableFunc(options, func(a, b option) int {
		if greatest {
			a, b = b, a
		}
		return scalar.Compare(hope(a), hope(b))
	})
	var best end
	for _, o := range options {
		if e.view.Stopped() || !best.value.IsNull() && !beats(hope(o), best.value, greatest) {
			break
		}
		world, found := e.bestWorld(o.amount, o.when, greatest)
		if !found {
			continue
		}
		if reached := world.value(v); best.value.IsNull() || beats(reached, best.value, greatest) {
			best = end{reached, world}
		}
	}
	return best
}

func (e *Evaluator) bestWorld(a amount, when circuit.Lit, greatest bool) (World, bool) {
	switch a := a.(type) {
	case sum:
		if !greatest {
			a = a.each(scalar.Negate)
		}
		addends, _ := a.whole()
		txs, found := solve.Maximise(e.view, e.circuit, when, addends)
		return e.World(txs), found && !e.view.Stopped()
	case rounded:
		return e.bestWorld(a.of, when, greatest)
	case ratio:
		return e.bestRatio(a, when, greatest)
	}
	txs, found := e.satisfy(when)
	return e.World(txs), found && !e.view.Stopped()
}

// bestRatio is Dinkelbach's method: it asks for the world that is furthest past the best
// quotient so far, until none is past it.
func (e *Evaluator) bestRatio(r ratio, when circuit.Lit, greatest bool) (World, bool) {
	in := func(w World) scalar.Value {
		return scalar.Divide(r.dividend.rewrite(w.settles).constant, r.divisor.rewrite(w.settles).constant)
	}
	best, found := e.bestWorld(r.dividend, when, greatest)
	for found {
		next, more := e.bestWorld(r.dividend.minus(r.divisor.times(in(best))), when, greatest)
		if !more || !beats(in(next), in(best), greatest) {
			return best, more
		}
		best = next
	}
	return best, false
}
