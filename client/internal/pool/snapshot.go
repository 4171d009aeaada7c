package pool

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// reference is one of an organisation's references.
type reference struct{ msp, ref string }

// Snapshot indexes the copy for an organisation. Another's entries keep their claims,
// which say whose they are. The references of dead entries are used up in its state.
func (c Copy) Snapshot(ctx context.Context, msp string) (*snapshot.Snapshot, error) {
	state, err := c.stateWithTombstones(ctx)
	if err != nil {
		return nil, err
	}
	db, err := c.database(state, func(e lifecycle.Entry) bool { return e.MSP != msp })
	if err != nil {
		return nil, err
	}
	return &snapshot.Snapshot{Database: db, Rules: c.Rules, SchemaSource: c.View.Definition.Source, RulesSource: c.RulesSource}, nil
}

// database indexes the entries under their names. Unless keepClaims says otherwise, an
// entry's claim is left out where it is only its name, which no other entry claims.
func (c Copy) database(state model.State, keepClaims func(lifecycle.Entry) bool) (*worlds.Database, error) {
	claimants := c.claimants()
	db := worlds.New(c.View.Schema, state)
	for i, name := range c.Names() {
		e := c.Entries[i]
		tx := model.Transaction{ID: name, Rows: e.Append.Rows}
		if keepClaims(e) || !slices.Equal(e.Append.References, []string{name}) || claimants[reference{e.MSP, name}] > 1 {
			tx.Rows = e.Facts()
		}
		if err := db.Add(tx); err != nil {
			return nil, err
		}
	}
	return db, nil
}

func (c Copy) claimants() map[reference]int {
	claimants := map[reference]int{}
	for _, e := range c.Entries {
		for _, ref := range e.Append.References {
			claimants[reference{e.MSP, ref}]++
		}
	}
	return claimants
}

// stateWithTombstones returns the ledger with a claim on the reference of each
// dead entry, unless that is used already or a pending entry claims it.
func (c Copy) stateWithTombstones(ctx context.Context) (model.State, error) {
	claimants := c.claimants()
	var claims model.Facts
	for _, e := range c.Dead {
		if e.Basis.Registered() { // It stands for one envelope, and another may yet bring its rows.
			continue
		}
		_, used, err := c.View.Used(ctx, e.MSP, e.Ref())
		if err != nil {
			return nil, err
		}
		own := reference{e.MSP, e.Ref()}
		if claimants[own]++; used || claimants[own] > 1 {
			continue
		}
		claim, err := model.Reference.Fact(e.MSP, e.Ref(), lifecycle.Tombstone)
		if err != nil {
			return nil, err
		}
		claims = append(claims, claim)
	}
	if len(claims) == 0 {
		return c.View, nil
	}
	tombstones, err := worlds.NewState(ctx, c.View.Schema, claims)
	return union{c.View, tombstones}, err
}

// union is the rows of two states that have none in common.
type union struct{ first, second model.State }

func (u union) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	rows, err := u.first.Lookup(ctx, q)
	if err != nil || q.Limit > 0 && len(rows) >= q.Limit {
		return rows, err
	}
	more, err := u.second.Lookup(ctx, q)
	return append(slices.Clip(rows), more...), err
}
