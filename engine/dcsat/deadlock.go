package dcsat

import (
	"context"
	"errors"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Deadlocked returns the pending transactions that have no [worlds.Standing.Obstacle]
// and yet can never be appended, because what they wait for conflicts with them or
// with itself. They come oldest first.
//
// Each witness clears all of its transactions, so a chain costs one search. The
// work is held to a multiple of the pending set: past that, or past ctx's deadline,
// the list is not complete.
func Deadlocked(ctx context.Context, db *worlds.Database) (ids []string, complete bool, err error) {
	const effortEach, effortBase = 16, 200_000
	view := (*pending.Set)(db).View(ctx)
	order := view.Order(view.Txs())
	var dead []*pending.Tx
	possible := make(map[*pending.Tx]bool, len(order))
	complete = true
	for _, tx := range slices.Backward(order) {
		if possible[tx] || len(view.Standing(tx).Needs) == 0 {
			continue
		}
		witness, found := solve.Find(view, solve.Goal{Must: solve.Term{All: [][]*pending.Tx{{tx}}}})
		if complete = !view.Stopped() && view.Traversed() <= effortBase+effortEach*len(order); !complete {
			break
		} else if !found {
			dead = append(dead, tx)
		}
		for _, member := range witness {
			possible[member] = true
		}
	}
	if view.Err() != nil && !errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return nil, false, view.Err()
	}
	return pending.IDs(pending.SortByAge(dead)), complete && view.Err() == nil, nil
}
