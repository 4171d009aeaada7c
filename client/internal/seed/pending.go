package seed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// pendingRequests returns a held request for each pending transaction. One belongs
// to the organisation that its references name. With none it belongs to the loader,
// or else to the first organisation that may write all its rows.
func pendingRequests(ctx context.Context, db *worlds.Database, loader string) ([]pool.Request, error) {
	var requests []pool.Request
	c := claims{db: db, pending: map[reference]claimant{}}
	for _, id := range db.Pending() {
		tx, _ := db.Transaction(id)
		msp, a, err := appendOf(db.Schema(), tx, loader)
		if err != nil {
			return nil, fault.Invalidf("the pending transaction %s: %w", id, err)
		}
		if err := c.add(ctx, tx, msp, a); err != nil {
			return nil, fmt.Errorf("the pending transaction %s: %w", id, err)
		}
		requests = append(requests, pool.Request{ID: ownID(db, tx.ID, msp, a), Hold: true, MSP: msp, Rows: a.Rows, Ref: a.References[0], Claims: a.References[1:]})
	}
	return requests, nil
}

// ownID undoes the form MSP/id, which an export gives to ids that collide.
func ownID(db *worlds.Database, name, msp string, a wire.Append) string {
	id, qualified := strings.CutPrefix(name, msp+"/")
	if _, taken := db.Transaction(id); !qualified || taken || a.References[0] == name || model.CheckID(id) != nil {
		return name
	}
	return id
}

func appendOf(schema *model.Schema, tx model.Transaction, loader string) (msp string, a wire.Append, err error) {
	for _, fact := range tx.Rows {
		if fact.Relation == model.Reference {
			r, _ := parseClaim(fact)
			msp = r.msp
		}
	}
	if msp == "" {
		if msp, err = writer(tx.Rows, loader); err != nil {
			return "", a, err
		}
	}
	if a.Rows, a.References, err = pool.SplitClaims(tx.Rows, msp); err != nil {
		return "", a, err
	}
	if len(a.References) == 0 {
		a.References = []string{tx.ID}
	}
	if _, err := a.Plan(schema, msp); err != nil {
		return "", a, err
	}
	return msp, a, wire.CheckWriter(a.Rows, msp)
}

type reference struct{ msp, ref string }

// claimant is a transaction that claims a reference, with its digest in the
// snapshot, if it has one there, and on the ledger.
type claimant struct{ id, before, after string }

// claims checks the references of pending transactions. The ledger works out digests
// by itself, and they must make the same rivals as those in the snapshot.
type claims struct {
	db      *worlds.Database
	pending map[reference]claimant
}

func (c claims) add(ctx context.Context, tx model.Transaction, msp string, a wire.Append) error {
	before := map[reference]string{}
	for _, fact := range tx.Rows {
		if fact.Relation == model.Reference {
			r, digest := parseClaim(fact)
			before[r] = digest
		}
	}
	onLedger, err := a.Claims(msp)
	if err != nil {
		return fault.Invalid(err)
	}
	for _, claim := range onLedger {
		r, digest := parseClaim(claim)
		this := claimant{tx.ID, before[r], digest}
		if other, shared := c.pending[r]; shared && !this.keepsRelationTo(other) {
			return sharedReference(r, other)
		}
		if err := c.checkState(ctx, this, claim, a.Rows); err != nil {
			return err
		}
		c.pending[r] = this
	}
	return nil
}

// checkState compares a claim with the state's row for the same reference, if any.
func (c claims) checkState(ctx context.Context, this claimant, claim model.Fact, rows model.Facts) error {
	row, used, err := model.First(ctx, c.db.State(), claim.Peers(model.Reference.Dependencies[0]))
	if err != nil || !used {
		return err
	}
	r, digest := parseClaim(model.Fact{Relation: model.Reference, Row: row})
	committed := claimant{"the state", digest, digest}
	if !this.keepsRelationTo(committed) {
		return sharedReference(r, committed)
	}
	if this.after != digest {
		return nil
	}
	missing, err := lacking(ctx, c.db.State(), rows)
	if err != nil || len(missing) == 0 {
		return err
	}
	return fault.Invalidf("the state has its reference %q as committed, but lacks its row %s", r.ref, missing[0])
}

// keepsRelationTo reports whether the two are rivals on the ledger exactly if they are in the snapshot.
func (c claimant) keepsRelationTo(other claimant) bool {
	rivals := c.before != "" && other.before != "" && c.before != other.before
	return rivals == (c.after != other.after)
}

func sharedReference(r reference, other claimant) error {
	return fault.Invalidf("it shares the reference %q with %s, so on a ledger the two would not stand to each other as in the snapshot", r.ref, other.id)
}

func writer(facts model.Facts, loader string) (string, error) {
	candidates := []string{loader}
	if i := slices.IndexFunc(facts, func(fact model.Fact) bool { return len(fact.Relation.Writers) > 0 }); i >= 0 {
		candidates = append(candidates, facts[i].Relation.Writers...)
	}
	for _, msp := range candidates {
		if wire.CheckWriter(facts, msp) == nil {
			return msp, nil
		}
	}
	return "", errors.New("no one organisation is a writer of all its relations")
}
