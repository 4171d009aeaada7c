package conditional

import (
	"context"
	"maps"
	"slices"
	"sort"
	"sync"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
)

// maxGained is the number of new rows past which totals are forgotten, not updated.
const maxGained = 100_000

// book keeps the committed part of aggregates from one check to the next. A page is
// brought up to date when it is next used, from a list of what the ledger has gained.
type book struct {
	mu     sync.Mutex
	state  model.State
	gained map[*model.Relation]*table.Table[gainedRow]
	next   int // the place of the next row that is gained, from 1
	pages  map[memoKey[*plan.Aggregate]]page
	shapes map[*plan.Aggregate]shape
}

type gainedRow struct {
	row   model.Row
	place int
}

// page is an aggregate's groups over the rows that were committed before a place.
type page struct {
	groups *groups // never changed
	before int
}

// shape is what the book needs to know of an aggregate.
type shape struct {
	keepable bool
	free     []plan.Column
}

// open brings the list of gained rows up to the view's state. It returns false if that
// state cannot say what it gains.
func (b *book) open(ctx context.Context, view *pending.View, reads func(*model.Relation) bool) bool {
	state, growing := view.State().(model.Growing)
	if !growing {
		return false
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.pages) == 0 || !b.catchUp(ctx, view.Schema(), state, reads) {
		b.gained, b.next, b.pages = map[*model.Relation]*table.Table[gainedRow]{}, 1, map[memoKey[*plan.Aggregate]]page{}
	}
	b.state = state
	return true
}

func (b *book) catchUp(ctx context.Context, schema *model.Schema, state model.Growing, reads func(*model.Relation) bool) bool {
	var visited model.Facts
	complete, err := state.Gained(ctx, b.state, func(fact model.Fact) {
		if fact.Relation = schema.Relation(fact.Relation.Name); reads(fact.Relation) && len(visited) <= maxGained {
			visited = append(visited, fact)
		}
	})
	if !complete || err != nil || b.next+len(visited) > maxGained {
		return false
	}
	seen := map[model.Fact]bool{}
	for _, fact := range visited {
		had, err := table.Has(ctx, b.state, fact)
		if err != nil {
			return false
		}
		if had || seen[fact] {
			continue
		}
		if b.gained[fact.Relation] == nil {
			b.gained[fact.Relation] = table.New(func(g gainedRow) model.Row { return g.row })
		}
		b.gained[fact.Relation].Add(gainedRow{fact.Row, b.next})
		seen[fact] = true
		b.next++
	}
	return true
}

func (b *book) gainedSince(place int, q model.Query) (rows []model.Row) {
	b.mu.Lock()
	defer b.mu.Unlock()
	gained := b.gained[q.Relation].Lookup(q.Columns, q.Key)
	for _, g := range gained[sort.Search(len(gained), func(i int) bool { return gained[i].place >= place }):] {
		rows = append(rows, g.row)
	}
	return rows
}

func (b *book) shapeOf(n *plan.Aggregate) shape {
	b.mu.Lock()
	defer b.mu.Unlock()
	s, analysed := b.shapes[n]
	if !analysed {
		distinct := slices.ContainsFunc(n.Totals, func(t plan.Total) bool { return t.Distinct })
		s = shape{keepable: !distinct && len(subqueriesOf(n)) == 0 && rowByRow(n.Input), free: plan.FreeInNode(n)}
		if b.shapes == nil {
			b.shapes = map[*plan.Aggregate]shape{}
		}
		b.shapes[n] = s
	}
	return s
}

// rowByRow reports whether each of a node's rows comes from one stored row, whatever else there is.
func rowByRow(n plan.Node) bool {
	switch n.(type) {
	case *plan.Scan, *plan.Filter, *plan.Extend, *plan.Union:
		return len(subqueriesOf(n)) == 0 && !slices.ContainsFunc(plan.Inputs(n), func(input plan.Node) bool { return !rowByRow(input) })
	}
	return false
}

// committedGroups returns a copy of an aggregate's groups over the committed rows, or
// false if the book cannot keep them.
func (e *Evaluator) committedGroups(n *plan.Aggregate) (*groups, bool) {
	b := e.book
	if b == nil {
		return nil, false
	}
	s := b.shapeOf(n)
	if !s.keepable || anyOpen(e.save(s.free)) {
		return nil, false
	}
	key := memoKey[*plan.Aggregate]{n, e.keyOf(s.free)}
	b.mu.Lock()
	p, now := b.pages[key], b.next
	b.mu.Unlock()
	if p.before == now {
		return p.groups.fork(), true
	}
	all := p.groups.fork()
	e.gather(all, n, source{skipPending: true, since: p.before})
	// A part may have conditions of this check's circuit, which the next does not share.
	hasParts := slices.ContainsFunc(all.list, func(g *group) bool { return len(g.parts) > 0 })
	if all.rows < tuning.Crowd || hasParts || e.view.Stopped() {
		return all, true
	}
	b.mu.Lock()
	b.pages[key] = page{all, now}
	b.mu.Unlock()
	return all.fork(), true
}

// fork returns a copy to add to. That of nil is empty.
func (all *groups) fork() *groups {
	if all == nil {
		return &groups{}
	}
	c := &groups{places: maps.Clone(all.places), rows: all.rows}
	for _, g := range all.list {
		copied := &group{keys: g.keys, sound: slices.Clip(g.sound), doubtful: slices.Clip(g.doubtful)}
		for i := range g.tallies {
			copied.tallies = append(copied.tallies, g.tallies[i].fork())
		}
		c.list = append(c.list, copied)
	}
	return c
}
