package separate_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/separate"
)

func TestInventedRowsPassTheirTable(t *testing.T) {
	for _, c := range []struct{ columns, pending, want string }{
		{"note TEXT, due DATE", `"a", null`, "note: null, due: null"},
		{"note TEXT, due DATE", `null, null`, `note: null, due: "1970-01-02"`},
		{"d DATE NOT NULL, t TIME NOT NULL, u UUID NOT NULL", `"2027-01-15", "09:30", "` + strings.Repeat("f", 32) + `"`, `t: "00:00:01"`},
		{"code VARCHAR(2) NOT NULL, rate NUMERIC(2, 2) NOT NULL", `"EU", 0.5`, `code: "1", rate: 0.01`},
		{"amount NUMERIC(9, 2) NOT NULL CHECK (amount < 0)", "-5", "amount: -"},
		{"amount INT NOT NULL CHECK (amount BETWEEN 5000 AND 5001)", "5000", "amount: 5001"},
		{"state TEXT NOT NULL CHECK (state IN ('open', 'it''s shut'))", `"open"`, `state: "it's shut"`},
		{"mail TEXT NOT NULL CHECK (mail LIKE '%@%.org')", `"a@b.org"`, `mail: "x@x.org"`},
		{"code TEXT NOT NULL CHECK (length(code) = 3 AND code = upper(code))", `"EUR"`, `code: "XXX"`},
		{"a DATE NOT NULL, b DATE NOT NULL, CHECK (a > DATE '2027-01-01' AND a < b)", `"2027-02-01", "2027-03-01"`, `a: "2027-`},
		{"a INT NOT NULL, b INT NOT NULL, c INT NOT NULL, d INT NOT NULL, note TEXT NOT NULL, CHECK (a * b - c = d + 987654 AND a > 900)",
			`1000, 1000, 12000, 346, "x"`, `note: "invented-1"`},
	} {
		db := open(t, "CREATE TABLE t (id INT PRIMARY KEY, "+c.columns+")", "{}", `{"t": [[7, `+c.pending+`]]}`)
		added := expect(t, db, separate.Request{Exclude: ids("T1")}, separate.Found).Rows
		if _, err := db.Schema().Bind(added); err != nil || len(added) != 1 || !strings.Contains(fmt.Sprint(added), c.want) {
			t.Errorf("%s: got %v, %v, want %s", c.columns, added, err, c.want)
		}
	}
}

func TestWhatACheckOrANullRulesOut(t *testing.T) {
	const source = `CREATE TABLE account (id INT PRIMARY KEY CHECK (id > 0), name TEXT NOT NULL);
		CREATE TABLE pay (id INT UNIQUE, payer INT REFERENCES account);
		CREATE TABLE flag (id INT PRIMARY KEY, state TEXT NOT NULL CHECK (state = 'on'));`
	db := open(t, source, "{}", `{"pay": [[1, -1]]}`, `{"pay": [[null, null]]}`, `{"flag": [[1, "on"]]}`, `{"pay": [[2, 2]]}`)
	for _, c := range []struct {
		request separate.Request
		outcome separate.Outcome
		want    string
	}{
		{separate.Request{Keep: ids("T1")}, separate.None, "or breaks a CHECK"},
		{separate.Request{Exclude: ids("T2")}, separate.None, "no key or functional dependency to contradict"},
		{separate.Request{Exclude: ids("T3")}, separate.Unknown, "rows of flag would separate them, but none of the values that were tried pass"},
		{separate.Request{Exclude: ids("T4"), Permanent: true}, separate.Found, "[pay(id: 2, payer: null)]"},
	} {
		if got := expect(t, db, c.request, c.outcome); !strings.Contains(fmt.Sprint(got), c.want) {
			t.Errorf("got %+v, want %s", got, c.want)
		}
	}
}
