// Package sqlitefile opens the SQLite files that hold the mirror, the pool and
// the embedded ledger. Each file carries its kind and a format version, and may
// be shared by any number of goroutines and processes.
package sqlitefile

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// Format describes one kind of file.
type Format struct {
	// Name says what the file is in error messages, such as "pool".
	Name string
	// ID is stored as SQLite's application_id and tells the kinds apart.
	ID int32
	// Migrations[i] is the SQL that takes a file from version i to i+1. The
	// current version is their number. A released migration is never edited.
	Migrations []string
	// Rebuildable marks a file that can be recomputed from elsewhere. A power
	// failure may then lose its last commits, though never part of one.
	Rebuildable bool
}

// DB is an open file. Read through the embedded [sql.DB] and write through
// [DB.Update].
type DB struct {
	*sql.DB
	statements sync.Map      // of query to *sql.Stmt
	writer     chan struct{} // queues this process's writers, so that only one polls the file lock
}

// Open opens the file at path, creating or migrating it as needed. Only its
// owner may read a new file.
func Open(ctx context.Context, path string, format Format) (*DB, error) {
	db, err := open(ctx, path, format)
	if err != nil {
		return nil, fmt.Errorf("open the %s at %s: %w", format.Name, path, err)
	}
	return db, nil
}

func open(ctx context.Context, path string, format Format) (*DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := create(path); err != nil {
		return nil, err
	}
	synchronous := "FULL"
	if format.Rebuildable {
		synchronous = "NORMAL"
	}
	dsn := url.URL{
		Scheme: "file",
		Path:   "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: url.Values{
			"_txlock": {"immediate"},
			"_pragma": {"busy_timeout(1000)", "synchronous(" + synchronous + ")"},
		}.Encode(),
	}
	conns, err := sql.Open("sqlite", dsn.String())
	if err != nil {
		return nil, err
	}
	conns.SetMaxIdleConns(8)
	db := &DB{DB: conns, writer: make(chan struct{}, 1)}
	if err := whileBusy(ctx, func() error { return db.migrate(ctx, format) }); err != nil {
		return nil, errors.Join(err, conns.Close())
	}
	return db, nil
}

// creating keeps other goroutines from a new file until create has closed it.
var creating sync.Mutex

// create makes an empty private file unless there is one. It must not open an
// existing file: closing any descriptor drops the process's POSIX locks on it.
func create(path string) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	creating.Lock()
	defer creating.Unlock()
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, os.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return file.Close()
}

func (db *DB) migrate(ctx context.Context, format Format) error {
	version, err := format.version(db.QueryRowContext(ctx, versionQuery))
	if err != nil || version == len(format.Migrations) {
		return err
	}
	if _, err := db.ExecContext(ctx, "PRAGMA journal_mode = WAL"); err != nil {
		return err
	}
	return db.Update(ctx, func(tx *sql.Tx) error {
		version, err := format.version(tx.QueryRowContext(ctx, versionQuery))
		if err != nil {
			return err
		}
		for _, step := range format.Migrations[version:] {
			if _, err := tx.ExecContext(ctx, step); err != nil {
				return err
			}
		}
		_, err = tx.ExecContext(ctx, fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", format.ID, len(format.Migrations)))
		return err
	})
}

const versionQuery = `SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
	FROM pragma_application_id, pragma_user_version`

func (f Format) version(row *sql.Row) (int, error) {
	var id int32
	var version, objects int
	switch err := row.Scan(&id, &version, &objects); {
	case hasCode(err, sqlite3.SQLITE_NOTADB):
		return 0, fmt.Errorf("the file is not a Foresee %s: %w", f.Name, err)
	case err != nil:
		return 0, err
	case id == 0 && version == 0 && objects == 0:
		return 0, nil
	case id != f.ID || version < 1:
		return 0, fmt.Errorf("the file is not a Foresee %s", f.Name)
	case version > len(f.Migrations):
		return 0, fmt.Errorf("it has format version %d and this release reads up to %d: upgrade Foresee", version, len(f.Migrations))
	}
	return version, nil
}

// Update runs change in a transaction that excludes every other writer of the
// file, and commits it if change returns nil. It waits for its turn until ctx
// ends. Once begun, the transaction is not rolled back behind change's back:
// only change's own use of ctx can end it.
func (db *DB) Update(ctx context.Context, change func(*sql.Tx) error) error {
	select {
	case db.writer <- struct{}{}:
		defer func() { <-db.writer }()
	case <-ctx.Done():
		return ctx.Err()
	}
	var tx *sql.Tx
	err := whileBusy(ctx, func() (err error) {
		tx, err = db.BeginTx(context.WithoutCancel(ctx), nil)
		return err
	})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // Does nothing after a commit.
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// Prepared returns the query as a statement that lasts until the file is closed.
// Parsing a query costs more than running a small one.
func (db *DB) Prepared(ctx context.Context, query string) (*sql.Stmt, error) {
	if statement, ok := db.statements.Load(query); ok {
		return statement.(*sql.Stmt), nil
	}
	statement, err := db.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	} else if earlier, raced := db.statements.LoadOrStore(query, statement); raced {
		return earlier.(*sql.Stmt), statement.Close()
	}
	return statement, nil
}

// Querier is a database or a transaction.
type Querier interface {
	QueryContext(ctx context.Context, query string, arguments ...any) (*sql.Rows, error)
}

// Texts runs a query for one column of text.
func Texts(ctx context.Context, q Querier, query string, arguments ...any) (texts []string, err error) {
	rows, err := q.QueryContext(ctx, query, arguments...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var text string
		if err := rows.Scan(&text); err != nil {
			return nil, err
		}
		texts = append(texts, text)
	}
	return texts, rows.Err()
}

// whileBusy repeats try for as long as another process holds the file's lock.
func whileBusy(ctx context.Context, try func() error) error {
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := try()
		if !hasCode(err, sqlite3.SQLITE_BUSY) {
			return err
		}
		time.Sleep(rand.N(10 * time.Millisecond)) //nolint:gosec // Jitter, not a secret.
	}
}

// hasCode reports whether err is SQLite's, with this primary result code.
func hasCode(err error, code int) bool {
	cause, ok := errors.AsType[*sqlite.Error](err)
	return ok && cause.Code()&0xff == code
}
