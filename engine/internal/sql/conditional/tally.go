package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// tally is an aggregate function of the values that it has been given so far.
type tally struct {
	function plan.Function
	certain  int64         // how many of them every world has
	some     []circuit.Lit // the conditions of the others
	total    sum
	best     scalar.Value // of those that every world has, for MIN and MAX
	others   []option
	faults   []circuit.Lit
	distinct *distinctValues // nil unless repeats are to be dropped
}

type distinctValues struct {
	places     map[string]int
	values     []scalar.Value
	conditions [][]circuit.Lit
}

func newTally(total plan.Total) tally {
	t := tally{function: total.Function, total: constantSum(zero)}
	if total.Distinct && !t.picks() {
		t.distinct = &distinctValues{places: map[string]int{}}
	}
	return t
}

func (t *tally) picks() bool { return t.function == plan.Min || t.function == plan.Max }

// fork returns a copy to add to. The tally must not be distinct.
func (t *tally) fork() tally {
	c := *t
	c.some, c.others, c.faults, c.total.addends = slices.Clip(c.some), slices.Clip(c.others), slices.Clip(c.faults), slices.Clip(c.total.addends)
	return c
}

// argument evaluates what a row gives to a total: null if its filter passes over the row.
func (e *Evaluator) argument(total *plan.Total) value {
	if total.Filter == nil {
		return e.value(total.Argument)
	}
	t := e.truth(total.Filter)
	if t.yes == circuit.False && t.fault == circuit.False {
		return value{}
	}
	v := e.value(total.Argument)
	return e.unless(e.unless(v, t.yes.Not(), scalar.Value{}), e.and(t.fault, e.when(v, isNull).Not()), someFault)
}

// count gives the tally a value, in the worlds where a condition holds.
func (e *Evaluator) count(t *tally, when circuit.Lit, v value) {
	switch {
	case when == circuit.False:
	case v.open == nil:
		e.countConstant(t, when, v.fixed)
	case t.distinct != nil:
		for _, o := range e.under(nil, when, e.valuesOf(v)) {
			e.countConstant(t, o.when, constantOf(o))
		}
	default:
		e.countOpen(t, when, v)
	}
}

func (e *Evaluator) countConstant(t *tally, when circuit.Lit, v scalar.Value) {
	switch {
	case v.IsNull():
		return
	case v.IsFault():
		t.faults = appendPossible(t.faults, when)
		return
	case t.distinct != nil:
		t.distinct.add(when, v)
		return
	}
	e.notePresent(t, when)
	switch {
	case t.function == plan.Count:
	case !t.picks():
		t.total.add(when, v)
	case when != circuit.True:
		t.others = append(t.others, option{when, fixed{v}})
	case t.best.IsNull() || beats(v, t.best, t.function == plan.Max):
		t.best = v
	}
}

func (e *Evaluator) notePresent(t *tally, when circuit.Lit) {
	if when == circuit.True {
		t.certain++
		return
	}
	if when != circuit.False && e.spend(1) {
		t.some = append(t.some, when)
	}
}

func (e *Evaluator) countOpen(t *tally, when circuit.Lit, v value) {
	t.faults = appendPossible(t.faults, e.and(when, e.when(v, isFault)))
	e.notePresent(t, e.and(when, e.when(v, isProper)))
	proper := slices.DeleteFunc(e.under(nil, when, v.open.options), func(o option) bool { return !isProper(o.amount) })
	switch {
	case t.function == plan.Count:
	case t.picks():
		t.others = append(t.others, proper...)
	default:
		for _, o := range e.expand(proper, e.sums) {
			e.addUnder(&t.total, o.when, sumOf(o.amount))
		}
	}
}

func (d *distinctValues) add(when circuit.Lit, v scalar.Value) {
	key := string(scalar.AppendKey(nil, v))
	place, seen := d.places[key]
	if !seen {
		place, d.places[key] = len(d.values), len(d.values)
		d.values, d.conditions = append(d.values, v), append(d.conditions, nil)
	}
	d.conditions[place] = appendPossible(d.conditions[place], when)
}

func (e *Evaluator) result(t *tally) value {
	if d := t.distinct; d != nil {
		plain := tally{function: t.function, total: t.total, faults: t.faults}
		for i, v := range d.values {
			e.countConstant(&plain, e.circuit.Or(d.conditions[i]...), v)
		}
		t = &plain
	}
	if len(t.some)+len(t.others)+len(t.total.addends)+len(t.faults) == 0 {
		return value{fixed: t.constant()}
	}
	some := circuit.True
	if t.certain == 0 && t.function != plan.Count {
		some = e.circuit.Or(t.some...)
	}
	v := e.oneOf([]option{{some, t.amount(some)}, {some.Not(), fixed{}}})
	return e.unless(v, e.circuit.Or(t.faults...), someFault)
}

// constant is the result of a tally that is the same in every world.
func (t *tally) constant() scalar.Value {
	switch {
	case t.function == plan.Count:
		return scalar.NewInt(t.certain)
	case t.certain == 0 || t.picks():
		return t.best
	case t.function == plan.Average:
		return scalar.Divide(t.total.constant, scalar.NewInt(t.certain))
	}
	return t.total.constant
}

// amount is the result where the tally has a value, which is when some holds.
func (t *tally) amount(some circuit.Lit) amount {
	switch t.function {
	case plan.Count:
		return t.number().amount()
	case plan.Average:
		return quotient(t.total, t.number())
	case plan.Sum:
		total := t.total
		total.zeroUnless = some
		return total.amount()
	default:
	}
	candidates := slices.Clip(t.others)
	if !t.best.IsNull() {
		candidates = append(candidates, option{circuit.True, fixed{t.best}})
	}
	return extremeOf(candidates, t.function == plan.Max)
}

func (t *tally) number() sum {
	n := constantSum(scalar.NewInt(t.certain))
	for _, when := range t.some {
		n.add(when, one)
	}
	return n
}
