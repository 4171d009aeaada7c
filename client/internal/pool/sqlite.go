package pool

import (
	"context"
	"database/sql"

	"github.com/foresee-ledger/foresee/internal/sqlitefile"
)

type sqliteStore struct{ *sqlitefile.DB }

// OpenFile opens the SQLite store at path, and creates it if need be.
func OpenFile(ctx context.Context, path string) (Store, error) {
	db, err := sqlitefile.Open(ctx, path, sqlitefile.Format{Name: "pool", ID: 0x4653504c /* FSPL */, Migrations: migrations("BLOB", "lower(hex(randomblob(16)))")})
	if err != nil {
		return nil, err
	}
	return sqliteStore{db}, nil
}

func (s sqliteStore) View(ctx context.Context, look func(Tx) error) error {
	tx, err := s.BeginTx(context.WithoutCancel(ctx), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It wrote nothing.
	return look(preparing{tx, s.DB})
}

func (s sqliteStore) Update(ctx context.Context, change func(Tx) error) error {
	return s.DB.Update(ctx, func(tx *sql.Tx) error { return change(preparing{tx, s.DB}) })
}

// preparing parses each statement once. If that fails, so does running it unprepared,
// which reports why.
type preparing struct {
	tx *sql.Tx
	db *sqlitefile.DB
}

func (p preparing) ExecContext(ctx context.Context, statement string, arguments ...any) (sql.Result, error) {
	if prepared, err := p.db.Prepared(ctx, statement); err == nil {
		return p.tx.StmtContext(ctx, prepared).ExecContext(ctx, arguments...)
	}
	return p.tx.ExecContext(ctx, statement, arguments...)
}

func (p preparing) QueryContext(ctx context.Context, query string, arguments ...any) (*sql.Rows, error) {
	if prepared, err := p.db.Prepared(ctx, query); err == nil {
		return p.tx.StmtContext(ctx, prepared).QueryContext(ctx, arguments...)
	}
	return p.tx.QueryContext(ctx, query, arguments...)
}

func (p preparing) QueryRowContext(ctx context.Context, query string, arguments ...any) *sql.Row {
	if prepared, err := p.db.Prepared(ctx, query); err == nil {
		return p.tx.StmtContext(ctx, prepared).QueryRowContext(ctx, arguments...)
	}
	return p.tx.QueryRowContext(ctx, query, arguments...)
}
