package chaincode_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/internal/wire"
)

const orders = `CREATE TABLE orders (
	id INT PRIMARY KEY,
	amount NUMERIC(6, 2) NOT NULL DEFAULT 1 CHECK (amount > 0),
	state VARCHAR(4) DEFAULT 'open',
	parent INT UNIQUE REFERENCES orders
);`

func TestEveryConstraintOfATableIsEnforced(t *testing.T) {
	l := newLedger(t, orders)
	l.user.commit("Append", `{"orders": [[1], {"id": 2, "amount": 1.1, "state": null}, [3, 3, "", 1]]}`, "")
	for _, c := range []struct {
		row    string
		code   wire.Code
		reason string
	}{
		{`[4, 0]`, wire.Invalid, "breaks CHECK (amount > 0)"},
		{`{"ID": 4, "Amount": "-1"}`, wire.Invalid, "breaks CHECK (amount > 0)"},
		{`{"id": 4, "amount": -1, "AMOUNT": 1}`, wire.Invalid, "gives orders.amount twice"},
		{`[4, null]`, wire.Invalid, "not nullable"},
		{`[4, 0.001]`, wire.Invalid, "without rounding"},
		{`[4, 1, "closed"]`, wire.Invalid, "holds at most 4"},
		{`[2147483648]`, wire.Invalid, "32-bit"},
		{`[2, 1.1]`, wire.Conflict, "breaks key orders(id)"}, // It would have the default where the committed row has a null.
		{`[4, 1, null, 1]`, wire.Conflict, "breaks key orders(parent)"},
		{`[4, 1, null, 9]`, wire.MissingTarget, "there is no orders(id: 9)"},
	} {
		l.user.refused(c.code, c.reason, "Append", `{"orders": [`+c.row+`]}`, "")
	}
	l.wantRows("orders",
		`{"id":1,"amount":"1.00","state":"open","parent":null}`,
		`{"id":2,"amount":"1.10","state":null,"parent":null}`,
		`{"id":3,"amount":"3.00","state":"","parent":1}`)
}

func TestOnlyNullableColumnsCanBeAddedAndOnlyAtTheEnd(t *testing.T) {
	l := newLedger(t, orders)
	l.user.commit("Append", `{"orders": [[1]]}`, "")
	const add = orders + " ALTER TABLE orders ADD COLUMN "
	for source, reason := range map[string]string{
		add + "x INT NOT NULL;":                               "the new column x must be nullable and have no default",
		add + "x INT DEFAULT 0;":                              "the new column x must be nullable and have no default",
		add + "x INT UNIQUE;":                                 "its rows were not checked against the key (x)",
		add + "x INT REFERENCES orders;":                      "its rows were not checked against the reference from (x) to orders(id)",
		add + "x INT CHECK (x IS NOT NULL);":                  "its rows were not checked against CHECK (x IS NOT NULL)",
		add + "x INT CHECK (x > 0 AND id > 1);":               "its rows were not checked against CHECK (x > 0 AND id > 1)",
		strings.Replace(orders, "state", "x INT, state", 1):   "column 3 must still be state",
		strings.Replace(orders, "(6, 2)", "(6, 1)", 1):        "amount must keep its type",
		strings.Replace(orders, "'open'", "'shut'", 1):        "state must keep its type, its default",
		strings.Replace(orders, " CHECK (amount > 0)", "", 1): "it must keep CHECK (amount > 0)",
		strings.Replace(orders, "orders (", `"Orders" (`, 1):  "relation orders must keep the case of its name",
	} {
		l.admin.refused(wire.Invalid, reason, "DefineSchema", source, "")
	}
	l.admin.commit("DefineSchema", add+"x INT CHECK (x > 0);", "")
	l.user.refused(wire.Invalid, "breaks CHECK (x > 0)", "Append", `{"orders": [{"id": 2, "x": 0}]}`, "")
	l.user.refused(wire.Conflict, "breaks key orders(id)", "Append", `{"orders": [{"id": 1, "x": 1}]}`, "")
	l.wantRows("orders", `{"id":1,"amount":"1.00","state":"open","parent":null,"x":null}`)
}

// The first of each pair of rivals is stored where it would have been before, and the second is not.
func TestRivalsRaceOverAnAddedColumn(t *testing.T) {
	const source = "relation R(a int, b int). fd R(a -> b). relation Plain(a int). relation S(a int)."
	l := newLedger(t, source)
	wider := strings.NewReplacer("b int)", "b int, c int?)", "Plain(a int)", "Plain(a int, c int?)").Replace(source)
	l.admin.commit("DefineSchema", wider, "")
	row := func(text string) string { return `{"R": [` + text + `]}` }
	l.block("VALID MVCC_READ_CONFLICT", l.user.endorse("Append", row("[1, 1]"), ""), l.user.endorse("Append", row("[1, 2, 3]"), ""))
	l.block("VALID MVCC_READ_CONFLICT", l.user.endorse("Append", row("[2, 2, 3]"), ""), l.user.endorse("Append", row("[2, 1]"), ""))
	l.user.commit("Append", row("[1, 1, 3], [2, 2]"), "")
	l.wantRows("R", `{"a":1,"b":1,"c":null}`, `{"a":1,"b":1,"c":3}`, `{"a":2,"b":2,"c":null}`, `{"a":2,"b":2,"c":3}`)
	l.admin.refused(wire.Invalid, "a new inclusion in Plain must target", "DefineSchema", wider+"relation T(a int). include T(a) in Plain(a).", "")
}

func TestALedgerKeepsTheFirstFormatUntilItNeedsTheSecond(t *testing.T) {
	const first = "relation A(x int)."
	for _, second := range []string{"relation A(x int, y int?).", first + "relation B(d date).", "CREATE TABLE A (x BIGINT NOT NULL)"} {
		l := newLedger(t, "")
		for i, source := range []string{first, first + " # again", second} {
			var got wire.Definition
			l.must(json.Unmarshal(l.admin.commit("DefineSchema", source, "").Result(), &got))
			if got.Format != 1+i/2 {
				t.Errorf("%s has format %d", source, got.Format)
			}
		}
	}
}

func TestANameWithASlashKeepsItsRowsToItself(t *testing.T) {
	l := newLedger(t, `CREATE TABLE a (x INT); CREATE TABLE "a/b" (x INT); CREATE TABLE "a%2Fb" (x INT);`)
	l.user.commit("Append", `{"a": [[1]], "a/b": [[2]], "a%2Fb": [[3]]}`, "")
	l.wantRows("a", `{"x":1}`)
	l.wantRows("a/b", `{"x":2}`)
	l.wantRows("a%2Fb", `{"x":3}`)
}
