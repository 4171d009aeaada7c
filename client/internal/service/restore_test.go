package service_test

import (
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
)

// restorable is a service, with a way into its database.
type restorable struct {
	*site
	app *caller
	db  *sql.DB
}

var tables = []string{"pool", "head", "terms", "rules", "entries"}

func onEachDatabase(t *testing.T, test func(restorable)) {
	for _, store := range servicetest.Stores() {
		t.Run(string(store), func(t *testing.T) {
			options := servicetest.Options{Plain: true, Home: t.TempDir()}
			driver, source := "sqlite", filepath.Join(options.Home, "pool.db")+"?_pragma=busy_timeout(10000)&_txlock=immediate"
			if store == servicetest.PostgreSQL {
				options.Database = servicetest.PostgresURL(t)
				driver, source = "pgx", options.Database
			}
			r := restorable{site: newSite(t, options), db: keep(sql.Open(driver, source))(t)}
			r.app = r.caller(nil)
			r.app.header.Set("Foresee-MSP", "Org1MSP")
			test(r)
		})
	}
}

// each runs statements for every table, in one transaction.
func (r restorable) each(formats ...string) {
	tx, err := r.db.BeginTx(r.t.Context(), nil)
	succeed(r.t, err)
	for _, table := range tables {
		for _, format := range formats {
			_, err := tx.ExecContext(r.t.Context(), fmt.Sprintf(format, table))
			succeed(r.t, err)
		}
	}
	succeed(r.t, tx.Commit())
}

func (r restorable) backUp() { r.each("CREATE TABLE backup_%[1]s AS SELECT * FROM %[1]s") }

func (r restorable) restore() {
	r.each("DELETE FROM %s", "INSERT INTO %[1]s SELECT * FROM backup_%[1]s")
}

func TestARestoreLosesNothingThatIsKnownToBeSigned(t *testing.T) {
	onEachDatabase(t, func(r restorable) {
		t, app := r.t, r.app
		app.expect("POST /v1/entries", submission("Early", order(1, 10)), 200, "queued")
		r.backUp()
		_, err := r.client("Org1MSP", r.URL).Submit(t.Context(), orderRows(2, 10), client.WithID("Committed"))
		succeed(t, err)
		app.expect("POST /v1/entries", submission("Unsent", order(3, 10)), 200, "queued")
		app.expect("POST /v1/entries", submission("Sent", order(4, 30)), 200, "queued")
		for _, id := range []string{"Early", "Sent"} {
			app.expect("POST /v1/progress", `{"id": "`+id+`", "step": "sending"}`, 200, "submitted")
		}
		app.expect("POST /v1/tap", proposal("tx1", "Tapped", order(5, 30), true), 200, "endorsed")

		r.restore()
		app.expect("POST /v1/entries", submission("Over", order(6, 21)), 409, `"cause":"rule"`)
		app.expect("POST /v1/entries", submission("Fits", order(6, 20)), 200, "queued")
		app.expect("GET /v1/entry?id=Unsent", "", 404, "not_found")
		app.expect("GET /v1/entry?id=Committed", "", 200, `"status":"committed"`)
		app.expect("POST /v1/progress", `{"id": "Early", "step": "abandon"}`, 200, `"status":"submitted"`)
		var stored int
		succeed(t, r.db.QueryRowContext(t.Context(), "SELECT count(*) FROM entries WHERE pending").Scan(&stored))
		if stored != 4 {
			t.Errorf("other processes would find %d pending, and not Early, Sent, tx1 and Fits", stored)
		}
	})
}

func TestARestoreUndoesNothingThatWasFinal(t *testing.T) {
	onEachDatabase(t, func(r restorable) {
		app := r.app
		for i, id := range []string{"Dies", "Replaced", "Forced"} {
			app.expect("POST /v1/entries", submission(id, order(i, 20)), 200, "queued")
		}
		r.backUp()
		app.expect("POST /v1/entries", submission("Late", order(3, 1)), 200, "queued")
		for _, id := range []string{"Dies", "Late"} {
			app.expect("POST /v1/progress", `{"id": "`+id+`", "step": "abandon"}`, 200, `"status":"dead"`)
		}
		app.expect("POST /v1/entries", submission("Gated", order(4, 60)), 200, "queued")
		app.expect("POST /v1/tap", proposal("tx1", "Gated", order(4, 60), true), 200, "endorsed")
		app.expect("POST /v1/entries", `{"replaces": ["Replaced"], "hold": true}`, 200, "queued")
		app.expect("PUT /v1/rules", `{"source": "deny none :- Order(_, _)."}`, 200, "")
		app.expect("POST /v1/progress", `{"id": "Forced", "step": "sending", "force": true}`, 200, "submitted")

		r.restore()
		app.expect("POST /v1/entries", submission("Dies", order(0, 20)), 409, `"status":"dead"`)
		app.expect("POST /v1/entries", submission("Late", order(3, 1)), 409, `"status":"dead"`)
		app.expect("POST /v1/progress", `{"id": "Replaced", "step": "sending_unasked"}`, 412, `"cause":"replaced"`)
		app.expect("GET /v1/entry?id=Forced", "", 200, `"forced":true`)
		app.expect("POST /v1/entries", submission("Over", order(5, 1)), 409, `"Gated"`)
	})
}

func TestARestoreCanBringBackAnEntryThatTheLedgerHasRuledOut(t *testing.T) {
	onEachDatabase(t, func(r restorable) {
		t, app := r.t, r.app
		app.expect("POST /v1/entries", submission("Loser", order(1, 10)), 200, "queued")
		r.backUp()
		app.expect("POST /v1/entries", `{"replaces": ["Loser"], "hold": true}`, 200, "queued")
		r.restore()
		_, err := r.client("Org1MSP", "").Submit(t.Context(), orderRows(1, 20))
		succeed(t, err)
		app.expect("GET /v1/entry?id=Loser", "", 200, `"status":"dead"`)
	})
}

func TestAnotherPoolInTheSameDatabaseIsRefused(t *testing.T) {
	onEachDatabase(t, func(r restorable) {
		t, c := r.t, r.client("Org1MSP", r.URL)
		_, err := c.Submit(t.Context(), orderRows(1, 10), client.WithID("T1"))
		succeed(t, err)
		_, err = r.db.ExecContext(t.Context(), "UPDATE pool SET id = 'another'")
		succeed(t, err)

		_, submitErr := c.Submit(t.Context(), orderRows(2, 10))
		_, checkErr := c.Check(t.Context())
		_, statusErr := c.Status(t.Context(), "T2")
		for _, err := range []error{submitErr, checkErr, statusErr} {
			if !errors.Is(err, client.ErrOtherPool) {
				t.Errorf("got %v", err)
			}
		}
		if e, err := c.Status(t.Context(), "T1"); err != nil || e.Status != client.Committed {
			t.Errorf("the ledger's answer is %q, with %v", e.Status, err)
		}
	})
}
