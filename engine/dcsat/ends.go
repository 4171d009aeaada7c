package dcsat

import (
	"slices"
	"sort"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/model"
)

// outermost returns a value that the group passes in no world, upwards (sign +1) or
// downwards (-1). It treats the open matches as independent, and takes linear time.
func (c *checker) outermost(g *group, sign int) *tally.Tally {
	function, end := c.q.Aggregate.Function, g.certain.Fork()
	switch direction := function.Direction(); {
	case direction == 0:
		for _, m := range g.open {
			if tally.Weight(function, m.arguments).Sign() == sign {
				end.Add(function, m.arguments)
			}
		}
		end.Matches = max(end.Matches, 1) // An empty bag stands for a total of zero.
	case direction == sign || end.Matches == 0:
		for _, m := range g.open {
			if value := tally.Only(m.arguments); end.Matches == 0 || sign*value.Compare(end.Extreme) > 0 {
				end.Matches, end.Extreme = 1, value
			}
		}
	}
	return end
}

// furthest returns the group's greatest (sign +1) or least (-1) value in any world
// in which it has a match, or nil if there is no such world.
func (c *checker) furthest(g *group, sign int) *tally.Tally {
	function, operator := c.q.Aggregate.Function, query.GreaterOrEqual
	if sign < 0 {
		operator = query.LessOrEqual
	}
	if function.Direction() != 0 {
		return c.furthestExtreme(g, sign, operator)
	}
	goal := totalGoal(function, operator, g)
	if g.certain.Matches == 0 && goal.Some == nil {
		goal.Some = [][]solve.Term{g.terms()}
	}
	txs, found := solve.Best(c.view, goal)
	if !found {
		return nil
	}
	return c.tallyIn(g, pending.Among(txs))
}

// furthestExtreme is furthest for min and max, by bisection of the matches' values.
func (c *checker) furthestExtreme(g *group, sign int, operator query.Operator) *tally.Tally {
	var values []model.Value
	if g.certain.Matches > 0 {
		values = append(values, g.certain.Extreme)
	}
	for _, m := range g.open {
		values = append(values, tally.Only(m.arguments))
	}
	slices.SortFunc(values, func(a, b model.Value) int { return sign * b.Compare(a) })
	values = slices.Compact(values)
	reaches := func(i int) bool {
		probe := *g
		probe.bound = values[i]
		_, found := solve.Find(c.view, extremeGoal(c.q.Aggregate.Function.Direction(), operator, &probe))
		return found
	}
	first := 0
	if !reaches(0) {
		first = sort.Search(len(values), reaches)
	}
	if first == len(values) {
		return nil
	}
	return &tally.Tally{Matches: 1, Extreme: values[first]}
}
