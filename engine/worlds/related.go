package worlds

import (
	"context"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Contradicting returns the pending transactions that can never commit together
// with the fact, by a key or functional dependency, oldest first. The fact must
// be of the database's schema.
func (db *Database) Contradicting(fact model.Fact) []string {
	var rivals []*pending.Tx
	for _, d := range fact.Relation.Dependencies {
		peers := fact.Peers(d)
		if peers.HasNull() {
			continue
		}
		for _, other := range db.set().Lookup(peers) {
			if other.Row.Project(d.To) != fact.Row.Project(d.To) {
				rivals = append(rivals, other.Owners...)
			}
		}
	}
	return pending.IDs(pending.SortByAge(rivals))
}

// Carrying returns the pending transactions that have a row that matches, oldest first.
func (db *Database) Carrying(q model.Query) []string {
	var owners []*pending.Tx
	for _, row := range db.set().Lookup(q) {
		owners = append(owners, row.Owners...)
	}
	return pending.IDs(pending.SortByAge(owners))
}

// Dependants returns the pending transactions that wait for a row of this one,
// directly or through others.
func (db *Database) Dependants(ctx context.Context, id string) ([]string, error) {
	txs, err := db.set().Find(id)
	if err != nil {
		return nil, err
	}
	view := db.set().View(ctx)
	return pending.IDs(view.Descendants(txs[0])[1:]), view.Err()
}
