package pool

import (
	"context"
	"database/sql"
	"strings"
)

// Store is a pool's database. A context bounds only the wait for a transaction.
type Store interface {
	// Update runs change in a transaction that excludes every other writer, and
	// commits it durably if change returns nil.
	Update(ctx context.Context, change func(Tx) error) error
	// View runs look in a transaction that sees one state.
	View(ctx context.Context, look func(Tx) error) error
	Close() error
}

// Tx is a transaction of a [Store].
type Tx interface {
	ExecContext(ctx context.Context, statement string, arguments ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, arguments ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, arguments ...any) *sql.Row
}

// migrations returns the SQL that takes a store from each version to the next,
// for a database with this type of bytes. A released one is never edited.
func migrations(bytesType string) []string {
	return []string{strings.ReplaceAll(`
		CREATE TABLE head (deployment TEXT NOT NULL, revision BIGINT NOT NULL, rules BIGINT NOT NULL, height BIGINT NOT NULL, hash BLOB);
		INSERT INTO head VALUES ('', 0, 0, 0, NULL);
		CREATE TABLE rules (revision BIGINT PRIMARY KEY, source TEXT NOT NULL, msp TEXT NOT NULL, set_at BIGINT NOT NULL);
		CREATE TABLE entries (
			id TEXT PRIMARY KEY, position BIGINT NOT NULL, revision BIGINT NOT NULL, status TEXT NOT NULL,
			msp TEXT NOT NULL, digest TEXT NOT NULL, facts BLOB NOT NULL,
			hold BOOLEAN NOT NULL, forced BOOLEAN NOT NULL, objected BOOLEAN NOT NULL, registered BOOLEAN NOT NULL, waiting BOOLEAN NOT NULL,
			admitted_at BIGINT NOT NULL, replaces TEXT NOT NULL,
			tx_id TEXT NOT NULL, block BIGINT NOT NULL, reason TEXT NOT NULL, winner TEXT NOT NULL, died_with TEXT NOT NULL
		);
		CREATE INDEX entries_by_revision ON entries (revision);
		CREATE INDEX entries_by_digest ON entries (digest);
		CREATE INDEX entries_pending ON entries (position) WHERE status IN ('queued', 'endorsed', 'submitted');
		CREATE INDEX entries_overriding ON entries (position) WHERE (forced OR objected);
		CREATE INDEX entries_by_supporter ON entries (died_with) WHERE died_with != '';
		CREATE TABLE replacements (replaced TEXT NOT NULL, replacement TEXT NOT NULL, PRIMARY KEY (replaced, replacement));
	`, "BLOB", bytesType)}
}

// PostgresMigrations returns the SQL that takes a PostgreSQL store from each version to the next.
func PostgresMigrations() []string { return migrations("BYTEA") }
