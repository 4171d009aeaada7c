package seed

import (
	"context"
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// referenceLoads cuts the state's used references into calls of the chaincode.
func referenceLoads(ctx context.Context, db *worlds.Database) ([]wire.Load, error) {
	used, err := factsOf(ctx, db.State(), model.Reference)
	if err != nil {
		return nil, err
	}
	var loads []wire.Load
	for len(used) > 0 {
		load, err := firstLoad(db.Schema(), used)
		if err != nil {
			return nil, fault.Invalidf("load the state's references: %w", err)
		}
		loads, used = append(loads, load), used[len(load):]
	}
	return loads, nil
}

func firstLoad(schema *model.Schema, used model.Facts) (wire.Load, error) {
	for size := min(len(used), chunkRows); ; size /= 2 {
		load := wire.Load(used[:size])
		if _, err := load.Plan(schema); size == 1 || !errors.Is(err, wire.ErrTooLarge) {
			return load, err
		}
	}
}

// parseClaim takes a row of [model.Reference] apart.
func parseClaim(claim model.Fact) (r reference, digest string) {
	values := claim.Row.AppendValues(nil)
	return reference{values[0].Text(), values[1].Text()}, values[2].Text()
}

// takenNames returns the references that the snapshot uses or may use, whichever
// organisation they belong to.
func takenNames(ctx context.Context, db *worlds.Database) (map[string]bool, error) {
	claims, err := factsOf(ctx, db.State(), model.Reference)
	if err != nil {
		return nil, err
	}
	taken := map[string]bool{}
	for _, id := range db.Pending() {
		tx, _ := db.Transaction(id)
		taken[id], claims = true, append(claims, tx.Rows...)
	}
	for _, claim := range claims {
		if claim.Relation == model.Reference {
			r, _ := parseClaim(claim)
			taken[r.ref] = true
		}
	}
	return taken, nil
}

// chunkName returns the reference for a chunk of the state. An exported ledger has
// used those of the init that made it, and a chunk whose reference is used would
// count as committed without its rows.
func chunkName(rows model.Facts, taken map[string]bool) string {
	first := "init-" + wire.Append{Rows: rows}.Digest()[:16]
	name := first
	for n := 2; taken[name]; n++ {
		name = fmt.Sprintf("%s-%d", first, n)
	}
	return name
}
