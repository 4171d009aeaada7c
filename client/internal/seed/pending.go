package seed

import (
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Pending returns a held request for each pending transaction. One belongs to the
// organisation that its references name. With none it belongs to the loader, or
// else to the first organisation that may write all its rows.
func Pending(db *worlds.Database, loader string) ([]pool.Request, error) {
	var requests []pool.Request
	claimed := map[reference]claimant{}
	for _, id := range db.Pending() {
		tx, _ := db.Transaction(id)
		r, err := request(db.Schema(), tx, loader, claimed)
		if err != nil {
			return nil, fmt.Errorf("the pending transaction %s: %w", id, err)
		}
		requests = append(requests, r)
	}
	return requests, nil
}

type reference struct{ msp, ref string }

// claimant is a transaction that claims a reference, with its digest in the
// snapshot, if it has one there, and on the ledger.
type claimant struct{ id, before, after string }

func request(schema *model.Schema, tx model.Transaction, loader string, claimed map[reference]claimant) (pool.Request, error) {
	r := pool.Request{ID: tx.ID, Hold: true}
	before := map[reference]string{}
	for _, fact := range tx.Rows {
		if fact.Relation == model.Reference {
			claim := fact.Row.AppendValues(nil)
			r.MSP, before[reference{claim[0].Text(), claim[1].Text()}] = claim[0].Text(), claim[2].Text()
		}
	}
	var err error
	if r.MSP == "" {
		if r.MSP, err = writer(tx.Rows, loader); err != nil {
			return r, err
		}
	}
	var a wire.Append
	if a.Rows, a.References, err = pool.SplitClaims(tx.Rows, r.MSP); err != nil {
		return r, err
	} else if len(a.References) == 0 {
		a.References = []string{tx.ID}
	}
	if _, err := a.Plan(schema, r.MSP); err != nil {
		return r, err
	} else if err := wire.CheckWriter(a.Rows, r.MSP); err != nil {
		return r, err
	}
	r.Rows, r.Ref, r.Claims = a.Rows, a.References[0], a.References[1:]

	// The ledger works out digests by itself. They must make the same rivals.
	digest := a.Digest()
	for _, ref := range a.References {
		key := reference{r.MSP, ref}
		this := claimant{tx.ID, before[key], digest}
		other, shared := claimed[key]
		rivals := this.before != "" && other.before != "" && this.before != other.before
		if shared && rivals != (this.after != other.after) {
			return r, fmt.Errorf("it shares the reference %q with %s, so on a ledger the two would not stand to each other as in the snapshot", ref, other.id)
		}
		claimed[key] = this
	}
	return r, nil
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
