package worlds

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Possibility is the answer of [Database.IsPossible].
type Possibility struct {
	Possible bool `json:"possible"`
	// Order appends exactly those rows. It may name other transactions, if the
	// rows contain theirs and they have to go first.
	Order []string `json:"order,omitzero"`
	// Reason says why the rows are not a possible world.
	Reason string `json:"reason,omitempty"`
}

// IsPossible reports whether the committed rows, with the rows of these pending
// transactions, are a possible world. It takes linear time, by the proof of the paper's
// proposition that possible worlds can be recognised in PTIME (Section 4).
func (db *Database) IsPossible(ctx context.Context, ids ...string) (Possibility, error) {
	txs, err := db.set().Find(ids...)
	if err != nil {
		return Possibility{}, err
	}
	var facts model.Facts
	rows := map[*pending.Row]bool{}
	for _, tx := range txs {
		facts = append(facts, tx.Facts()...)
		for _, row := range tx.Rows {
			rows[row] = true
		}
	}
	err = model.CheckAppend(ctx, db.State(), facts)
	if _, conflict := errors.AsType[*model.ConflictError](err); conflict {
		return Possibility{Reason: err.Error()}, nil
	} else if _, missing := errors.AsType[*model.MissingTargetError](err); missing {
		return Possibility{Reason: err.Error()}, nil
	} else if err != nil {
		return Possibility{}, err
	}

	view := db.set().View(ctx)
	order := view.Order(txs)
	if len(order) < len(txs) {
		order = view.Order(view.Ancestors(txs, func(tx *pending.Tx) bool {
			return !slices.ContainsFunc(tx.Rows, func(row *pending.Row) bool { return !rows[row] && !view.Committed(row) })
		}))
	}
	if view.Err() != nil {
		return Possibility{}, view.Err()
	}
	placed := map[*pending.Tx]bool{}
	for _, tx := range order {
		placed[tx] = true
	}
	if stuck := slices.DeleteFunc(txs, func(tx *pending.Tx) bool { return placed[tx] }); len(stuck) > 0 {
		return Possibility{Reason: fmt.Sprintf("%q wait for each other's rows, so none of them can go first", pending.IDs(stuck))}, nil
	}
	return Possibility{Possible: true, Order: pending.IDs(order)}, nil
}
