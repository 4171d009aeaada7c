package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/internal/sqlitefile"
)

type sqliteDatabase struct {
	*sqlitefile.DB
	path string
	file fs.FileInfo // as it was opened
}

// OpenFile opens the SQLite store at path, and creates it if need be.
func OpenFile(ctx context.Context, path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	db, err := sqlitefile.Open(ctx, path, sqlitefile.Format{Name: "pool", ID: 0x4653504c /* FSPL */, Migrations: migrations("BLOB", "lower(hex(randomblob(16)))")})
	if err != nil {
		return nil, err
	}
	file, err := os.Stat(path)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return New(sqliteDatabase{db, path, file}), nil
}

// checkFile refuses to go on with a file that other processes no longer find at the path.
func (s sqliteDatabase) checkFile() error {
	now, err := os.Stat(s.path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(s.file, now) {
		return fmt.Errorf("%w: %s was moved or replaced while this process had it open, so restart the process", fault.ErrOtherPool, s.path)
	}
	return err
}

func (s sqliteDatabase) View(ctx context.Context, look func(SQL) error) error {
	if err := s.checkFile(); err != nil {
		return err
	}
	tx, err := s.BeginTx(context.WithoutCancel(ctx), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It wrote nothing.
	return look(preparing{tx, s.DB})
}

// Update looks at the file again afterwards, so that nothing is acknowledged that
// went into a file which was replaced meanwhile.
func (s sqliteDatabase) Update(ctx context.Context, change func(SQL) error) error {
	if err := s.checkFile(); err != nil {
		return err
	}
	if err := s.DB.Update(ctx, func(tx *sql.Tx) error { return change(preparing{tx, s.DB}) }); err != nil {
		return err
	}
	return s.checkFile()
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
