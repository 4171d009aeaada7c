// Package worlds holds a blockchain database, and recognises and enumerates its
// possible worlds: the sets of rows that come from appending some of the pending
// transactions, one at a time, without ever breaking a constraint.
package worlds

import (
	"context"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Database is the paper's blockchain database: committed rows R, integrity
// constraints I and pending transactions T. Any number of goroutines may read it
// at once, but none may while Add, Remove or SetState runs.
type Database pending.Set

// New returns a database with nothing pending. The state must satisfy the
// schema's constraints; nil is the empty state.
func New(schema *model.Schema, state model.State) *Database {
	db := (*Database)(pending.NewSet(schema, nil))
	db.SetState(state)
	return db
}

func (db *Database) set() *pending.Set { return (*pending.Set)(db) }

// Schema returns the relations and their constraints.
func (db *Database) Schema() *model.Schema { return db.set().Schema() }

// State returns the committed rows.
func (db *Database) State() model.State { return db.set().State() }

// SetState replaces the committed rows, in constant time.
func (db *Database) SetState(state model.State) {
	if state == nil {
		state = &fixed{table.NewState(nil)}
	}
	db.set().SetState(state)
}

// Add makes a transaction pending under an id that is not in use. One that can
// never be appended is legal. The indexes are updated, never rebuilt.
func (db *Database) Add(tx model.Transaction) error { return db.set().Add(tx) }

// Remove forgets a transaction, if it is pending.
func (db *Database) Remove(id string) { db.set().Remove(id) }

// Pending returns the ids of the pending transactions, oldest first.
func (db *Database) Pending() []string { return pending.IDs(db.set().Txs()) }

// Transaction returns a pending transaction.
func (db *Database) Transaction(id string) (model.Transaction, bool) {
	tx := db.set().Tx(id)
	if tx == nil {
		return model.Transaction{}, false
	}
	return model.Transaction{ID: id, Rows: tx.Facts()}, true
}

// Standing is how a pending transaction stands to the rest of the database.
type Standing struct {
	// Obstacle, if set, keeps it out of every possible world. It is a
	// [*model.ConflictError], which is for ever, or a [*model.MissingTargetError]
	// for a target that nothing pending can supply.
	Obstacle error
	// Awaits lists the pending transactions that carry inclusion targets which it
	// needs and the state lacks.
	Awaits []string
	// Rivals lists the pending transactions that contradict it.
	Rivals []string
}

// Standing returns how a pending transaction stands.
func (db *Database) Standing(ctx context.Context, id string) (Standing, error) {
	txs, err := db.set().Find(id)
	if err != nil {
		return Standing{}, err
	}
	view := db.set().View(ctx)
	var awaits []*pending.Tx
	for _, need := range view.Standing(txs[0]).Needs {
		awaits = append(awaits, need.Providers...)
	}
	standing := Standing{
		Obstacle: view.Obstacle(txs[0]),
		Awaits:   pending.IDs(pending.SortByAge(awaits)),
		Rivals:   pending.IDs(view.Rivals(txs[0])),
	}
	if view.Err() != nil {
		return Standing{}, view.Err()
	}
	return standing, nil
}

// Obstacles returns the [Standing.Obstacle] of each of these pending
// transactions, in time linear in them and their ancestors.
func (db *Database) Obstacles(ctx context.Context, ids []string) ([]error, error) {
	if _, err := db.set().Find(ids...); err != nil {
		return nil, err
	}
	view := db.set().View(ctx)
	obstacles := make([]error, len(ids))
	for i, id := range ids {
		obstacles[i] = view.Obstacle(view.Tx(id))
	}
	if view.Err() != nil {
		return nil, view.Err()
	}
	return obstacles, nil
}
