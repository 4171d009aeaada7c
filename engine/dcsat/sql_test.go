package dcsat_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

func TestRulesFromPracticeGiveTheirVerdicts(t *testing.T) {
	files, _ := filepath.Glob("../../fixtures/rules/*/databases.jsonl")
	if len(files) == 0 {
		t.Fatal("there are no rules")
	}
	for _, file := range files {
		t.Run(filepath.Base(filepath.Dir(file)), func(t *testing.T) {
			read := func(name string) string {
				data, err := os.ReadFile(filepath.Join(filepath.Dir(file), name))
				if err != nil {
					t.Fatal(err)
				}
				return string(data)
			}
			for line := range strings.Lines(read("databases.jsonl")) {
				var database struct {
					State   json.RawMessage
					Pending []struct{ Rows json.RawMessage }
					Verdict dcsat.Verdict
				}
				if err := json.Unmarshal([]byte(line), &database); err != nil {
					t.Fatal(err)
				}
				x := text{schema: read("schema.sql"), rules: read("rules.sql"), state: string(database.State)}
				for _, tx := range database.Pending {
					x.pending = append(x.pending, string(tx.Rows))
				}
				if report := x.check(t, dcsat.Options{}); report.Verdict() != database.Verdict {
					t.Errorf("%sgives\n%s", line, report)
				}
			}
		})
	}
}

const bankSchema = `
	CREATE TABLE account (id TEXT PRIMARY KEY, credit NUMERIC(18, 2) NOT NULL);
	CREATE TABLE transfer (id INT PRIMARY KEY, payer TEXT NOT NULL, payee TEXT NOT NULL, amount NUMERIC(18, 2) NOT NULL);
	CREATE VIEW balance AS SELECT id, SUM(amount) AS amount
		FROM (SELECT payee AS id, amount FROM transfer UNION ALL SELECT payer, -amount FROM transfer) AS movement GROUP BY id;`

func assertion(query string) string { return "CREATE ASSERTION r CHECK (NOT EXISTS (" + query + "));" }

func TestAFindingIsInTheUsersTerms(t *testing.T) {
	for _, c := range []struct{ rule, want string }{
		{assertion("SELECT id, amount FROM balance WHERE amount < -1.50"), `r: at_risk
  If T1 commits, amount for id = "ann" is -2.10, which is under -1.50; on the ledger it is -1.10.
    T1: transfer(id: 2, payer: "ann", payee: "bob", amount: 1.00)
`},
		{assertion("SELECT a.id FROM account a WHERE a.credit < (SELECT SUM(amount) FROM transfer WHERE payer = a.id)"), `r: at_risk
  If T1 commits, (SELECT SUM(amount) FROM transfer WHERE payer = a.id) for id = "ann" is 2.10, which is over 2.00 (a.credit); on the ledger it is 1.10.
    committed: account(id: "ann", credit: 2.00)
    T1: transfer(id: 2, payer: "ann", payee: "bob", amount: 1.00)
`},
		{assertion("SELECT id FROM transfer WHERE 1 / (amount - 1) > 100"), `r: at_risk
  If T1 commits, the rule cannot be evaluated for id = 2: division by zero.
    T1: transfer(id: 2, payer: "ann", payee: "bob", amount: 1.00)
`},
		{assertion("SELECT id FROM transfer WHERE 1 / (amount - 1) > 100 AND amount <> 1"), "r: safe\n"},
	} {
		x := text{
			schema: bankSchema, rules: c.rule,
			state:   `{"account": [["ann", "2"]], "transfer": [[1, "ann", "bob", "1.1"]]}`,
			pending: []string{`{"transfer": [[2, "ann", "bob", "1"]], "account": [["cy", "0"]]}`},
		}
		if got := x.check(t, dcsat.Options{}).String(); got != c.want {
			t.Errorf("%s gives\n%swant\n%s", c.rule, got, c.want)
		}
	}
}

func TestWhatCannotBeDecidedIsUnknown(t *testing.T) {
	var pending []string
	for i := range 40 {
		pending = append(pending, fmt.Sprintf(`{"transfer": [[%d, "ann", "bob", "%d"]]}`, i, 1<<i))
	}
	x := text{schema: bankSchema, rules: assertion("SELECT id FROM balance WHERE CAST(amount AS TEXT) LIKE '%x%'"), pending: pending}
	if result := x.check(t, dcsat.Options{}).Results[0]; result.Verdict != dcsat.Unknown || result.Reason == "" {
		t.Errorf("got %s", result)
	}
}

// A month and 30 days are equal, and yet lead from one date to two.
func TestEqualIntervalsAreNotTakenForEachOther(t *testing.T) {
	const term = "CASE WHEN monthly THEN INTERVAL '1 month' ELSE INTERVAL '30 days' END"
	for _, query := range []string{
		"SELECT id FROM (SELECT id, " + term + " AS term FROM contract) c WHERE EXISTS (SELECT 1 FROM invoice WHERE issued + c.term > due)",
		"SELECT id FROM invoice WHERE issued + (SELECT " + term + " FROM contract ORDER BY id DESC LIMIT 1) > due",
	} {
		x := text{
			schema: `CREATE TABLE contract (id INT PRIMARY KEY, monthly BOOLEAN NOT NULL);
				CREATE TABLE invoice (id INT PRIMARY KEY, issued DATE NOT NULL, due DATE NOT NULL);`,
			rules:   assertion(query),
			state:   `{"contract": [[1, false]], "invoice": [[1, "2027-01-01", "2027-01-31"]]}`,
			pending: []string{`{"contract": [[2, true]]}`},
		}
		if report := x.check(t, dcsat.Options{}); report.Verdict() != dcsat.AtRisk {
			t.Errorf("%s gives %s", query, report)
		}
	}
}

func TestRoundingThatChangesNothingCostsNothing(t *testing.T) {
	x := text{
		schema: "CREATE TABLE entry (id INT PRIMARY KEY, debit NUMERIC(18, 2) NOT NULL, credit NUMERIC(18, 2) NOT NULL);",
		rules:  "CREATE ASSERTION r CHECK ((SELECT ROUND(SUM(debit), 2) = SUM(credit)::NUMERIC(20, 2) FROM entry));",
	}
	for i := range 40 {
		x.pending = append(x.pending, fmt.Sprintf(`{"entry": [[%d, "%d.01", "%[2]d.01"]]}`, i, 1<<i))
	}
	if report := x.check(t, dcsat.Options{}); report.Verdict() != dcsat.Safe {
		t.Errorf("got %s", report)
	}
}

func TestAWarmAdmissionUnderAFloorDoesNotReadTheAccountsHistory(t *testing.T) {
	for _, query := range []string{
		"SELECT id FROM balance WHERE amount < -5000",
		`SELECT a.id FROM account a WHERE COALESCE((SELECT SUM(amount) FROM transfer WHERE payee = a.id), 0)
			- COALESCE((SELECT SUM(amount) FROM transfer WHERE payer = a.id), 0) < -5000`,
	} {
		db, rules := text{schema: bankSchema, rules: assertion(query), pending: []string{`{"transfer": [[0, "ann", "bob", "1"]]}`}}.open(t)
		facts, _ := db.Schema().ParseRows([]byte(`{"account": [["ann", "0"], ["bob", "0"]]}`))
		var read int64
		for _, size := range []int{2000, 2001} {
			for len(facts) < size {
				fact, _ := db.Schema().Relation("transfer").Fact(fmt.Sprint(len(facts)), "ann", "bob", "1")
				facts = append(facts, fact)
			}
			state := newLedger(t, db.Schema(), facts)
			db.SetState(state)
			if report, err := dcsat.Check(t.Context(), db, rules, dcsat.Options{Candidate: "T1"}); err != nil || report.Verdict() != dcsat.Safe {
				t.Fatal(report, err)
			}
			read = state.read.Load()
		}
		if read > 20 {
			t.Errorf("%s read %d rows", query, read)
		}
	}
}
