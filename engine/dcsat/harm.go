package dcsat

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/model"
)

// worse reports whether the aggregate is true of one tally, and is false or nearer
// to the bound in the other.
func (c *checker) worse(with, without *tally.Tally, bound model.Value) bool {
	a := c.q.Aggregate
	if !with.Holds(a, bound) {
		return false
	}
	if !without.Holds(a, bound) {
		return true
	}
	far, near := c.excess(with, bound), c.excess(without, bound)
	if measurable(bound) {
		return far.Abs(far).Cmp(near.Abs(near)) > 0
	}
	// Strings have an order and no distance, so a change of side counts as worse.
	return far.Sign() != near.Sign() || far.Sign()*with.Extreme.Compare(without.Extreme) > 0
}

// totalWays returns the ways in which the candidate can be to blame for a count or
// a sum, given the goals under which that is true.
func (c *checker) totalWays(g *group, goals []solve.Goal) []solve.Goal {
	var ways []solve.Goal
	pair, operator, one := c.comparison(), c.q.Aggregate.Operator, big.NewInt(1)
	for _, plain := range goals {
		directions := [][]solve.Item{plain.Items}
		if operator == query.Equal {
			directions = append(directions, negated(plain.Items))
		}
		for _, items := range directions {
			change := pair.increase(items)
			if len(change) == 0 {
				continue
			}
			way, possible := pair.goal(plain).Require(change, one)
			if possible && operator == query.NotEqual {
				// It is not as far on the other side: the mean of the two is past the bound.
				both := slices.Concat(restate(items, pair.with), restate(items, pair.without))
				twice := new(big.Int).Lsh(plain.Bound, 1)
				way, possible = way.Require(both, twice.Sub(twice, one))
			}
			if possible {
				ways = append(ways, way)
			}
		}
	}
	if operator.Holds(-tally.Number(g.bound).Sign()) { // Otherwise no match is like a total of 0.
		ways = append(ways, pair.creating(g, goals)...)
	}
	return ways
}

// increase returns items whose total is what the candidate adds to that of the given
// ones, or nothing if it can only take away.
func (p comparison) increase(items []solve.Item) []solve.Item {
	var change []solve.Item
	canRise := false
	for _, it := range items {
		gained, lost := anyOf(it.Terms, p.gained), anyOf(it.Terms, p.lost)
		if len(gained)+len(lost) == 0 {
			continue
		}
		canRise = canRise || len(gained) > 0 && it.Weight.Sign() > 0 || len(lost) > 0 && it.Weight.Sign() < 0
		if len(it.Terms) > 1 { // Another match may have the same distinct tuple.
			gained, lost = anyOf(it.Terms, p.with), anyOf(it.Terms, p.without)
		}
		change = append(change, solve.Item{Terms: gained, Weight: it.Weight}, solve.Item{Terms: lost, Weight: new(big.Int).Neg(it.Weight)})
	}
	if !canRise {
		return nil
	}
	return change
}

func negated(items []solve.Item) []solve.Item {
	negated := make([]solve.Item, len(items))
	for i, it := range items {
		negated[i] = solve.Item{Terms: it.Terms, Weight: new(big.Int).Neg(it.Weight)}
	}
	return negated
}

// creating returns the ways in which one of the goals is met, and without the
// candidate the group has no match.
func (p comparison) creating(g *group, goals []solve.Goal) []solve.Goal {
	terms := g.terms()
	if g.certain.Matches > 0 || len(anyOf(terms, p.gained)) == 0 {
		return nil
	}
	var ways []solve.Goal
	for _, plain := range goals {
		if way, possible := forbid(p.goal(plain), anyOf(terms, p.without)); possible {
			ways = append(ways, way)
		}
	}
	return ways
}

// forbid returns the goal with the condition that all the terms are false, or false
// if one of them is always true.
func forbid(goal solve.Goal, terms []solve.Term) (solve.Goal, bool) {
	items, minusOne := make([]solve.Item, len(terms)), big.NewInt(-1)
	for i := range terms {
		items[i] = solve.Item{Terms: terms[i : i+1], Weight: minusOne}
	}
	return goal.Require(items, new(big.Int))
}
