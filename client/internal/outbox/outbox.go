// Package outbox keeps the envelopes of held transactions, unsigned, in a file
// of their owner's. One that is lost is simply endorsed again.
package outbox

import (
	"context"
	"database/sql"
	"errors"

	"github.com/go-json-experiment/json"

	"github.com/foresee-ledger/foresee/internal/sqlitefile"
)

var format = sqlitefile.Format{
	Name:        "outbox",
	ID:          0x46534f42, // FSOB
	Rebuildable: true,
	Migrations:  []string{`CREATE TABLE envelopes (tx_id TEXT PRIMARY KEY, prepared BLOB NOT NULL)`},
}

// Outbox is an open outbox. It is safe for concurrent use.
type Outbox struct{ db *sqlitefile.DB }

// Open opens the outbox in the file at path.
func Open(ctx context.Context, path string) (*Outbox, error) {
	db, err := sqlitefile.Open(ctx, path, format)
	if err != nil {
		return nil, err
	}
	return &Outbox{db}, nil
}

// Close closes the file.
func (o *Outbox) Close() error { return o.db.Close() }

// Put keeps an envelope under its Fabric transaction id.
func (o *Outbox) Put(ctx context.Context, txID string, prepared []byte) error {
	return o.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, "INSERT INTO envelopes VALUES (?, ?)", txID, prepared)
		return err
	})
}

// Take removes an envelope and returns it, or nil if there is none. Only one
// caller ever gets it, so no id is signed twice.
func (o *Outbox) Take(ctx context.Context, txID string) (prepared []byte, err error) {
	err = o.db.Update(ctx, func(tx *sql.Tx) error {
		return tx.QueryRowContext(ctx, "DELETE FROM envelopes WHERE tx_id = ? RETURNING prepared", txID).Scan(&prepared)
	})
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return prepared, err
}

// Keep removes every envelope but these.
func (o *Outbox) Keep(ctx context.Context, txIDs []string) error {
	list, err := json.Marshal(txIDs)
	if err != nil {
		return err
	}
	return o.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, "DELETE FROM envelopes WHERE tx_id NOT IN (SELECT value FROM json_each(?))", string(list))
		return err
	})
}
