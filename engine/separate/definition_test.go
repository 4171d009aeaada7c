package separate_test

import (
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/internal/sample"
)

// instance is a small blockchain database with a request.
type instance struct {
	sample.Database
	separate.Request
}

func (in instance) String() string {
	return fmt.Sprintf("%vkeep %v, exclude %v, own rows %v, using %v, permanent %t", in.Database, in.Keep, in.Exclude, in.Rows, in.Using, in.Permanent)
}

// rowsOf returns the rows of each of these pending transactions.
func (in instance) rowsOf(ids []string) []model.Facts {
	var txs []model.Facts
	for _, tx := range in.Pending {
		if slices.Contains(ids, tx.ID) {
			txs = append(txs, tx.Rows)
		}
	}
	return txs
}

// worldsWith returns the possible worlds that have the rows, once those are pending.
func (in instance) worldsWith(rows model.Facts) []oracle.World {
	all := oracle.Worlds(oracle.World(in.State), append(slices.Clip(in.Pending), model.Transaction{Rows: rows}))
	return slices.DeleteFunc(all, func(w oracle.World) bool { return !w.Has(rows) })
}

func (in instance) hasExcluded(w oracle.World) bool {
	return slices.ContainsFunc(in.rowsOf(in.Exclude), w.Has)
}

// contradicts reports whether tx breaks a dependency once the user's rows and the
// added ones are committed.
func (in instance) contradicts(added, tx model.Facts) bool {
	return !consistent(slices.Concat(in.State, in.Rows, added, tx), tx)
}

// separates is the paper's definition, for the user's rows with the added ones.
func (in instance) separates(added model.Facts) bool {
	if in.Permanent && slices.ContainsFunc(in.rowsOf(in.Exclude), func(tx model.Facts) bool { return !in.contradicts(added, tx) }) {
		return false
	}
	all, kept := in.worldsWith(slices.Concat(in.Rows, added)), slices.Concat(in.rowsOf(in.Keep)...)
	return !slices.ContainsFunc(all, in.hasExcluded) && slices.ContainsFunc(all, func(w oracle.World) bool { return w.Has(kept) })
}

// smallerSubset returns a proper subset of the added rows that separates. Of more
// than mostToEnumerate rows, it only tries leaving out one or two.
func (in instance) smallerSubset(added model.Facts) (model.Facts, bool) {
	const mostToEnumerate = 14
	e, spare := newExhaustive(in), len(added)
	if spare > mostToEnumerate {
		spare = 2
	}
	var without func(rows model.Facts, from, spare int) (model.Facts, bool)
	without = func(rows model.Facts, from, spare int) (model.Facts, bool) {
		for i := from; i < len(rows) && spare > 0; i++ {
			subset := slices.Concat(rows[:i], rows[i+1:])
			if e.separates(subset) {
				return subset, true
			} else if smaller, ok := without(subset, i, spare-1); ok {
				return smaller, true
			}
		}
		return nil, false
	}
	return without(added, 0, spare)
}

func (in instance) allows(r *model.Relation) bool {
	return slices.Contains(in.Using, r.Name) || len(in.Using) == 0 && r != model.Reference
}

// allRows returns the committed, pending and user's rows.
func (in instance) allRows() model.Facts {
	all := slices.Concat(in.State, in.Rows)
	for _, tx := range in.Pending {
		all = append(all, tx.Rows...)
	}
	return all
}
