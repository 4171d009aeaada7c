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
	// files are the database and its log as they were opened. SQLite removes the log only
	// with its last connection, and keeper stays open to see that it never does.
	files  map[string]fs.FileInfo
	keeper *sql.Conn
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
	s := sqliteDatabase{DB: db, files: map[string]fs.FileInfo{}}
	if s.keeper, err = db.Conn(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if err := s.noteFiles(ctx, path); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return New(s), nil
}

func (s sqliteDatabase) noteFiles(ctx context.Context, path string) error {
	if _, err := s.keeper.ExecContext(ctx, "SELECT id FROM pool"); err != nil { // A read opens the log.
		return err
	}
	for _, name := range []string{path, path + "-wal"} {
		info, err := os.Stat(name)
		if name != path && errors.Is(err, fs.ErrNotExist) { // A copy made by VACUUM INTO keeps no log.
			continue
		}
		if err != nil {
			return err
		}
		s.files[name] = info
	}
	return nil
}

func (s sqliteDatabase) Close() error { return errors.Join(s.keeper.Close(), s.DB.Close()) }

// checkFiles refuses to go on with files that other processes no longer find at their paths.
func (s sqliteDatabase) checkFiles() error {
	for name, opened := range s.files {
		now, err := os.Stat(name)
		if errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(opened, now) {
			return fault.Mark(fault.ErrOtherPool, fmt.Errorf("%s was moved or replaced while the pool was open, so restart every process that uses it", name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s sqliteDatabase) View(ctx context.Context, look func(SQL) error) error {
	if err := s.checkFiles(); err != nil {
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
	if err := s.checkFiles(); err != nil {
		return err
	}
	if err := s.DB.Update(ctx, func(tx *sql.Tx) error { return change(preparing{tx, s.DB}) }); err != nil {
		return err
	}
	return s.checkFiles()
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
