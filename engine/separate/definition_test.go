package separate_test

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// This file is the definition, written out with no regard for speed. It shares
// no logic with the package, nor with model.CheckAppend.

// instance is a small blockchain database with a request.
type instance struct {
	schema        *model.Schema
	state         model.Facts
	pending       []model.Facts
	keep, exclude []int
	own           model.Facts
	using         []*model.Relation
}

func agree(a model.Fact, aColumns []int, b model.Fact, bColumns []int) bool {
	var aSpace, bSpace [8]model.Value
	x, y := a.Row.AppendValues(aSpace[:0]), b.Row.AppendValues(bSpace[:0])
	for i := range aColumns {
		if x[aColumns[i]] != y[bColumns[i]] {
			return false
		}
	}
	return true
}

// consistent reports whether no row of added breaks a dependency with one of rows.
func consistent(rows, added model.Facts) bool {
	for _, a := range added {
		for _, d := range a.Relation.Dependencies {
			for _, b := range rows {
				if b.Relation == a.Relation && agree(a, d.From, b, d.From) && !agree(a, d.To, b, d.To) {
					return false
				}
			}
		}
	}
	return true
}

// appended returns the world with tx, or false if that breaks a constraint.
func appended(world, tx model.Facts) (model.Facts, bool) {
	rows := slices.Concat(world, tx)
	for _, a := range tx {
		for _, in := range a.Relation.Inclusions {
			if !slices.ContainsFunc(rows, func(b model.Fact) bool {
				return b.Relation == in.Target && agree(a, in.Columns, b, in.TargetColumns)
			}) {
				return nil, false
			}
		}
	}
	return rows, consistent(rows, tx)
}

func contains(world, rows model.Facts) bool {
	return !slices.ContainsFunc(rows, func(f model.Fact) bool { return !slices.Contains(world, f) })
}

// separates enumerates the possible worlds with the user's rows and the added
// ones pending as one more transaction.
func (in instance) separates(added model.Facts) bool {
	t := slices.Concat(in.own, added)
	if !consistent(slices.Concat(in.state, t), t) {
		return false
	}
	txs := append(slices.Clip(in.pending), t)
	worlds := map[uint]model.Facts{0: in.state}
	kept := false
	for queue := []uint{0}; len(queue) > 0; queue = queue[1:] {
		world := worlds[queue[0]]
		has := func(i int) bool { return contains(world, txs[i]) }
		if contains(world, t) {
			if slices.ContainsFunc(in.exclude, has) {
				return false
			}
			kept = kept || !slices.ContainsFunc(in.keep, func(i int) bool { return !has(i) })
		}
		for i, tx := range txs {
			set := queue[0] | 1<<i
			if _, seen := worlds[set]; seen {
				continue
			} else if next, ok := appended(world, tx); ok {
				worlds[set], queue = next, append(queue, set)
			}
		}
	}
	return kept
}

// fewest returns the size of the smallest set of added rows that separates, or -1
// if it is over most. It tries every row over the values below domain and new
// ones. New values are alike, so they are taken in order.
func (in instance) fewest(most int) int {
	for size := range most + 1 {
		if in.exists(nil, size, 0, domain) {
			return size
		}
	}
	return -1
}

func (in instance) exists(added model.Facts, more, relation, unused int) bool {
	if more == 0 {
		return in.separates(added)
	}
	for i := relation; i < len(in.using); i++ {
		r := in.using[i]
		var fill func(values []model.Value, unused int) bool
		fill = func(values []model.Value, unused int) bool {
			if len(values) == len(r.Columns) {
				fact := model.Fact{Relation: r, Row: model.NewRow(values...)}
				return !slices.Contains(added, fact) && in.exists(append(slices.Clip(added), fact), more-1, i, unused)
			}
			t, top := r.Columns[len(values)].Type, unused
			if t == model.Bool {
				top = 1
			}
			for n := range top + 1 {
				if fill(append(values, numbered(t, n)), max(unused, n+1)) {
					return true
				}
			}
			return false
		}
		if fill(nil, unused) {
			return true
		}
	}
	return false
}

// smallerSubset returns a proper subset of the added rows that separates.
func (in instance) smallerSubset(added model.Facts) (model.Facts, bool) {
	for set := range 1<<len(added) - 1 {
		var subset model.Facts
		for i, fact := range added {
			if set>>i&1 == 1 {
				subset = append(subset, fact)
			}
		}
		if in.separates(subset) {
			return subset, true
		}
	}
	return nil, false
}
