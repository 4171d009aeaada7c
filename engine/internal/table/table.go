// Package table keeps items that each hold a row, and finds them by the values
// in any list of columns.
package table

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Table builds a hash index on a list of columns when it is first asked about
// them, and keeps it up to date from then on. Lookups may run concurrently, but
// not beside Add or Remove.
type Table[T comparable] struct {
	rowOf   func(T) model.Row
	all     []T
	mu      sync.Mutex // held to add an index
	indexes atomic.Pointer[index[T]]
}

// New returns an empty table whose items' rows are given by rowOf.
func New[T comparable](rowOf func(T) model.Row) *Table[T] { return &Table[T]{rowOf: rowOf} }

// Add inserts an item that is not in the table.
func (t *Table[T]) Add(item T) {
	t.all = append(t.all, item)
	for ix := t.indexes.Load(); ix != nil; ix = ix.next {
		ix.add(item)
	}
}

// Remove deletes an item.
func (t *Table[T]) Remove(item T) {
	t.all = Without(t.all, item)
	for ix := t.indexes.Load(); ix != nil; ix = ix.next {
		ix.remove(item)
	}
}

// Without deletes item from items in place, keeping their order. It searches
// from both ends, since the oldest and the newest are the usual ones to go.
func Without[T comparable](items []T, item T) []T {
	for i, j := 0, len(items)-1; i <= j; i, j = i+1, j-1 {
		switch item {
		case items[j]:
			return slices.Delete(items, j, j+1)
		case items[i]:
			copy(items[1:], items[:i])
			clear(items[:1])
			return items[1:]
		}
	}
	return items
}

// Lookup returns the items that have key in columns, oldest first. The slice is
// valid until the next change. A nil table is empty.
func (t *Table[T]) Lookup(columns []int, key model.Row) []T {
	if t == nil {
		return nil
	}
	if len(columns) == 0 {
		return t.all
	}
	ix := t.find(columns)
	if ix == nil {
		ix = t.addIndex(columns)
	}
	ix.built.Do(func() { ix.build(t.all) })
	return ix.lookup(key)
}

func (t *Table[T]) find(columns []int) *index[T] {
	for ix := t.indexes.Load(); ix != nil; ix = ix.next {
		if slices.Equal(ix.columns, columns) {
			return ix
		}
	}
	return nil
}

func (t *Table[T]) addIndex(columns []int) *index[T] {
	t.mu.Lock()
	defer t.mu.Unlock()
	ix := t.find(columns)
	if ix == nil {
		ix = &index[T]{rowOf: t.rowOf, columns: slices.Clone(columns), next: t.indexes.Load()}
		t.indexes.Store(ix)
	}
	return ix
}

// Identifying returns the fewest columns of r that tell its rows apart in a
// state. An index on them serves both a key and the search for a whole row.
func Identifying(r *model.Relation) []int {
	var columns []int
	for _, d := range r.Dependencies {
		if r.Identifies(d) && (columns == nil || len(d.From) < len(columns)) {
			columns = d.From
		}
	}
	if columns == nil {
		return r.AllColumns()
	}
	return columns
}
