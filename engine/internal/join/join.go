// Package join streams the matches of a rule's body over R and all pending rows
// at once, by index nested loops. A match that R's rows spoil is dropped; which
// pending transactions it needs, and which would spoil it, is for the caller.
package join

import (
	"iter"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Source is where a positive atom takes its rows from. A row that is both
// committed and pending counts as committed.
type Source uint8

// The sources.
const (
	Anywhere Source = iota
	Committed
	Pending
	Seeded   // the seeds
	Unseeded // anywhere but the seeds
)

// Seeds are some pending rows, none of them committed, that a join starts from.
type Seeds struct {
	rows map[*model.Relation][]*pending.Row
	has  map[*pending.Row]bool
}

// NewSeeds returns the rows that the transactions would add to R.
func NewSeeds(view *pending.View, txs []*pending.Tx) *Seeds {
	s := &Seeds{rows: map[*model.Relation][]*pending.Row{}, has: map[*pending.Row]bool{}}
	for _, tx := range txs {
		for _, row := range tx.Rows {
			if row.Relation != model.Reference && !s.has[row] && !view.Committed(row) {
				s.has[row], s.rows[row.Relation] = true, append(s.rows[row.Relation], row)
			}
		}
	}
	return s
}

// Hit is the row that a positive atom matched.
type Hit struct {
	Row     model.Row
	Pending *pending.Row // nil if the row is committed
}

// Match is a satisfying assignment. It is overwritten by the next one.
type Match struct {
	Values []model.Value // by variable
	Rows   []Hit         // by positive atom

	negatives []*pattern
}

// Absent returns, for each negated atom, the query that must find no row.
func (m *Match) Absent() []model.Query {
	var queries []model.Query
	for _, negative := range m.negatives {
		queries = append(queries, negative.query(m.Values))
	}
	return queries
}

// Plan is a join that can be run many times, by one goroutine.
type Plan struct {
	Match
	view  *pending.View
	seeds *Seeds
	first filter
	steps []step
}

// Matches yields each match once. It ends early if the view stops.
func (p *Plan) Matches() iter.Seq[*Match] {
	return func(yield func(*Match) bool) {
		if p.passes(&p.first) {
			p.extend(p.steps, yield)
		}
	}
}

func (p *Plan) extend(steps []step, yield func(*Match) bool) bool {
	if p.view.Stopped() {
		return false
	} else if len(steps) == 0 {
		return yield(&p.Match)
	}
	s := &steps[0]
	try := func(hit Hit) bool {
		if !s.unify(hit.Row, p.Values) || !p.passes(&s.then) || hit.Pending != nil && p.view.Committed(hit.Pending) {
			return true
		}
		p.Rows[s.atom] = hit
		return p.extend(steps[1:], yield)
	}
	q := s.query(p.Values)
	var rows []*pending.Row
	if s.source == Seeded {
		rows = p.seeds.rows[s.Relation]
	} else if s.source != Committed {
		rows = p.view.Lookup(q)
	}
	if s.source != Seeded && s.source != Pending {
		for _, row := range p.view.Ledger(q) {
			if !try(Hit{Row: row}) {
				return false
			}
		}
	}
	for _, row := range rows {
		if (s.source != Unseeded || !p.seeds.has[row]) && !try(Hit{row.Row, row}) {
			return false
		}
	}
	return true
}

func (p *Plan) passes(f *filter) bool {
	for _, c := range f.copies {
		p.Values[c.Left.Variable] = c.Right.In(p.Values)
	}
	return !slices.ContainsFunc(f.comparisons, func(c query.Comparison) bool { return !c.Holds(p.Values) }) &&
		!slices.ContainsFunc(f.negatives, func(negative *pattern) bool {
			q := negative.query(p.Values)
			q.Limit = 1
			return len(p.view.Ledger(q)) > 0
		})
}

// OnLedger yields the matches that R alone makes true.
func OnLedger(view *pending.View, q *query.Query) iter.Seq[*Match] {
	return New(view, q, slices.Repeat([]Source{Committed}, len(q.Positive)), nil, nil).Matches()
}

// Using yields once each match that has a seed among its rows, or with nil seeds
// any pending row. The first such row is tried at each positive atom in turn.
func Using(view *pending.View, q *query.Query, seeds *Seeds) iter.Seq[*Match] {
	before, at := Unseeded, Seeded
	if seeds == nil {
		before, at = Committed, Pending
	}
	return func(yield func(*Match) bool) {
		sources := make([]Source, len(q.Positive))
		for i := range sources {
			sources[i] = at
			for m := range New(view, q, sources, seeds, nil).Matches() {
				if !yield(m) {
					return
				}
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
			var bound []int
			for _, column := range negative.binds {
				bound = append(bound, atom.Terms[column].Variable)
			}
			plan := New(view, q, nil, nil, bound)
			for _, row := range seeds.rows[atom.Relation] {
				if !negative.unify(row.Row, plan.Values) {
					continue
				}
				for m := range plan.Matches() {
					if !yield(m) {
						return
					}
				}
			}
		}
	}
}
