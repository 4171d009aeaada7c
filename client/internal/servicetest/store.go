package servicetest

import (
	"context"
	"database/sql"
	"net/url"
	"os"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver

	"github.com/foresee-ledger/foresee/client/internal/pool"
)

// Store is a kind of database for a pool.
type Store string

// The stores. The zero value is SQLite.
const (
	SQLite     Store = "sqlite"
	PostgreSQL Store = "postgresql"
)

const postgresVariable = "FORESEE_TEST_POSTGRES"

// Stores returns them all.
func Stores() []Store { return []Store{SQLite, PostgreSQL} }

// Require skips the test if the store needs a server that is not there.
func (s Store) Require(t testing.TB) {
	t.Helper()
	if s == PostgreSQL && os.Getenv(postgresVariable) == "" {
		t.Skip("set " + postgresVariable + " to the URL of a PostgreSQL database for tests")
	}
}

// PostgresURL names a new schema, which is dropped after the test.
func PostgresURL(t testing.TB) string {
	t.Helper()
	PostgreSQL.Require(t)
	address, err := url.Parse(os.Getenv(postgresVariable))
	succeed(t, err)
	schema, query := "test_"+pool.NewID(), address.Query()
	db, err := sql.Open("pgx", address.String())
	succeed(t, err)
	t.Cleanup(func() {
		_, err := db.ExecContext(context.WithoutCancel(t.Context()), "DROP SCHEMA IF EXISTS "+schema+" CASCADE")
		succeed(t, err)
		succeed(t, db.Close())
	})
	query.Set("search_path", schema)
	address.RawQuery = query.Encode()
	return address.String()
}

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
