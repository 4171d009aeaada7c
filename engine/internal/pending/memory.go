package pending

import (
	"context"
	"maps"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/model"
)

// stamps hands out numbers that are never used twice.
var stamps atomic.Uint64

// memory is what a set keeps between checks about a state that is [model.Growing].
type memory struct {
	mu      sync.Mutex
	state   model.State // the one that marks with this stamp are true of
	stamp   uint64
	current bool // whether state is still the set's
	books   map[weak.Pointer[query.Query]]*tally.Book
}

// stamp returns the number under which a view marks rows as committed or not. It
// outlives a change of state if the new one can say which marks no longer hold.
func (s *Set) stamp(ctx context.Context) uint64 {
	state, ok := s.state.(model.Growing)
	if !ok {
		return stamps.Add(1)
	}
	m := &s.memory
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.current {
		if m.state == nil || !s.unmarkGained(ctx, state, m.state) {
			m.stamp = stamps.Add(1)
		}
		m.state, m.current = state, true
	}
	return m.stamp
}

func (s *Set) unmarkGained(ctx context.Context, state model.Growing, earlier model.State) bool {
	complete, err := state.Gained(ctx, earlier, func(fact model.Fact) {
		if fact.Relation = s.schema.Relation(fact.Relation.Name); fact.Relation == nil {
			return
		} else if row := s.row(fact); row != nil {
			row.mark.Store(0)
		}
	})
	return complete && err == nil // A state that cannot be read fails the check that reads it.
}

// Book returns the place for a rule's committed totals, which lasts as long as
// both the set and the rule.
func (s *Set) Book(q *query.Query) *tally.Book {
	m, key := &s.memory, weak.Make(q)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.books == nil {
		m.books = map[weak.Pointer[query.Query]]*tally.Book{}
	}
	if m.books[key] == nil {
		maps.DeleteFunc(m.books, func(rule weak.Pointer[query.Query], _ *tally.Book) bool { return rule.Value() == nil })
		m.books[key] = &tally.Book{}
	}
	return m.books[key]
}
