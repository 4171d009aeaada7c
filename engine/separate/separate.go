// Package separate generates separating transactions: rows that can commit
// together with some pending transactions, and never together with others.
//
// A transaction T separates (keep, exclude) when, with T added to the pending
// set, some possible world contains the rows of T and of every kept transaction,
// and no possible world contains the rows of T and of an excluded one.
// [Find] solves MSEP and KSEP, the problems of the paper's Section 7.
package separate

import (
	"context"
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Request says which transaction to look for.
type Request struct {
	// Keep and Exclude are ids of pending transactions. No id may be in both.
	Keep, Exclude []string
	// Rows are the user's own. They are always part of the answer, and are
	// neither counted nor minimised.
	Rows model.Facts
	// Using names the relations that added rows may go into. Empty means all of
	// the schema's. [model.Reference] is used only when it is named, and a
	// contradiction through it is then tried first.
	Using []string
	// MaxRows bounds the added rows (KSEP), and nil does not (MSEP). Either way, no
	// set of added rows can be left out of the answer.
	MaxRows *int
	// Permanent requires each excluded transaction to break a key or functional
	// dependency with the answer or the state, so that no later transaction can let
	// it in. Otherwise it is enough that it lacks an inclusion target today.
	Permanent bool
	// Fresh, if set, supplies the invented values. It is called again when its
	// value is already in use, and never for a bool. A value may go unused, as
	// one that its column or a CHECK refuses does.
	Fresh func(r *model.Relation, column int) (model.Value, error)
}

// Outcome says whether a separating transaction exists.
type Outcome string

// The outcomes of [Find].
const (
	Found   Outcome = "found"   // one exists, and was checked against the definition
	None    Outcome = "none"    // it is proved that none exists
	Unknown Outcome = "unknown" // the deadline passed, the search's budget ran out, or no values were found that pass a CHECK
)

// Cell is the place of a value in [Result.Rows].
type Cell struct{ Row, Column int }

// Result is the answer of [Find].
type Result struct {
	Outcome Outcome
	// Rows is the whole transaction, the user's rows first and each row once.
	// It can be empty, when the pending set already does what was asked.
	Rows model.Facts
	// Invented lists the values that were made up. But for a bool, each is new to
	// its column and to those that inclusion dependencies tie to it, whether in
	// committed, pending or the user's rows. Where a CHECK or a column's limit
	// refuses the new value, it is one that passes, and may be in use.
	Invented []Cell
	// Reason explains [None] and [Unknown].
	Reason string
}

// Find looks for a transaction that separates the kept transactions from the
// excluded ones. It only reads db, so it may run beside other readers.
//
// The general problem is NP-hard, so give ctx a deadline. When it passes, the
// outcome is [Unknown]; a cancelled context is an error.
func Find(ctx context.Context, db *worlds.Database, request Request) (Result, error) {
	p, err := newProblem(ctx, db, request)
	if err != nil {
		return Result{}, err
	}
	result := p.decide()
	switch err := p.Err(); {
	case err == nil:
		return result, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return Result{Outcome: Unknown, Reason: "the deadline passed before the search ended"}, nil
	default:
		return Result{}, fmt.Errorf("separate: %w", err)
	}
}
