package dcsat

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Obstacle says why a pending transaction is in no possible world, or returns ""
// if some world has it. Unlike [worlds.Database.Obstacles] it is exact: it also
// finds that what the transaction waits for conflicts with it, or with itself.
//
// It searches only if the transaction needs a pending target. When ctx ends, the
// error matches ctx's.
func Obstacle(ctx context.Context, db *worlds.Database, id string) (string, error) {
	set := (*pending.Set)(db)
	txs, err := set.Find(id)
	if err != nil {
		return "", err
	}
	view := set.View(ctx)
	reason := obstacle(view, txs[0])
	if view.Err() != nil {
		return "", fmt.Errorf("decide whether %s can commit: %w", id, cmp.Or(ctx.Err(), view.Err()))
	}
	return reason, nil
}

func obstacle(view *pending.View, tx *pending.Tx) string {
	if err := view.Obstacle(tx); err != nil {
		return err.Error()
	}
	if len(view.Standing(tx).Needs) == 0 {
		return ""
	}
	if _, found := solve.Find(view, solve.Goal{Must: solve.Term{All: [][]*pending.Tx{{tx}}}}); found {
		return ""
	}
	missing := contestedTargets(view, tx)
	if len(missing) == 1 {
		return missing[0] + ", and what would supply it cannot commit together with this transaction"
	}
	const named = 3
	if len(missing) > named {
		missing = append(missing[:named], fmt.Sprintf("%d more targets are missing", len(missing)-named))
	}
	return strings.Join(missing, "; ") + "; and what would supply these cannot all commit together with this transaction"
}

// contestedTargets describes the targets that keep a live transaction out of every
// world: one that cannot be had without its rivals, or else all that are in doubt.
func contestedTargets(view *pending.View, tx *pending.Tx) []string {
	var barred, appendable pending.Map[bool]
	for _, rival := range view.Rivals(tx) {
		barred.Set(rival, true)
	}
	suppliers := view.Ancestors([]*pending.Tx{tx}, func(t *pending.Tx) bool { return !barred.Get(t) })
	for _, supplier := range view.Order(suppliers) {
		appendable.Set(supplier, true)
	}
	unconditional := func(t *pending.Tx) bool {
		return appendable.Get(t) && len(view.Standing(t).Needs)+len(view.Claims(t)) == 0
	}
	var missing []string
	standing := view.Standing(tx)
	for i, need := range standing.Needs {
		if !slices.ContainsFunc(need.Providers, appendable.Get) {
			return []string{standing.Missing[i].Error()}
		}
		if !slices.ContainsFunc(need.Providers, unconditional) {
			missing = append(missing, standing.Missing[i].Error())
		}
	}
	return missing
}
