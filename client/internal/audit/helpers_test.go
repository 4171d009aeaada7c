package audit_test

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/fixtures"
)

var now = time.Date(2027, 1, 12, 9, 30, 0, 0, time.UTC)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// plain returns a snapshot with no committed rows, and the ids T0, T1 and so on.
func plain(t testing.TB, schema, rules string, pending int, rows func(i int) string) audit.Input {
	t.Helper()
	var lines strings.Builder
	for i := range pending {
		fmt.Fprintf(&lines, "{\"id\": \"T%d\", \"rows\": %s}\n", i, rows(i))
	}
	return audit.Input{Snapshot: must(snapshot.ReadFS(t.Context(), fstest.MapFS{
		"schema.dl": {Data: []byte(schema)}, "rules.dl": {Data: []byte(rules)}, "pending.jsonl": {Data: []byte(lines.String())},
	}))}
}

func listed(t testing.TB, schema, rules string, rows ...string) audit.Input {
	t.Helper()
	return plain(t, schema, rules, len(rows), func(i int) string { return rows[i] })
}

func scan(t testing.TB, in audit.Input) audit.Report {
	t.Helper()
	report, err := audit.Scan(t.Context(), in, 0)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// propose makes a transaction pending, with a claim on its own id and on the others given.
func propose(in *audit.Input, p audit.Proposal, age time.Duration, rows string, replaces ...string) {
	db := in.Snapshot.Database
	facts := must(db.Schema().ParseRows([]byte(rows)))
	for _, ref := range append(replaces, p.ID) {
		facts = append(facts, must(model.Reference.Fact(p.MSP, ref, "digest of "+p.ID)))
	}
	if err := db.Add(model.Transaction{ID: p.ID, Rows: facts}); err != nil {
		panic(err)
	}
	p.Pool, p.Admitted = in.Pools[0].Name, now.Add(-age)
	in.Proposals, in.Pools[0].Pending = append(in.Proposals, p), in.Pools[0].Pending+1
	if p.Forced {
		in.Overrides = append(in.Overrides, p)
	}
}

func payment(id, invoice, payer, payee string, amount int) string {
	return fmt.Sprintf(`{"Payment": [[%q, %q, %q, %q, %d, "2027-01-15"]], "Posting": [[%[1]q, %[3]q, -%[5]d], [%[1]q, %[4]q, %[5]d]]}`, id, invoice, payer, payee, amount)
}

// clearing is the clearing house on a morning when North could pass its floor.
func clearing(t testing.TB) audit.Input {
	t.Helper()
	in := audit.Input{
		Snapshot: must(snapshot.ReadFS(t.Context(), must(fs.Sub(fixtures.Files, "clearing")))),
		Height:   1284, Now: now, Pools: []audit.Pool{{Name: "pool.clearing.example", Revision: 5120}},
	}
	by := func(id, msp, status string) audit.Proposal { return audit.Proposal{ID: id, MSP: msp, Status: status} }
	propose(&in, by("P-102", "NorthMSP", "submitted"), 26*time.Hour, payment("P-102", "INV-2050", "North", "East", 30000))
	propose(&in, by("admit-West", "Org1MSP", "endorsed"), 3*time.Hour, `{"Member": [["West", 80000, -10000]]}`)
	propose(&in, by("P-102-reissue", "NorthMSP", "submitted"), 47*time.Minute, payment("P-102", "INV-2050", "North", "East", 28500), "P-102")
	forced := by("P-104", "NorthMSP", "queued")
	forced.Forced, forced.Reason = true, "forced past below_floor"
	propose(&in, forced, 12*time.Minute, payment("P-104", "INV-2057", "North", "West", 21000))
	propose(&in, by("P-105", "SouthMSP", "endorsed"), 9*time.Minute, payment("P-105", "INV-2057", "South", "East", 4000))
	propose(&in, by("P-100-again", "NorthMSP", "endorsed"), 40*time.Second, payment("P-100", "INV-2041", "North", "South", 18500))
	return in
}
