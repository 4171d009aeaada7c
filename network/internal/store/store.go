// Package store keeps the embedded ledger in one SQLite file, which any number
// of processes may share: blocks, world state, transaction ids and credentials.
package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/foresee-ledger/foresee/internal/sqlitefile"
)

var format = sqlitefile.Format{
	Name: "ledger",
	ID:   0x46534c47, // "FSLG"
	Migrations: []string{`
		CREATE TABLE blocks (
			number        INTEGER PRIMARY KEY,
			hash          BLOB NOT NULL,
			previous_hash BLOB,
			block         BLOB NOT NULL
		) STRICT;
		CREATE TABLE state (
			namespace TEXT NOT NULL,
			key       BLOB NOT NULL,
			block     INTEGER NOT NULL,
			position  INTEGER NOT NULL,
			value     BLOB NOT NULL,
			PRIMARY KEY (namespace, key)
		) STRICT, WITHOUT ROWID;
		CREATE TABLE transactions (
			id    TEXT PRIMARY KEY,
			block INTEGER NOT NULL,
			code  INTEGER NOT NULL
		) STRICT, WITHOUT ROWID;
		CREATE TABLE credentials (
			msp_id      TEXT NOT NULL,
			role        TEXT NOT NULL,
			certificate BLOB NOT NULL,
			private_key BLOB NOT NULL,
			PRIMARY KEY (msp_id, role)
		) STRICT;`,
	},
}

// statement is a query that runs for every key or transaction, and so is worth
// preparing once.
type statement int

const (
	selectChain statement = iota
	selectBlock
	selectFirst
	selectStatus
	selectKey
	selectRange
	insertBlock
	insertStatus
	upsertKey
	deleteKey
	statementCount
)

var statements = [statementCount]string{
	selectChain:  `SELECT number + 1, hash, previous_hash FROM blocks ORDER BY number DESC LIMIT 1`,
	selectBlock:  `SELECT block FROM blocks WHERE number = ?`,
	selectFirst:  `SELECT number + (length(block) = 0) FROM blocks ORDER BY number LIMIT 1`,
	selectStatus: `SELECT block, code FROM transactions WHERE id = ?`,
	selectKey:    `SELECT block, position, value FROM state WHERE namespace = ? AND key = ?`,
	selectRange:  `SELECT key, block, position, value FROM state WHERE namespace = ? AND key >= coalesce(?, x'') AND key < ? ORDER BY key`,
	insertBlock:  `INSERT INTO blocks VALUES (?, ?, ?, ?)`,
	insertStatus: `INSERT INTO transactions VALUES (?, ?, ?) ON CONFLICT DO NOTHING`,
	upsertKey:    `INSERT OR REPLACE INTO state VALUES (?, ?, ?, ?, ?)`,
	deleteKey:    `DELETE FROM state WHERE namespace = ? AND key = ?`,
}

// Store is an open ledger file. It is safe for concurrent use. Each read of its
// [View] sees the latest block.
type Store struct {
	View
	db  *sqlitefile.DB
	tip tip
}

// Open opens the file at path, and creates it with no blocks if there is none.
func Open(ctx context.Context, path string) (*Store, error) {
	db, err := sqlitefile.Open(ctx, path, format)
	if err != nil {
		return nil, err
	}
	s := &Store{db: db, tip: tip{grown: make(chan struct{})}}
	for i, query := range statements {
		if s.prepared[i], err = db.PrepareContext(ctx, query); err != nil {
			return nil, errors.Join(err, db.Close())
		}
	}
	return s, nil
}

// Close closes the file.
func (s *Store) Close() error { return s.db.Close() }

// Snapshot calls read with a view that no commit changes. It does not block
// writers. The view is for one goroutine at a time, until read returns.
func (s *Store) Snapshot(ctx context.Context, read func(*View) error) error {
	// A cancelled context would make database/sql discard the connection, and
	// its prepared statements with it. The view's methods watch ctx instead.
	tx, err := s.db.BeginTx(context.WithoutCancel(ctx), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // Nothing was written.
	return read(&View{prepared: s.prepared, tx: tx})
}
