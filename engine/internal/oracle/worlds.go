// Package oracle answers by brute force, straight from the paper's definitions.
// It is for tests, and on purpose shares no logic with the engine.
package oracle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
)

// World is a set of rows.
type World model.Facts

// With returns the world with the facts added.
func (w World) With(facts model.Facts) World {
	w = slices.Clone(w)
	for _, fact := range facts {
		if !slices.Contains(w, fact) {
			w = append(w, fact)
		}
	}
	return w
}

// Has reports whether the world has all the facts.
func (w World) Has(facts model.Facts) bool { return len(w.With(facts)) == len(w) }

// Key is equal for equal worlds.
func (w World) Key() string {
	var rows []string
	for _, fact := range w {
		rows = append(rows, fmt.Sprint(fact.Relation.Name, fact.Row))
	}
	slices.Sort(rows)
	return strings.Join(rows, "\n")
}

// same reports whether the rows have the same values, taking a null for a value.
func same(a model.Fact, inA []int, b model.Fact, inB []int) bool {
	for i := range inA {
		if a.Row.Value(inA[i]) != b.Row.Value(inB[i]) {
			return false
		}
	}
	return true
}

func anyNull(a model.Fact, columns []int) bool {
	return slices.ContainsFunc(columns, func(column int) bool { return a.Row.Value(column).IsNull() })
}

func agree(a model.Fact, inA []int, b model.Fact, inB []int) bool {
	return !anyNull(a, inA) && same(a, inA, b, inB)
}

// Consistent reports whether the world satisfies every constraint.
func (w World) Consistent() bool {
	for _, a := range w {
		for _, d := range a.Relation.Dependencies {
			if slices.ContainsFunc(w, func(b model.Fact) bool {
				return b.Relation == a.Relation && agree(a, d.From, b, d.From) && !same(a, d.To, b, d.To)
			}) {
				return false
			}
		}
		for _, in := range a.Relation.Inclusions {
			target := func(b model.Fact) bool { return b.Relation == in.Target && agree(a, in.Columns, b, in.TargetColumns) }
			if !anyNull(a, in.Columns) && !slices.ContainsFunc(w, target) {
				return false
			}
		}
	}
	return true
}

// Append returns the world after the transactions, if each can be appended in turn.
func (w World) Append(txs ...model.Transaction) (World, bool) {
	for _, tx := range txs {
		if w = w.With(tx.Rows); !w.Consistent() {
			return nil, false
		}
	}
	return w, true
}

// Worlds returns every possible world, each once.
func Worlds(state World, pending []model.Transaction) []World {
	found, seen := []World{state}, map[string]bool{state.Key(): true}
	for i := 0; i < len(found); i++ {
		for _, tx := range pending {
			if next, ok := found[i].Append(tx); ok && !seen[next.Key()] {
				seen[next.Key()], found = true, append(found, next)
			}
		}
	}
	return found
}
