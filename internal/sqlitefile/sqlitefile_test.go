package sqlitefile_test

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/internal/sqlitefile"
)

const (
	first        = "CREATE TABLE counter (n INTEGER); INSERT INTO counter VALUES (0)"
	second       = "UPDATE counter SET n = n + 100"
	pathVariable = "FORESEE_TEST_COUNTER"
	increments   = 10
)

func pool(migrations ...string) sqlitefile.Format {
	return sqlitefile.Format{Name: "pool", ID: 1, Migrations: migrations}
}

// TestMain lets the test binary act as another process that shares a file.
func TestMain(m *testing.M) {
	if path := os.Getenv(pathVariable); path == "" {
		m.Run()
	} else if err := openAndCount(context.Background(), path); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func open(t *testing.T, path string, format sqlitefile.Format) *sqlitefile.DB {
	t.Helper()
	db, err := sqlitefile.Open(t.Context(), path, format)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func number(t *testing.T, db *sqlitefile.DB, query string) (n int) {
	t.Helper()
	if err := db.QueryRowContext(t.Context(), query).Scan(&n); err != nil {
		t.Fatal(err)
	}
	return n
}

func count(t *testing.T, db *sqlitefile.DB) int {
	t.Helper()
	return number(t, db, "SELECT n FROM counter")
}

// increment reads and then writes, so it loses updates unless writers take turns.
func increment(ctx context.Context, tx *sql.Tx) error {
	var n int
	if err := tx.QueryRowContext(ctx, "SELECT n FROM counter").Scan(&n); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, "UPDATE counter SET n = ?", n+1)
	return err
}

// openAndCount increments the counter from several goroutines at once.
func openAndCount(ctx context.Context, path string) error {
	db, err := sqlitefile.Open(ctx, path, pool(first, second))
	if err != nil {
		return err
	}
	var group errgroup.Group
	for range increments {
		group.Go(func() error { return db.Update(ctx, func(tx *sql.Tx) error { return increment(ctx, tx) }) })
	}
	return errors.Join(group.Wait(), db.Close())
}

func TestNewFileIsPrivateAndWhereItWasAskedFor(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "a b#c%41&é=.db")
	db := open(t, path, pool(first))
	for _, name := range []string{path, path + "-wal"} {
		info, err := os.Stat(name)
		if err != nil || info.Size() == 0 || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
			t.Errorf("%s: %v, %v", name, info, err)
		}
	}
	if id, version := number(t, db, "PRAGMA application_id"), number(t, db, "PRAGMA user_version"); id != 1 || version != 1 {
		t.Errorf("the file has id %d and version %d", id, version)
	}
}

func TestOnlyRebuildableFilesSkipSyncs(t *testing.T) {
	const normal, full = 1, 2
	for rebuildable, want := range map[bool]int{false: full, true: normal} {
		format := pool(first)
		format.Rebuildable = rebuildable
		if got := number(t, open(t, filepath.Join(t.TempDir(), "f"), format), "PRAGMA synchronous"); got != want {
			t.Errorf("with Rebuildable %t, synchronous is %d", rebuildable, got)
		}
	}
}

func TestEachMigrationRunsOnceAndAFailureChangesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	open(t, path, pool(first))
	if _, err := sqlitefile.Open(t.Context(), path, pool(first, second, "not SQL")); err == nil {
		t.Fatal("a broken migration succeeded")
	}
	if got := count(t, open(t, path, pool(first))); got != 0 {
		t.Errorf("after a failed migration the counter is %d", got)
	}
	for range 2 {
		if got := count(t, open(t, path, pool(first, second))); got != 100 {
			t.Errorf("the counter is %d, want 100", got)
		}
	}
}

func TestFilesThatAreNotOursAreRefusedAndLeftAlone(t *testing.T) {
	made := func(format sqlitefile.Format) func(string) error {
		return func(path string) error { return open(t, path, format).Close() }
	}
	tests := []struct {
		name   string
		create func(path string) error
		want   string
	}{
		{"another kind", made(sqlitefile.Format{Name: "mirror", ID: 2, Migrations: []string{first}}), "the file is not a Foresee pool"},
		{"a newer version", made(pool(first, second)), "it has format version 2 and this release reads up to 1: upgrade Foresee"},
		{"text", func(path string) error { return os.WriteFile(path, bytes.Repeat([]byte("notes\n"), 100), 0o600) }, "the file is not a Foresee pool"},
		{"another program's database", func(path string) error {
			db, err := sql.Open("sqlite", path)
			if err != nil {
				return err
			}
			_, err = db.ExecContext(t.Context(), first)
			return errors.Join(err, db.Close())
		}, "the file is not a Foresee pool"},
	}
	for _, test := range tests {
		path := filepath.Join(t.TempDir(), "f")
		if err := test.create(path); err != nil {
			t.Fatal(err)
		}
		before, _ := os.ReadFile(path)
		_, err := sqlitefile.Open(t.Context(), path, pool(first))
		if want := "open the pool at " + path + ": " + test.want; err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v\nwant %s", test.name, err, want)
		}
		if after, err := os.ReadFile(path); err != nil || !bytes.Equal(before, after) {
			t.Errorf("%s: the file was changed (%v)", test.name, err)
		}
	}
}

func TestWritersInManyProcessesCreateOneFileAndLoseNothing(t *testing.T) {
	const each = 4
	path := filepath.Join(t.TempDir(), "f")
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	var group errgroup.Group
	for range each {
		group.Go(func() error { return openAndCount(t.Context(), path) })
		group.Go(func() error {
			process := exec.CommandContext(t.Context(), self)
			process.Env = append(os.Environ(), pathVariable+"="+path)
			if output, err := process.CombinedOutput(); err != nil {
				return fmt.Errorf("%w: %s", err, output)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	if got, want := count(t, open(t, path, pool(first, second))), 100+2*each*increments; got != want {
		t.Errorf("the counter is %d, want %d", got, want)
	}
}

func TestUpdateIsAllOrNothing(t *testing.T) {
	db := open(t, filepath.Join(t.TempDir(), "f"), pool(first))
	refusal := errors.New("no")
	err := db.Update(t.Context(), func(tx *sql.Tx) error { return errors.Join(increment(t.Context(), tx), refusal) })
	if !errors.Is(err, refusal) || count(t, db) != 0 {
		t.Errorf("a failed change gives %v and leaves %d", err, count(t, db))
	}
	ctx, cancel := context.WithCancel(t.Context())
	err = db.Update(ctx, func(tx *sql.Tx) error {
		defer cancel()
		return increment(ctx, tx)
	})
	if err != nil || count(t, db) != 1 {
		t.Errorf("a change that finished as its context ended gives %v and leaves %d", err, count(t, db))
	}
}

func TestAWriterStopsWaitingWithItsContextAndBlocksNoReader(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	db, other := open(t, path, pool(first)), open(t, path, pool(first))
	err := db.Update(t.Context(), func(tx *sql.Tx) error {
		if err := increment(t.Context(), tx); err != nil {
			return err
		}
		for _, waiter := range []*sqlitefile.DB{db, other} {
			if got := count(t, waiter); got != 0 {
				t.Errorf("a reader sees %d before the commit", got)
			}
			ctx, cancel := context.WithCancel(t.Context())
			go cancel()
			if err := waiter.Update(ctx, func(*sql.Tx) error { return nil }); !errors.Is(err, context.Canceled) {
				t.Errorf("a second writer gets %v", err)
			}
		}
		return nil
	})
	if err != nil || count(t, other) != 1 {
		t.Errorf("the first writer gets %v and leaves %d", err, count(t, other))
	}
}
