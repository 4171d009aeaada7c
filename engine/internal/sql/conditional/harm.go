package conditional

import (
	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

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
			if worse == circuit.True || ways[0] == circuit.True {
				break
			}
			for _, g := range e.byCandidate(g) {
				worse = e.or(worse, e.widens(g, with, without))
			}
		}
		ways = append(ways, e.and(with(p.when), worse))
	}
	return e.and(exists, e.circuit.Or(ways...))
}

// maxRivalTotals is the most totals whose greatest or least is compared exactly with itself.
const maxRivalTotals = 6

// byCandidate takes "the greatest of many totals is over a bound" as "this one is", for each.
// A total that gets worse then counts, even if another is worse still.
func (e *Evaluator) byCandidate(g gap) []gap {
	for _, onLeft := range []bool{true, false} {
		side, operator := &g.left, g.comparison.Operator
		if !onLeft {
			side, operator = &g.right, operator.Mirrored()
		}
		x, isExtreme := soleAmount(*side).(extreme)
		if !isExtreme || len(x.candidates) <= maxRivalTotals || allFixed(x.candidates) || operator.Holds(+1) != x.greatest || operator.Holds(-1) == x.greatest {
			continue
		}
		gaps, when := make([]gap, len(x.candidates)), g.when
		for i, c := range x.candidates {
			*side = e.oneOf([]option{c, {c.when.Not(), fixed{}}})
			g.when = e.and(when, e.compare(g.comparison.Operator, g.left, g.right).yes)
			gaps[i] = g
		}
		return gaps
	}
	return []gap{g}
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
		wider = circuit.True
		for _, v := range e.mustRise(distance) {
			if wider != circuit.False {
				wider = e.and(wider, grows(v, query.Greater))
			}
		}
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
