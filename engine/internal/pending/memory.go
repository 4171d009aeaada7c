package pending

import (
	"context"
	"maps"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/foresee-ledger/foresee/engine/model"
)

// stamps hands out numbers that are never used twice.
var stamps atomic.Uint64

// memory is what a set keeps between checks about a state that is [model.Growing].
type memory struct {
	mu      sync.Mutex
	state   model.State // the one that marks with this stamp are true of
	stamp   uint64
	current bool          // whether state is still the set's
	notes   map[owner]any // see Kept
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

// owner is a weak pointer to what something is kept for.
type owner interface{ gone() bool }

type weakOwner[T any] struct{ weak.Pointer[T] }

func (o weakOwner[T]) gone() bool { return o.Value() == nil }

// Kept returns the place for what checks learn about a query, such as its committed totals.
// It lasts as long as both the set and the query, and must not point to the query. Each
// type of query has one type of note.
func Kept[Note, Query any](s *Set, q *Query) *Note {
	m, key := &s.memory, weakOwner[Query]{weak.Make(q)}
	m.mu.Lock()
	defer m.mu.Unlock()
	note, isKept := m.notes[key].(*Note)
	if !isKept {
		if m.notes == nil {
			m.notes = map[owner]any{}
		}
		maps.DeleteFunc(m.notes, func(o owner, _ any) bool { return o.gone() })
		note = new(Note)
		m.notes[key] = note
	}
	return note
}
