package pool

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Copy is the ledger, the pending set and the rules at one moment. Later changes
// do not reach it, so long work on it holds up no admission.
type Copy struct {
	Coverage
	View        *mirror.View
	Entries     []Entry // oldest first
	Rules       []*lang.Rule
	RulesSource string
}

// Copy returns the pool's content.
func (p *Pool) Copy(ctx context.Context) (Copy, error) {
	return read(ctx, p, func(s *session) (Copy, error) {
		c := Copy{Coverage: s.coverage(), View: s.view, Rules: s.rules, RulesSource: s.rulesSource}
		c.Entries = make([]Entry, 0, len(s.pending))
		for _, id := range s.db.Pending() {
			c.Entries = append(c.Entries, *s.pending[id])
		}
		return c, nil
	})
}

// Snapshot indexes the copy. An entry's claims are left out where it has only
// its id as a reference and no other entry claims that.
func (c Copy) Snapshot() (*snapshot.Snapshot, error) {
	type reference struct{ msp, ref string }
	claimants := map[reference]int{}
	for _, e := range c.Entries {
		for _, ref := range e.Append.References {
			claimants[reference{e.MSP, ref}]++
		}
	}
	db := worlds.New(c.View.Schema, c.View)
	for _, e := range c.Entries {
		tx := model.Transaction{ID: e.ID, Rows: e.Append.Rows}
		if !slices.Equal(e.Append.References, []string{e.ID}) || claimants[reference{e.MSP, e.ID}] > 1 {
			tx = e.Transaction()
		}
		if err := db.Add(tx); err != nil {
			return nil, err
		}
	}
	return &snapshot.Snapshot{Database: db, Rules: c.Rules, SchemaSource: c.View.Definition.Source, RulesSource: c.RulesSource}, nil
}
