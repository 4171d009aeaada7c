package join

import (
	"iter"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

func throughout(q *query.Query, s source) []source {
	return slices.Repeat([]source{s}, len(q.Positive))
}

// All yields every match.
func All(view *pending.View, q *query.Query) iter.Seq[*Match] {
	return newPlan(view, q, throughout(q, anywhere), nil, nil).run
}

// OnLedger yields the matches whose rows are all committed.
func OnLedger(view *pending.View, q *query.Query) iter.Seq[*Match] {
	return newPlan(view, q, throughout(q, committed), nil, nil).run
}

// Using yields once each match that has a seed among its rows, or with nil seeds
// any pending row.
func Using(view *pending.View, q *query.Query, seeds *Seeds) iter.Seq[*Match] {
	before, at := unseeded, seeded
	if seeds == nil {
		before, at = committed, uncommitted
	}
	return byFirst(q, before, func(i int, sources []source) *plan {
		if sources[i] = at; seeds != nil && len(seeds.rows[q.Positive[i].Relation]) == 0 {
			return nil
		}
		return newPlan(view, q, sources, seeds, nil)
	})
}

// byFirst tries the first row of some kind at each positive atom in turn. from
// sets that atom's source and plans the join, or returns nil to pass over it.
func byFirst(q *query.Query, before source, from func(atom int, sources []source) *plan) iter.Seq[*Match] {
	return func(yield func(*Match) bool) {
		sources := throughout(q, anywhere)
		for i := range sources {
			if p := from(i, sources); p != nil && !p.each(yield) {
				return
			}
			sources[i] = before
		}
	}
}

// SpoiledBy yields the matches that a seed would spoil, some more than once.
func SpoiledBy(view *pending.View, q *query.Query, seeds *Seeds) iter.Seq[*Match] {
	return func(yield func(*Match) bool) {
		for _, atom := range q.Negative {
			negative := newPattern(atom, make([]bool, len(q.Variables)), false)
			negative.refuseNulls(func(int) bool { return true })
			var bound []int
			for _, column := range negative.binds {
				bound = append(bound, atom.Terms[column].Variable)
			}
			p := newPlan(view, q, throughout(q, anywhere), nil, bound)
			for _, row := range seeds.rows[atom.Relation] {
				if negative.unify(row.Row, p.Values) && !p.each(yield) {
					return
				}
			}
		}
	}
}

// Group is the matches of an aggregate rule whose by variables have some values.
type Group struct {
	View  *pending.View
	Query *query.Query
	Key   model.Row
}

func (g Group) bind(values []model.Value) []model.Value {
	for i, variable := range g.Query.Aggregate.By {
		values[variable] = g.Key.Value(i)
	}
	return values
}

func (g Group) plan(sources []source) *plan {
	p := newPlan(g.View, g.Query, sources, nil, g.Query.Aggregate.By)
	g.bind(p.Values)
	return p
}

// Bound returns what the group's aggregate is compared with.
func (g Group) Bound() model.Value {
	return g.Query.Aggregate.Bound.In(g.bind(make([]model.Value, len(g.Query.Variables))))
}

// All yields every match of the group.
func (g Group) All() iter.Seq[*Match] { return g.plan(throughout(g.Query, anywhere)).run }

// OnLedger yields the group's matches whose rows are all committed.
func (g Group) OnLedger() iter.Seq[*Match] { return g.plan(throughout(g.Query, committed)).run }

// Pending yields once each of the group's other matches. It starts from an atom's
// pending rows whenever they are no more than onLedger, the number of matches
// that [Group.OnLedger] yields, so its cost stops growing with the ledger.
func (g Group) Pending(onLedger int) iter.Seq[*Match] {
	q := g.Query
	values := g.bind(make([]model.Value, len(q.Variables)))
	return byFirst(q, committed, func(i int, sources []source) *plan {
		atom := newPattern(q.Positive[i], knowing(q, q.Aggregate.By), true)
		switch rows := len(g.View.Lookup(atom.query(values))); {
		case rows == 0:
			return nil
		case rows <= onLedger:
			sources[i] = leading
		default:
			sources[i] = uncommitted
		}
		return g.plan(sources)
	})
}
