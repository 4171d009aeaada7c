package dcsat_test

import (
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/dcsat"
)

func TestANullEqualsNothing(t *testing.T) {
	x := text{
		schema:  "relation Account(id int, owner string?, closed date?, balance decimal?). relation Owner(name string?). key Account(id).",
		state:   `{"Account": [[1, "ann", "2027-01-15", 5], [2]], "Owner": [["ann"], [null]]}`,
		pending: []string{`{"Account": [[3, null, null, 7]]}`},
	}
	for rule, want := range map[string]string{
		" :- Account(a, o), Account(b, o), a < b":                        "",
		" :- Account(id: 2, owner: o), Owner(o)":                         "",
		` :- Account(id: a, closed: c), c != "2027-01-15"`:               "",
		" :- Account(2, o)":                                              "o = null",
		" :- Account(3, o), not Owner(o)":                                "o = null",
		" :- Account(id: a, balance: b), not Account(id: a, balance: b)": "a = 2",
		": count() >= 3 :- Account(balance: b)":                          "count() is 3",
		": count_distinct(o) > 1 :- Account(owner: o)":                   "",
		": min(b) < 5 :- Account(balance: b)":                            "",
		": sum(b) by (o) > 6 :- Account(owner: o, balance: b)":           "o = null",
		": count() by (b) != b :- Account(id: 2, balance: b)":            "",
		`: max(c) > "2027-01-14" :- Account(closed: c)`:                  "2027-01-15",
	} {
		x.rules = "deny r" + rule + "."
		report := x.check(t, dcsat.Options{})
		if safe := report.Verdict() == dcsat.Safe; safe != (want == "") || !strings.Contains(report.String(), want) {
			t.Errorf("%s: want %q in\n%s", x.rules, want, report)
		}
	}
}

// Both rows have one value of b, but it may be null, and then c need not agree.
func TestTheChaseAllowsForNulls(t *testing.T) {
	x := text{
		schema: "relation R(a int, b int?, c int). fd R(a -> b). fd R(b -> c).",
		rules:  "deny r :- R(a, _, x), R(a, _, y), x < y.",
		state:  `{"R": [[1, null, 1], [1, null, 2]]}`,
	}
	if report := x.check(t, dcsat.Options{}); report.Verdict() != dcsat.Violated {
		t.Errorf("got %s", report)
	}
}

func TestADenyRuleShowsTheScaleOfItsColumns(t *testing.T) {
	x := text{
		schema:  "CREATE TABLE pay (id INT PRIMARY KEY, amount NUMERIC(9, 2), cap NUMERIC(9, 1));",
		rules:   "deny one :- pay(2, x). deny all: sum(x) by (c) > c :- pay(_, x, c).",
		state:   `{"pay": [[1, 1, 2]]}`,
		pending: []string{`{"pay": [[2, 1.1, 2]]}`},
	}
	got := x.check(t, dcsat.Options{}).String()
	for _, want := range []string{"x = 1.10", "2.10", "c = 2.0", "pay(id: 2, amount: 1.10, cap: 2.0)"} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in\n%s", want, got)
		}
	}
}
