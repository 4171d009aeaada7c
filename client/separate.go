package client

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// SeparateRequest says which transaction [Client.Separate] looks for.
type SeparateRequest struct {
	// Keep and Exclude are ids of pending transactions.
	Keep, Exclude []string
	// Rows are the caller's own, and are always part of the answer.
	Rows Rows
	// Using names the relations that added rows may go into. The default is only
	// [model.Reference], which can exclude any of the organisation's own
	// transactions and puts no invented value into its data.
	Using []string
	// MaxRows bounds the added rows. Nil asks for an answer with none to spare.
	MaxRows *int
	// Fresh, if set, supplies invented values, as in [separate.Request].
	Fresh func(r *model.Relation, column int) (model.Value, error)
}

// Separate looks for rows that can commit together with the kept transactions,
// and never with an excluded one. It submits nothing: pass the rows to [Facts].
//
// Each excluded transaction is contradicted directly, by a key or functional
// dependency, so no later transaction can let it in.
func (c *Client) Separate(ctx context.Context, request SeparateRequest) (separate.Result, Coverage, error) {
	_, err := c.syncForCheck(ctx)
	if errors.Is(err, ErrStale) {
		return separate.Result{Outcome: separate.Unknown, Reason: err.Error()}, Coverage{Height: c.mirror.View().Height}, nil
	}
	if err != nil {
		return separate.Result{}, Coverage{}, err
	}
	content, err := c.pool.Copy(ctx, pool.WithoutDead)
	if err != nil {
		return separate.Result{}, Coverage{}, err
	}
	result, err := c.separate(ctx, content, request)
	return result, Coverage(content.Coverage), err
}

func (c *Client) separate(ctx context.Context, content pool.Copy, request SeparateRequest) (separate.Result, error) {
	r := separate.Request{
		Using: request.Using, MaxRows: request.MaxRows, Fresh: request.Fresh, Permanent: true,
	}
	if len(r.Using) == 0 {
		r.Using = []string{model.Reference.Name}
	}
	var claimed []string
	var err error
	if r.Rows, claimed, err = c.ownRows(content.View.Schema, request.Rows, r.Using); err != nil {
		return separate.Result{}, err
	}
	names := content.Names()
	if r.Keep, err = c.pendingNames(ctx, content, names, request.Keep); err != nil {
		return separate.Result{}, err
	}
	if r.Exclude, err = c.pendingNames(ctx, content, names, request.Exclude); err != nil {
		return separate.Result{}, err
	}
	db, err := c.claimable(content, names, r.Keep, claimed)
	if err != nil {
		return separate.Result{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, c.config.CheckTimeout)
	defer cancel()
	result, err := separate.Find(ctx, db, r)
	for _, fact := range result.Rows {
		// A submission's claims all get its own digest, so they cannot agree with another's.
		if fact.Relation == model.Reference && len(db.Carrying(fact.Self())) > 0 {
			return separate.Result{Outcome: separate.Unknown, Reason: fmt.Sprintf(
				"the answer found shares the reference of %s, which a new transaction cannot do", db.Carrying(fact.Self())[0])}, err
		}
	}
	return result, err
}

// ownRows reads the caller's rows, with the references that they claim. It refuses
// what the organisation could not submit.
func (c *Client) ownRows(schema *model.Schema, rows Rows, using []string) (facts model.Facts, claimed []string, err error) {
	if facts, err = rows.facts(schema); err != nil {
		return nil, nil, err
	}
	msp := c.channel.MSP()
	if facts, claimed, err = pool.SplitClaims(facts, msp); err != nil {
		return nil, nil, err
	}
	written := slices.Clone(facts)
	for _, name := range using {
		r, err := findRelation(schema, name)
		if err != nil {
			return nil, nil, err
		}
		written = append(written, model.Fact{Relation: r})
	}
	if err := wire.CheckWriter(written, msp); err != nil {
		return nil, nil, fmt.Errorf("%w: %w", ErrForbidden, err)
	}
	claims, err := wire.Append{Rows: facts, References: append(claimed, rand.Text())}.Claims(msp)
	if err != nil {
		return nil, nil, err
	}
	return append(facts, claims[:len(claimed)]...), claimed, nil
}

// pendingNames returns the names that the copy has for the entries which the caller
// means. It refuses one that is not pending, and says what it is instead.
func (c *Client) pendingNames(ctx context.Context, content pool.Copy, names, given []string) (resolved []string, err error) {
	msp := c.channel.MSP()
	own, keyed := map[string]string{}, map[lifecycle.Key]string{}
	for i, e := range content.Entries {
		keyed[e.Key] = names[i]
		if e.MSP == msp {
			own[e.ID] = names[i]
		}
	}
	for _, id := range given {
		if name, found := own[id]; found {
			resolved = append(resolved, name)
			continue
		}
		a, err := c.pool.Get(ctx, msp, id)
		if err != nil {
			return nil, err
		}
		name, pending := keyed[a.Key]
		if !pending {
			return nil, fault.Invalidf("%s is %s, and only a pending transaction can be kept or excluded", id, a.State.Status())
		}
		resolved = append(resolved, name)
	}
	return resolved, nil
}

// claimable returns the database with only those claims in [model.Reference] that
// the answer could contradict: the organisation's own, on references that no kept
// transaction has. The others keep their conflicts, in a relation out of its reach.
func (c *Client) claimable(content pool.Copy, names, keep, claimed []string) (*worlds.Database, error) {
	fixed := *model.Reference
	fixed.Name = "_Reserved"
	msp, kept, reserved := c.channel.MSP(), map[string]bool{}, map[string]bool{}
	for _, id := range keep {
		kept[id] = true
	}
	for i, e := range content.Entries {
		for _, ref := range e.Append.References {
			reserved[ref] = reserved[ref] || kept[names[i]] && e.MSP == msp
		}
	}
	for _, ref := range claimed {
		reserved[ref] = false
	}
	db := worlds.New(&model.Schema{Relations: append(slices.Clip(content.View.Schema.Relations), &fixed)}, content.View)
	for place, e := range content.Entries {
		tx := model.Transaction{ID: names[place], Rows: e.Facts()}
		for i, ref := range e.Append.References {
			if e.MSP != msp || reserved[ref] {
				tx.Rows[i].Relation = &fixed
			}
		}
		if err := db.Add(tx); err != nil {
			return nil, err
		}
	}
	return db, nil
}
