package separate

import (
	"cmp"
	"maps"
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// This file has the bounds that cut KSEP short. Each is given some flaws, and for
// each flaw the patterns of which a new row must match one.

// mostMended is an upper bound on the flaws that so many rows can mend. Of the
// patterns on the same columns a row matches only those with one key, so at best
// the nth row of a relation takes the nth most wanted key of each set of columns.
func mostMended(flaws [][]model.Query, rows int) int {
	wanted := map[site]map[model.Row]int{} // by the site without its key
	for _, patterns := range flaws {
		for _, q := range patterns {
			columns := siteOf(model.Query{Relation: q.Relation, Columns: q.Columns})
			if wanted[columns] == nil {
				wanted[columns] = map[model.Row]int{}
			}
			wanted[columns][q.Key]++
		}
	}
	type nthRow struct {
		relation *model.Relation
		n        int
	}
	gains := map[nthRow]int{}
	for columns, keys := range wanted {
		for n, gain := range largest(keys, rows) {
			gains[nthRow{columns.relation, n}] += gain
		}
	}
	mended := 0
	for _, gain := range largest(gains, rows) {
		mended += gain
	}
	return mended
}

// largest returns up to n of the counts, from the largest down.
func largest[K comparable](counts map[K]int, n int) []int {
	sorted := slices.Sorted(maps.Values(counts))
	slices.Reverse(sorted)
	return sorted[:min(n, len(sorted))]
}

// rowsNeeded is a lower bound on the rows to add. It counts flaws no two of which
// can share a row, picked greedily from the narrowest.
func (s *search) rowsNeeded(flaws [][]model.Query) int {
	slices.SortStableFunc(flaws, func(a, b []model.Query) int { return cmp.Compare(len(a), len(b)) })
	var picked []model.Query
	needed := 0
	for _, patterns := range flaws {
		if !s.Stopped() && !slices.ContainsFunc(patterns, func(a model.Query) bool {
			return slices.ContainsFunc(picked, func(b model.Query) bool { return overlap(a, b) })
		}) {
			needed, picked = needed+1, append(picked, patterns...)
		}
	}
	return needed
}

// overlap reports whether one row could match both queries, which are ground.
func overlap(a, b model.Query) bool {
	if a.Relation != b.Relation {
		return false
	} else if slices.Equal(a.Columns, b.Columns) {
		return a.Key == b.Key
	}
	var space, otherSpace [8]model.Value
	others := keyValues(otherSpace[:0], b)
	for i, v := range keyValues(space[:0], a) {
		if j := slices.Index(b.Columns, a.Columns[i]); j >= 0 && others[j] != v {
			return false
		}
	}
	return true
}
