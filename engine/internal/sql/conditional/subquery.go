package conditional

import (
	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// maxRemembered is how many results of subqueries are kept.
const maxRemembered = 1 << 20

// consume takes rows that are no rows of the result themselves.
func (e *Evaluator) consume(n plan.Node, visit func(row) bool) {
	e.hidden++
	e.rows(n, visit)
	e.hidden--
}

func (e *Evaluator) exists(x *plan.Exists) truth {
	key := memoKey[*plan.Exists]{x, e.keyOf(x.Free)}
	if t, remembered := e.existences[key]; remembered {
		return t
	}
	var yes, notNo, fault []circuit.Lit
	var parts []part
	e.consume(x.Input, func(r row) bool {
		t := e.truth(x.Test)
		passes := e.and(r.when, t.yes)
		notNo, fault = appendPossible(notNo, e.and(r.when, t.no.Not())), appendPossible(fault, e.and(r.when, t.fault))
		if r.doubt {
			fault = appendPossible(fault, passes)
			return true
		}
		yes, parts = appendPossible(yes, passes), e.appendParts(parts, passes, r.reasons.with(t.reasons))
		return passes != circuit.True || e.blaming
	})
	t := truth{yes: e.circuit.Or(yes...), no: e.circuit.Or(notNo...).Not(), reasons: madeOf(parts)}
	t.fault = e.and(e.circuit.Or(fault...), t.yes.Not())
	if len(e.existences) < maxRemembered {
		e.existences[key] = t
	}
	return t
}

// appendPossible adds to a list of alternatives, unless that cannot change their disjunction.
func appendPossible(lits []circuit.Lit, lit circuit.Lit) []circuit.Lit {
	if lit == circuit.False || len(lits) > 0 && lits[len(lits)-1] == circuit.True {
		return lits
	}
	return append(lits, lit)
}

func (e *Evaluator) scalarValue(x *plan.Scalar) value {
	key := memoKey[*plan.Scalar]{x, e.keyOf(x.Free)}
	if v, remembered := e.scalars[key]; remembered {
		return v
	}
	var values []value
	var conditions []circuit.Lit
	some, fault := circuit.False, circuit.False
	e.consume(x.Input, func(r row) bool {
		if r.doubt {
			fault = e.or(fault, r.when)
			return fault != circuit.True
		}
		fault, some = e.or(fault, e.and(some, r.when)), e.or(some, r.when)
		values, conditions = append(values, e.columns[x.Column]), append(conditions, r.when)
		return fault != circuit.True
	})
	v := e.unless(e.pick(values, conditions, value{}), fault, someFault)
	if len(e.scalars) < maxRemembered {
		e.scalars[key] = v
	}
	return v
}

// pick returns the value whose condition holds, or otherwise if none does. It means
// nothing in a world where several do.
func (e *Evaluator) pick(values []value, conditions []circuit.Lit, otherwise value) value {
	switch {
	case len(values) == 0:
		return otherwise
	case len(values) == 1 && conditions[0] == circuit.True:
		return values[0]
	}
	var options []option
	for i, v := range values {
		options = e.under(options, conditions[i], v.options())
	}
	return e.oneOf(e.under(options, e.circuit.Or(conditions...).Not(), otherwise.options()))
}
