package conditional

import (
	"iter"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// Gauge is a row that a query would return, were it not for its main comparison of totals.
type Gauge struct {
	Row
	gap      gap
	distance value // by how much the comparison holds
}

// Limit returns a query's main comparison of totals, or nil if it has none: the last
// inequality that every row must pass, outside any aggregate or subquery.
func (q *Query) Limit() *plan.Comparison { return limitOf(q.bound.Root) }

func limitOf(n plan.Node) *plan.Comparison {
	inputs := plan.Inputs(n)
	switch n := n.(type) {
	case *plan.Filter:
		for _, condition := range slices.Backward(n.Conditions) {
			if c, is := condition.(*plan.Comparison); is && c.Totals != nil && c.Operator != query.Equal {
				return c
			}
		}
	case *plan.Join:
		if n.Outer {
			inputs = inputs[:1]
		}
	case *plan.Extend:
	default:
		return nil
	}
	for _, input := range inputs {
		if c := limitOf(input); c != nil {
			return c
		}
	}
	return nil
}

// Heading returns the text and the operator of the limit, with a total on the left.
func (q *Query) Heading() (string, query.Operator) {
	c := q.Limit()
	if !q.totalIsOnTheRight(c) {
		return c.Totals.Left, c.Operator
	}
	return c.Totals.Right, c.Operator.Mirrored()
}

// Gauges yields the rows whose totals are numbers or times. The query must have a limit,
// and the evaluator must be used for nothing else.
func (e *Evaluator) Gauges(q *Query) iter.Seq[Gauge] {
	e.gauged = q.Limit().Totals
	return func(yield func(Gauge) bool) {
		for r := range e.Rows(q) {
			g := r.reasons.gaps[slices.IndexFunc(r.reasons.gaps, func(g gap) bool { return g.comparison.Totals == e.gauged })]
			if distance, measurable := e.distance(g); measurable && !r.doubt && !yield(Gauge{r, g, distance}) {
				return
			}
		}
	}
}

// Reading is a gauge's comparison in one world.
type Reading struct {
	Comparison
	Headroom scalar.Value // negative if the limit is passed
	Holds    bool         // whether the comparison does
	Outputs  []scalar.Value
}

// Read returns the gauge's reading in a world, or false if the world has no such row.
func (w World) Read(g Gauge, ledger World) (Reading, bool) {
	if !w.Has(g.Row) {
		return Reading{}, false
	}
	c := w.comparison(g.query, g.gap, ledger)
	return Reading{c, scalar.Negate(w.value(g.distance)), c.Operator.Holds(scalar.Compare(c.Left, c.Right)), w.Outputs(g.Row)}, true
}

// LeastHeadroom returns a headroom that no world has less than. It does not search.
func (g Gauge) LeastHeadroom() scalar.Value {
	_, most := spanOf(g.distance.options())
	if most.IsNull() {
		return zero
	}
	return scalar.Negate(most)
}

// Worst returns a world with the least headroom, or false if no world has the row.
func (e *Evaluator) Worst(g Gauge) (World, bool) {
	worst := e.furthest(g.distance, g.when, true)
	return worst.world, !worst.value.IsNull()
}
