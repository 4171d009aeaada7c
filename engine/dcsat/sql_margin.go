package dcsat

import (
	"github.com/foresee-ledger/foresee/engine/internal/sql/conditional"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// rowGauge is a row of a plan with its worst case, or a bound on its headroom.
type rowGauge struct {
	conditional.Gauge
	headroom scalar.Value
	worst    *conditional.Reading // nil until it is solved
}

// measurePlans is [Measure] for a rule that is not one [query.Query]. It takes the first
// plan that has a limit on a total, and returns nil if none has.
func (c *checker) measurePlans(plans []*plan.Query) *Margins {
	for _, bound := range plans {
		if q := conditional.Prepare(c.view.Set, bound); q.Limit() != nil {
			return c.measurePlan(q)
		}
	}
	return nil
}

func (c *checker) measurePlan(q *conditional.Query) *Margins {
	aggregate, operator := q.Heading()
	margins := &Margins{Aggregate: aggregate, Operator: string(operator), Groups: []Margin{}}
	e := conditional.New(c.view)
	ledger := e.World(nil)
	var gauges []*rowGauge
	for g := range e.Gauges(q) {
		gauges = append(gauges, &rowGauge{Gauge: g, headroom: g.LeastHeadroom()})
	}
	if c.view.Stopped() {
		return margins
	}
	solveGauge := func(g *rowGauge) bool {
		world, exists := e.Worst(g.Gauge)
		if !exists || c.view.Stopped() {
			return c.view.Stopped()
		}
		reading, _ := world.Read(g.Gauge, ledger)
		g.worst, g.headroom = &reading, reading.Headroom
		return true
	}
	gauges, margins.MoreGroups = tightest(gauges, c.limit, func(a, b *rowGauge) int { return scalar.Compare(a.headroom, b.headroom) }, solveGauge)
	for _, g := range gauges {
		if g.worst == nil { // The budget ran out.
			margins.MoreGroups++
			continue
		}
		margins.Groups = append(margins.Groups, rowMargin(g, ledger))
	}
	return margins
}

func rowMargin(g *rowGauge, ledger conditional.World) Margin {
	worst := g.worst
	m := Margin{
		Verdict: Safe, Bound: scalar.Export(worst.Right), BoundScale: scaleOf(worst.Right),
		Worst: totalText(worst.Left), Headroom: totalText(worst.Headroom), Exact: true,
	}
	for i, v := range worst.Outputs {
		if !g.Query().IsTotal(i) {
			m.Bindings = append(m.Bindings, outputBinding(g.Query(), i, v))
		}
	}
	now, onLedger := ledger.Read(g.Gauge, ledger)
	if onLedger {
		m.Committed = totalText(now.Left)
	}
	switch {
	case onLedger && now.Holds:
		m.Verdict = Violated
	case worst.Holds:
		m.Verdict = AtRisk
	}
	return m
}
