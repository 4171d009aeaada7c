// Package join streams the matches of a rule's body over R and all pending rows
// at once, by index nested loops. A match that R's rows spoil is dropped; which
// pending transactions it needs, and which would spoil it, is for the caller.
package join

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
)

// source is where a positive atom takes its rows from. A row that is both
// committed and pending counts as committed.
type source uint8

const (
	anywhere source = iota
	committed
	uncommitted
	leading  // uncommitted, and the join starts here
	seeded   // the seeds
	unseeded // anywhere but the seeds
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

// Absent returns, for each negated atom, the query that must find no row. An atom
// that is given a null can match none, and is left out.
func (m *Match) Absent() []model.Query {
	var queries []model.Query
	for _, negative := range m.negatives {
		if q := negative.query(m.Values); !q.HasNull() {
			queries = append(queries, q)
		}
	}
	return queries
}

// Clone returns a copy that the next match does not overwrite.
func (m *Match) Clone() *Match {
	return &Match{slices.Clone(m.Values), slices.Clone(m.Rows), m.negatives}
}

// plan is a join that can be run many times, by one goroutine.
type plan struct {
	Match
	view  *pending.View
	seeds *Seeds
	first filter
	steps []step
}

// each yields each match once. It returns false if yield does, or the view stops.
func (p *plan) each(yield func(*Match) bool) bool { return !p.passes(&p.first) || p.extend(0, yield) }

func (p *plan) run(yield func(*Match) bool) { p.each(yield) }

func (p *plan) extend(depth int, yield func(*Match) bool) bool {
	if p.view.Stopped() {
		return false
	} else if depth == len(p.steps) {
		return yield(&p.Match)
	}
	s := &p.steps[depth]
	try := func(hit Hit) bool {
		if !s.unify(hit.Row, p.Values) || !p.passes(&s.then) || hit.Pending != nil && p.view.Committed(hit.Pending) {
			return true
		}
		p.Rows[s.atom] = hit
		return p.extend(depth+1, yield)
	}
	q := s.query(p.Values)
	c, crowded := s.crowds[q.Key]
	if !crowded {
		return p.scan(s, q, try)
	}
	if c == nil {
		var hits []Hit
		p.scan(s, q, func(hit Hit) bool {
			hits = append(hits, hit)
			return true
		})
		c = newCrowd(p.view, hits, s.limits)
		s.crowds[q.Key] = c
	}
	selected := p.narrow(c, depth)
	return selected.each(try)
}

// scan yields the rows that a step's lookup finds, and notes if they are many.
func (p *plan) scan(s *step, q model.Query, yield func(Hit) bool) bool {
	var onLedger []model.Row
	var rows []*pending.Row
	switch s.source {
	case seeded:
		rows = p.seeds.rows[s.Relation]
	case committed:
		onLedger = p.view.Ledger(q)
	case uncommitted, leading:
		rows = p.view.Lookup(q)
	case anywhere, unseeded:
		onLedger, rows = p.view.Ledger(q), p.view.Lookup(q)
	}
	if len(onLedger)+len(rows) >= tuning.Crowd {
		if s.crowds == nil {
			s.crowds = map[model.Row]*crowd{}
		}
		s.crowds[q.Key] = nil
	}
	for _, row := range onLedger {
		if !yield(Hit{Row: row}) {
			return false
		}
	}
	for _, row := range rows {
		if (s.source != unseeded || !p.seeds.has[row]) && !yield(Hit{row.Row, row}) {
			return false
		}
	}
	return true
}

func (p *plan) passes(f *filter) bool {
	for _, c := range f.copies {
		p.Values[c.Left.Variable] = c.Right.In(p.Values)
	}
	return !slices.ContainsFunc(f.comparisons, func(c query.Comparison) bool { return !c.Holds(p.Values) }) &&
		!slices.ContainsFunc(f.negatives, func(negative *pattern) bool {
			q := negative.query(p.Values)
			q.Limit = 1
			return !q.HasNull() && len(p.view.Ledger(q)) > 0
		})
}
