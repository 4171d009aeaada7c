package dcsat

import (
	"math/big"

	"github.com/cockroachdb/apd/v3"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/model"
)

// goals returns conditions on a world, of which one is met exactly when the
// aggregate is true of the group there.
func goals(a *query.Aggregate, g *group) []solve.Goal {
	operators := []query.Operator{a.Operator}
	if a.Operator == query.NotEqual {
		operators = []query.Operator{query.Greater, query.Less}
	}
	var goals []solve.Goal
	for _, operator := range operators {
		if sign := a.Function.Direction(); sign != 0 {
			goals = append(goals, extremeGoal(sign, operator, g))
		} else {
			goals = append(goals, totalGoal(a.Function, operator, g))
		}
	}
	return goals
}

// extremeGoal states a condition on max (sign +1) or min (-1): some match has a
// value that satisfies it, and none has a value beyond those that do.
func extremeGoal(sign int, operator query.Operator, g *group) solve.Goal {
	var goal solve.Goal
	var fitting []solve.Term
	minusOne := big.NewInt(-1)
	consider := func(t solve.Term, value model.Value) {
		if order := value.Compare(g.bound); operator.Holds(order) {
			fitting = append(fitting, t)
		} else if sign*order >= 0 && !operator.Holds(sign) {
			goal.Items = append(goal.Items, solve.Item{Terms: []solve.Term{t}, Weight: minusOne})
		}
	}
	if g.certain.Matches > 0 {
		consider(solve.Term{}, g.certain.Extreme)
	}
	for _, m := range g.open {
		consider(m.Term, tally.Only(m.arguments))
	}
	goal.Some = [][]solve.Term{fitting}
	return goal
}

// totalGoal states a condition on count, count_distinct or sum, in whole
// multiples of the smallest decimal place that occurs.
func totalGoal(function query.Function, operator query.Operator, g *group) solve.Goal {
	goal := solve.Goal{Exact: operator == query.Equal}
	var weights []*apd.Decimal
	places := map[model.Row]int{} // the item of each distinct tuple
	for _, m := range g.open {
		if function == query.CountDistinct {
			if g.certain.Has(m.arguments) {
				continue
			} else if i, ok := places[m.arguments]; ok {
				goal.Items[i].Terms = append(goal.Items[i].Terms, m.Term)
				continue
			}
			places[m.arguments] = len(goal.Items)
		}
		goal.Items = append(goal.Items, solve.Item{Terms: []solve.Term{m.Term}})
		weights = append(weights, tally.Weight(function, m.arguments))
	}

	bound := tally.Number(g.bound)
	exponent := min(bound.Exponent, g.certain.Total.Exponent)
	for _, w := range weights {
		exponent = min(exponent, w.Exponent)
	}
	negate := operator.Holds(-1) // "At most" is "at least" of the negated total.
	for i, w := range weights {
		goal.Items[i].Weight = scaled(w, exponent, negate)
	}
	goal.Bound = scaled(bound, exponent, negate)
	goal.Bound.Sub(goal.Bound, scaled(&g.certain.Total, exponent, negate))
	if !operator.Holds(0) {
		goal.Bound.Add(goal.Bound, big.NewInt(1))
	}

	if g.certain.Matches == 0 && operator.Holds(-bound.Sign()) { // An empty bag would total 0, yet is false.
		goal.Some = [][]solve.Term{g.terms()}
	}
	return goal
}

// scaled returns d, or its negation, in units of 10^exponent.
func scaled(d *apd.Decimal, exponent int32, negate bool) *big.Int {
	n := d.Coeff.MathBigInt()
	if d.Exponent > exponent {
		n.Mul(n, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(d.Exponent-exponent)), nil))
	}
	if d.Negative != negate {
		n.Neg(n)
	}
	return n
}
