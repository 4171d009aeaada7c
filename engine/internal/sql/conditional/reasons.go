package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// reasons says what makes a row a finding, and so what would make it a worse one. It is
// never changed, and nil is empty.
type reasons struct {
	gaps    []gap
	parts   []part      // kept only for blame
	sources model.Facts // outside any aggregate or subquery
}

// gap is a comparison of totals that a row has passed.
type gap struct {
	when        circuit.Lit
	comparison  *plan.Comparison
	left, right value
}

// part is a member of a group, or a row that EXISTS has found.
type part struct {
	when circuit.Lit
	gaps []gap
}

func (r *reasons) with(other *reasons) *reasons {
	switch {
	case r == nil:
		return other
	case other == nil:
		return r
	}
	return &reasons{slices.Concat(r.gaps, other.gaps), slices.Concat(r.parts, other.parts), slices.Concat(r.sources, other.sources)}
}

func madeOf(parts []part) *reasons {
	if len(parts) == 0 {
		return nil
	}
	return &reasons{parts: parts}
}

// reasonsUnder returns reasons that count only under a further condition.
func (e *Evaluator) reasonsUnder(when circuit.Lit, r *reasons) *reasons {
	if r == nil || when == circuit.False {
		return nil
	}
	narrowed := &reasons{slices.Clone(r.gaps), slices.Clone(r.parts), r.sources}
	for i, g := range r.gaps {
		narrowed.gaps[i].when = e.and(when, g.when)
	}
	for i, p := range r.parts {
		narrowed.parts[i].when = e.and(when, p.when)
	}
	return narrowed
}

// appendParts adds a row to the parts of another. One that compares totals is as bad as
// its gaps say, and any other as bad as its own parts.
func (e *Evaluator) appendParts(parts []part, when circuit.Lit, r *reasons) []part {
	if !e.blaming || when == circuit.False {
		return parts
	}
	if r != nil && len(r.gaps) > 0 {
		return append(parts, part{when, r.gaps})
	}
	if r != nil {
		parts = append(parts, e.reasonsUnder(when, r).parts...)
	}
	if when == circuit.True {
		return parts
	}
	return append(parts, part{when: when})
}

// harm says when a row exists in one world, and in another does not or is less bad.
func (e *Evaluator) harm(r row, with, without rewriting) circuit.Lit {
	exists := with(r.when)
	if exists == circuit.False {
		return exists
	}
	parts := []part{{when: circuit.True}}
	switch {
	case r.reasons == nil:
	case len(r.reasons.gaps) > 0:
		parts[0].gaps = r.reasons.gaps
	default:
		parts = r.reasons.parts
	}
	ways := []circuit.Lit{without(r.when).Not()}
	for _, p := range parts {
		worse := without(p.when).Not()
		for _, g := range p.gaps {
			if worse != circuit.True && ways[0] != circuit.True {
				worse = e.or(worse, e.widens(g, with, without))
			}
		}
		ways = append(ways, e.and(with(p.when), worse))
	}
	return e.and(exists, e.circuit.Or(ways...))
}

// widens says when a comparison holds in one world, and in another does not, or holds by less.
func (e *Evaluator) widens(g gap, with, without rewriting) circuit.Lit {
	operator := g.comparison.Operator
	grows := func(v value, direction query.Operator) circuit.Lit {
		return e.compare(direction, e.rewrite(v, with), e.rewrite(v, without)).yes
	}
	var wider circuit.Lit
	switch distance, measurable := e.distance(g); {
	case operator == query.Equal:
		wider = circuit.False
	case measurable:
		wider = grows(e.unrounded(distance), query.Greater)
	case operator == query.NotEqual:
		wider = e.or(grows(g.left, query.NotEqual), grows(g.right, query.NotEqual))
	case operator.Holds(+1):
		wider = e.or(grows(g.left, query.Greater), grows(g.right, query.Less))
	default:
		wider = e.or(grows(g.left, query.Less), grows(g.right, query.Greater))
	}
	return e.and(with(g.when), e.or(without(g.when).Not(), wider))
}

// distance returns by how much a comparison holds, if its sides are numbers or times.
func (e *Evaluator) distance(g gap) (value, bool) {
	operator := g.comparison.Operator
	left, leftMeasurable := e.number(g.left)
	right, rightMeasurable := e.number(g.right)
	if !leftMeasurable || !rightMeasurable || operator == query.Equal {
		return value{}, false
	}
	if !operator.Holds(+1) {
		left, right = right, left
	}
	difference := e.arithmetic(scalar.Subtraction, left, right)
	if operator == query.NotEqual {
		return e.absolute(difference), true
	}
	return difference, true
}

// number returns a number as it is, and a time in seconds.
func (e *Evaluator) number(v value) (_ value, measurable bool) {
	measurable = true
	options := e.expand(e.expand(v.options(), e.choices), func(a amount) []option {
		constant, isFixed := a.(fixed)
		if !isFixed || !isProper(a) || constant.IsNumber() {
			return only(a)
		}
		seconds, isTime := constant.Seconds()
		measurable = measurable && isTime
		return only(fixed{seconds})
	})
	return e.oneOf(options), measurable
}
