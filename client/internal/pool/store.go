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
// given a database's type of bytes and its way to a random text. A released one is
// never edited.
func migrations(bytesType, random string) []string {
	return []string{strings.NewReplacer("BLOB", bytesType, "RANDOM", random).Replace(`
		CREATE TABLE pool (id TEXT NOT NULL);
		INSERT INTO pool VALUES (RANDOM);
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
	`)}
}

// PostgresMigrations returns the SQL that takes a PostgreSQL store from each version to the next.
func PostgresMigrations() []string {
	return migrations("BYTEA", "md5(random()::text || clock_timestamp()::text)")
}

// Summary tells one store from another.
type Summary struct {
	ID string
	// Pending is the id of some entry that was pending when it was last settled, if any was.
	Pending string
}

// Summarise needs no mirror.
func Summarise(ctx context.Context, store Store) (s Summary, err error) {
	err = store.View(ctx, func(tx Tx) error {
		return tx.QueryRowContext(ctx, "SELECT id, coalesce((SELECT id FROM entries WHERE "+isPending+" ORDER BY position LIMIT 1), '') FROM pool").Scan(&s.ID, &s.Pending)
	})
	return s, err
}
