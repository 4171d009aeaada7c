package pool

import (
	"context"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/dcsat"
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
	Overrides   []Entry // the latest that were forced or objected to, of any status, newest first
}

// Copy returns the pool's content.
func (p *Pool) Copy(ctx context.Context) (Copy, error) {
	return read(ctx, p, func(s *session) (c Copy, err error) {
		c = s.copy()
		c.Overrides, err = s.entries(ctx, isOverride+" ORDER BY position DESC LIMIT 1000")
		return c, err
	})
}

func (x *index) copy() Copy {
	c := Copy{Coverage: x.coverage(), View: x.view, Rules: x.rules, RulesSource: x.rulesSource, Entries: make([]Entry, 0, len(x.pending))}
	for _, id := range x.db.Pending() {
		c.Entries = append(c.Entries, *x.pending[id])
	}
	return c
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

// Check decides the given rules, or else the pool's, within the budget.
func (c Copy) Check(ctx context.Context, source *Source, limit int, budget time.Duration) (Report, error) {
	s, err := c.Snapshot()
	if err == nil && source != nil {
		s.Rules, err = lang.ParseRules(c.View.Schema, source.File, source.Text)
	}
	if err != nil {
		return Report{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	report, err := dcsat.Check(ctx, s.Database, s.Rules, dcsat.Options{Limit: limit})
	return Report{Report: report, Coverage: c.Coverage}, err
}
