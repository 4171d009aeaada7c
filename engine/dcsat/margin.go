package dcsat

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cockroachdb/apd/v3"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Margins says how near the groups of an aggregate can come to breaking its rule.
type Margins struct {
	Aggregate string `json:"aggregate"` // such as "sum(x)"
	Operator  string `json:"operator"`
	// Groups has those with the least headroom, the tightest first.
	Groups []Margin `json:"groups"`
	// MoreGroups counts the others that the committed and pending rows form.
	MoreGroups int `json:"more_groups"`
	// GroupsReason names the budget that ran out, if one did.
	GroupsReason string `json:"groups_reason,omitempty"`
}

// Margin is one group's range. Its values are text, as in [Total].
type Margin struct {
	Bindings Bindings    `json:"bindings"`
	Verdict  Verdict     `json:"verdict"`
	Bound    model.Value `json:"bound"`
	// BoundScale is to Bound as [Binding.Scale] is to its value.
	BoundScale int `json:"-"`
	// Committed is empty if the group has no match on the ledger.
	Committed string `json:"committed,omitempty"`
	// Worst is over the possible worlds in which the group has a match: the greatest
	// value for > and >=, the least for < and <=, the furthest from the bound for
	// !=, and the nearest for =.
	Worst string `json:"worst_case"`
	// Headroom is how far Worst stays clear of the bound, and negative if it passes
	// it. It is in seconds for timestamps, dates and times, and empty for other types
	// that are not numbers.
	Headroom string `json:"headroom,omitempty"`
	// Exact is false if Worst and Headroom are only bounds: the truth is no worse.
	// That happens when the budget runs out, and when the values of a safe group
	// lie on both sides of the bound of an = rule.
	Exact bool `json:"exact"`
}

// Measure returns the margins of up to limit groups, safe ones included, or nil if
// the rule has no aggregate, or in SQL no inequality on one. The end of a budget, as for [Check], is not an error.
//
// Groups are taken in the order of a cheap bound on their headroom, and solved
// until no other can be tighter than those in hand.
func Measure(ctx context.Context, db *worlds.Database, rule *lang.Rule, limit int) (*Margins, error) {
	set := (*pending.Set)(db)
	if limit < 0 {
		return nil, fmt.Errorf("the limit on groups is %d, and must be at least 1", limit)
	}
	r, err := unwrap(set, rule)
	if err != nil {
		return nil, err
	}
	ctx, stop := withinMemory(ctx)
	defer stop()
	c := &checker{view: set.View(ctx), q: r.Query, limit: cmp.Or(limit, DefaultLimit)}
	var margins *Margins
	switch {
	case c.q == nil, r.Wording.HasEmptyTotals():
		margins = c.measurePlans(r.Plans)
	case c.q.Aggregate != nil:
		margins = c.measureGroups(ctx)
		rewordMargins(r.Wording, margins)
	}
	if err := c.view.Err(); err != nil && margins != nil {
		if margins.GroupsReason = spentBudget(ctx, err); margins.GroupsReason == "" {
			return nil, fmt.Errorf("measure the rule %s: %w", r.Name, err)
		}
	}
	return margins, nil
}

func (c *checker) measureGroups(ctx context.Context) *Margins {
	margins := &Margins{Aggregate: c.aggregateText(), Operator: string(c.q.Aggregate.Operator), Groups: []Margin{}}
	if c.q.Contradictory() {
		return margins
	}
	solveGauge := func(g *gauge) bool { return g.exact || c.view.Stopped() || c.refine(g) }
	gauges, others := tightest(c.gauges(ctx), c.limit, tighter, solveGauge)
	for _, g := range gauges {
		margins.Groups = append(margins.Groups, c.margin(g))
	}
	margins.MoreGroups = others
	return margins
}

// gauge is a group with its worst case, or a bound on that.
type gauge struct {
	*group
	worst    *tally.Tally
	headroom *apd.Decimal
	exact    bool
	cleared  bool // known to be safe, although the bound on its worst case is not
}

func tighter(a, b *gauge) int { return a.headroom.Cmp(b.headroom) }

// gauges returns every group with a bound on its worst case, or nothing if the view stops.
func (c *checker) gauges(ctx context.Context) []*gauge {
	var gauges []*gauge
	dead := func(owners []*pending.Tx) bool { return !slices.ContainsFunc(owners, c.view.Live) }
	for _, g := range c.groups(ctx) {
		g.open = slices.DeleteFunc(g.open, func(m openMatch) bool { return slices.ContainsFunc(m.All, dead) })
		if c.view.Stopped() {
			break
		} else if g.certain.Matches+len(g.open) > 0 {
			m := &gauge{group: g, exact: len(g.open) == 0}
			m.worst, m.headroom = c.worst(g, func(sign int) *tally.Tally { return c.outermost(g, sign) })
			gauges = append(gauges, m)
		}
	}
	if c.view.Stopped() {
		return nil
	}
	return gauges
}

// tightest returns the gauges with the least headroom, and the number of others. solve
// replaces a gauge's bound with the truth, and returns false if no world has its group.
func tightest[G *gauge | *rowGauge](gauges []G, limit int, tighter func(a, b G) int, solve func(G) bool) ([]G, int) {
	slices.SortStableFunc(gauges, tighter)
	var best []G
	total := len(gauges)
	for _, g := range gauges {
		if len(best) == limit && tighter(g, best[limit-1]) >= 0 {
			break
		}
		if !solve(g) {
			total--
			continue
		}
		place, _ := slices.BinarySearchFunc(best, g, func(a, b G) int { return cmp.Or(tighter(a, b), -1) })
		best = slices.Insert(best, place, g)
		best = best[:min(len(best), limit)]
	}
	return best, total - len(best)
}

// refine replaces the bound with the truth, unless the view stops. It returns false
// if the group has a match in no world.
func (c *checker) refine(g *gauge) bool {
	a, exists := c.q.Aggregate, true
	worst, headroom := c.worst(g.group, func(sign int) *tally.Tally {
		if exists {
			if end := c.furthest(g.group, sign); end != nil {
				return end
			}
		}
		exists = false
		return c.outermost(g.group, sign)
	})
	reachable := true
	if exists && a.Operator == query.Equal && headroom.IsZero() {
		_, reachable = solve.Find(c.view, goals(a, g.group)...)
	}
	if c.view.Stopped() {
		return true
	}
	g.worst, g.headroom, g.exact, g.cleared = worst, headroom, reachable, !reachable
	return exists
}

// worst picks the worst case, with its headroom, from the two ends of a group's
// range: the least value (sign -1) and the greatest (+1).
func (c *checker) worst(g *group, end func(sign int) *tally.Tally) (*tally.Tally, *apd.Decimal) {
	room := func(sign int) (*tally.Tally, *apd.Decimal) {
		t := end(sign)
		distance := c.excess(t, g.bound)
		if sign > 0 {
			distance.Neg(distance)
		}
		return t, distance
	}
	operator := c.q.Aggregate.Operator
	if up := operator.Holds(+1); up != operator.Holds(-1) {
		if up {
			return room(+1)
		}
		return room(-1)
	}
	high, above := room(+1)
	low, below := room(-1)
	switch equal := operator == query.Equal; {
	case equal && above.Sign() > 0, !equal && above.Cmp(below) <= 0:
		return high, above
	case !equal || below.Sign() > 0:
		return low, below
	}
	at := &tally.Tally{Matches: 1, Extreme: g.bound}
	if c.q.Aggregate.Function.Direction() == 0 {
		at.Total.Set(tally.Number(g.bound))
	}
	return at, new(apd.Decimal)
}

// measurable reports whether values of this one's type are some distance apart.
func measurable(v model.Value) bool { return v.Type().Numeric() || temporal(v) }

func temporal(v model.Value) bool {
	return v.Type() == model.Timestamp || v.Type() == model.Date || v.Type() == model.Time
}

// excess returns the value less the bound. For strings and bools it is only the sign.
func (c *checker) excess(t *tally.Tally, bound model.Value) *apd.Decimal {
	var value, limit *apd.Decimal
	switch {
	case c.q.Aggregate.Function.Direction() == 0:
		value, limit = &t.Total, tally.Number(bound)
	case bound.Type().Numeric():
		value, limit = tally.Number(t.Extreme), tally.Number(bound)
	case temporal(bound):
		value, limit = seconds(t.Extreme), seconds(bound)
	default:
		return apd.New(int64(t.Extreme.Compare(bound)), 0)
	}
	difference := new(apd.Decimal)
	_, _ = apd.BaseContext.Sub(difference, value, limit) // With no precision set it is exact.
	return difference
}

func seconds(v model.Value) *apd.Decimal {
	at := v.Instant()
	total := apd.New(at.Unix(), 0)
	_, _ = apd.BaseContext.Add(total, total, apd.New(int64(at.Nanosecond()), -9))
	return total
}

func (c *checker) margin(g *gauge) Margin {
	a, committed := c.q.Aggregate, c.onLedger(g.group)
	m := Margin{
		Bindings: c.groupBindings(g.group), Verdict: Unknown, Bound: g.bound, BoundScale: c.boundScale(),
		Committed: c.tallyText(committed), Worst: c.tallyText(g.worst), Exact: g.exact,
	}
	if measurable(g.bound) {
		reduced, _ := new(apd.Decimal).Reduce(g.headroom)
		m.Headroom = withScale(reduced.Text('f'), c.q.TotalScale())
	}
	switch {
	case committed.Holds(a, g.bound):
		m.Verdict = Violated
	case g.cleared || !g.worst.Holds(a, g.bound):
		m.Verdict = Safe
	case g.exact:
		m.Verdict = AtRisk
	}
	return m
}
