package oracle

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Finding is a match or a group that is true in a world.
type Finding struct {
	Bindings []model.Value
	Rows     model.Facts // of all its matches
	Value    *big.Rat    // of a group's aggregate
	Bound    *big.Rat
}

type match struct {
	values []model.Value
	rows   model.Facts
}

// Findings returns what a rule finds in the world. A finding has the same key in
// every world. It handles aggregates of numbers only.
func (w World) Findings(q *query.Query) map[string]Finding {
	findings := map[string]Finding{}
	groups := map[string][]match{}
	for _, m := range w.matches(q, match{values: make([]model.Value, len(q.Variables))}) {
		if q.Aggregate == nil {
			findings[fmt.Sprint(m.rows)] = Finding{Bindings: m.values, Rows: m.rows}
			continue
		}
		if !slices.Contains(valuesOf(m, q.Aggregate.Arguments), model.Null()) {
			key := fmt.Sprint(valuesOf(m, q.Aggregate.By))
			groups[key] = append(groups[key], m)
		}
	}
	for key, bag := range groups {
		f := Finding{Bindings: valuesOf(bag[0], q.Aggregate.By), Value: aggregate(q.Aggregate, bag)}
		for _, m := range bag {
			f.Rows = append(f.Rows, m.rows...)
		}
		f.Bound = rational(q.Aggregate.Bound.In(bag[0].values))
		if holds(f.Value, q.Aggregate.Operator, f.Bound) {
			findings[key] = f
		}
	}
	return findings
}

func (w World) matches(q *query.Query, m match) []match {
	if len(m.rows) < len(q.Positive) {
		var all []match
		for _, fact := range w {
			if values, ok := fit(q.Positive[len(m.rows)], fact, m.values); ok {
				all = append(all, w.matches(q, match{values, append(slices.Clone(m.rows), fact)})...)
			}
		}
		return all
	}
	for _, c := range q.Comparisons {
		if !holds(rational(c.Left.In(m.values)), c.Operator, rational(c.Right.In(m.values))) {
			return nil
		}
	}
	for _, atom := range q.Negative {
		for _, fact := range w {
			if _, ok := fit(atom, fact, m.values); ok {
				return nil
			}
		}
	}
	return []match{m}
}

func fit(atom query.Atom, fact model.Fact, values []model.Value) ([]model.Value, bool) {
	if atom.Relation != fact.Relation {
		return nil, false
	}
	values = slices.Clone(values)
	for i, cell := range fact.Relation.AppendValues(nil, fact.Row) {
		t := atom.Terms[i]
		if t.Kind == query.Var && values[t.Variable] == (model.Value{}) {
			values[t.Variable] = cell
			continue
		}
		if t.Kind != query.Any && (cell.IsNull() || t.In(values) != cell) {
			return nil, false
		}
	}
	return values, true
}

func valuesOf(m match, variables []int) []model.Value {
	var values []model.Value
	for _, v := range variables {
		values = append(values, m.values[v])
	}
	return values
}

func aggregate(a *query.Aggregate, bag []match) *big.Rat {
	var numbers []*big.Rat
	distinct, sum := map[string]bool{}, new(big.Rat)
	for _, m := range bag {
		arguments := valuesOf(m, a.Arguments)
		if distinct[fmt.Sprint(arguments)] = true; len(arguments) == 1 {
			numbers = append(numbers, rational(arguments[0]))
			sum.Add(sum, rational(arguments[0]))
		}
	}
	switch a.Function {
	case query.Count:
		return big.NewRat(int64(len(bag)), 1)
	case query.CountDistinct:
		return big.NewRat(int64(len(distinct)), 1)
	case query.Min:
		return slices.MinFunc(numbers, (*big.Rat).Cmp)
	case query.Max:
		return slices.MaxFunc(numbers, (*big.Rat).Cmp)
	default:
		return sum
	}
}

// rational returns nil for a null.
func rational(v model.Value) *big.Rat {
	r, _ := new(big.Rat).SetString(v.Text())
	return r
}

func holds(a *big.Rat, operator query.Operator, b *big.Rat) bool {
	accepted := map[int][]query.Operator{-1: {"<", "<=", "!="}, 0: {"=", "<=", ">="}, 1: {">", ">=", "!="}}
	return a != nil && b != nil && slices.Contains(accepted[a.Cmp(b)], operator)
}
