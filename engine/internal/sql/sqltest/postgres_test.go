package sqltest_test

import (
	"context"
	"os"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

// postgres is a session that makes only temporary objects.
type postgres struct {
	ctx        context.Context
	connection *pgconn.PgConn
}

func connect(t *testing.T) postgres {
	t.Helper()
	url := os.Getenv("FORESEE_TEST_POSTGRES")
	if url == "" {
		t.Skip("set FORESEE_TEST_POSTGRES to the URL of a PostgreSQL database for tests")
	}
	connection, err := pgconn.Connect(t.Context(), url)
	succeed(t, err)
	t.Cleanup(func() { succeed(t, connection.Close(context.WithoutCancel(t.Context()))) })
	pg := postgres{t.Context(), connection}
	result, err := pg.run(`SET search_path = pg_temp; SET timezone = 'UTC'; SET datestyle = 'ISO, MDY';
		SET intervalstyle = postgres; SET jit = off; SET synchronous_commit = off; SET statement_timeout = '20s';
		SELECT datcollate = 'C' AND datctype = 'C' AND pg_encoding_to_char(encoding) = 'UTF8'
		FROM pg_database WHERE datname = current_database()`)
	succeed(t, err)
	if string(result.Rows[0][0]) != "t" {
		t.Skip("FORESEE_TEST_POSTGRES must name a UTF-8 database in the C locale")
	}
	return pg
}

// run returns the result of the last of the statements.
func (pg postgres) run(statements string) (*pgconn.Result, error) {
	results, err := pg.connection.Exec(pg.ctx, statements).ReadAll()
	if err != nil {
		return nil, err
	}
	return results[len(results)-1], nil
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
