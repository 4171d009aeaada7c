package lang_test

import (
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
)

func ruleNames(rules []*lang.Rule) string {
	var names []string
	for _, r := range rules {
		names = append(names, r.Name())
	}
	return strings.Join(names, ",")
}

func TestRulesKeepTheirNamesWhenStored(t *testing.T) {
	schema := sqlSchema(t, bankSQL)
	for _, c := range []struct{ file, source, want string }{
		{"r.sql", "", ""},
		{"r.sql", "/* none */ ;", ""},
		{"r.sql", "# none\r.mode csv", ""},
		{"", `CREATE ASSERTION Solvent CHECK (NOT EXISTS (SELECT * FROM BALANCE WHERE Amount < 0)) DEFERRABLE; create assertion "two words" check (true)`, "Solvent,two words"},
		{"tests/no overdraft.v2.SQL", "-- dbt\nSELECT id FROM public.balance WHERE amount < 0 -- so", "no overdraft.v2"},
		{`C:\tests\select.sql`, "CREATE VIEW big AS SELECT * FROM transfer WHERE amount > 9;\n(SELECT id FROM big);\n", "select"},
		{"standard input", "WITH b AS (SELECT * FROM balance) SELECT main.id FROM b main", "rule"},
		{"", "CREATE VIEW balance AS SELECT 1 AS one; SELECT one FROM balance", "rule"},
		{"", "# SELECT\ndeny large :- TRANSFER(Amount: x), x > 5.", "large"},
	} {
		rules, err := lang.ParseRules(schema, c.file, c.source)
		if err != nil || ruleNames(rules) != c.want {
			t.Errorf("%s: got %q, %v", c.source, ruleNames(rules), err)
		}
		kept := lang.PortableRules(c.file, c.source)
		if got := ruleNames(lang.RereadRules(schema, kept)); got != c.want || lang.PortableRules("other.sql", kept) != kept {
			t.Errorf("%s: kept as %s, which has %q", c.source, kept, got)
		}
	}
}

func TestSQLRulesWorkOnADLSchema(t *testing.T) {
	schema := sqlSchema(t, "relation Payment(id string, weightKg int).")
	if rules, err := lang.ParseRules(schema, "heavy.sql", "SELECT ID FROM payment WHERE WEIGHTKG > 5"); err != nil || ruleNames(rules) != "heavy" {
		t.Errorf("got %q, %v", ruleNames(rules), err)
	}
}

func TestFaultySQLRules(t *testing.T) {
	schema := sqlSchema(t, bankSQL)
	for source, want := range map[string]string{
		"CREATE ASSERTION a CHECK (TRUE);\nCREATE ASSERTION A CHECK (TRUE)":   "2:18: there is already a rule A, on line 1",
		"CREATE ASSERTION a CHECK (TRUE)\nCREATE ASSERTION b CHECK (TRUE)":    "2:1: the statement before this one needs a semicolon",
		"CREATE ASSERTION a CHECK (TRUE) AND FALSE":                           `1:33: expected a semicolon, found "AND"`,
		"CREATE ASSERTION CHECK (TRUE)":                                       "needs a name",
		"CREATE ASSERTOIN a CHECK (TRUE)":                                     "did you mean ASSERTION?",
		"CREATE ASSERTION a CHECK (x);\nCREATE ASSERTION b CHECK (1 +)":       "\nr.sql:2:30: expected an expression",
		"SELECT 1; SELECT 2":                                                  "1:11: a SELECT is a rule only if the file has no other",
		"CREATE VIEW v AS SELECT id FROM account\nSELECT * FROM v":            "2:1: expected the end",
		"CREATE VIEW Account AS SELECT 1":                                     "the schema already has a table Account",
		"CREATE TABLE t (a INT)":                                              "tables and constraints go in the schema",
		"SET TIME ZONE 'CET'":                                                 "expected CREATE ASSERTION, CREATE VIEW or SELECT",
		"SELECT id FROM archive.account":                                      "a ledger has no schemas",
		"SELECT id FROM {{ ref('account') }}":                                 "1:16: unexpected '{'",
		"deny x :- account(_, _).":                                            "1:1: ",
		"SELECT " + strings.Repeat("1, ", 100_000) + "1":                      "this statement is over the limit",
		"SELECT " + strings.Repeat("(", 300) + "1" + strings.Repeat(")", 300): "nested more deeply",
	} {
		if _, err := lang.ParseRules(schema, "r.sql", source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %v, want %q", source, err, want)
		}
	}
}
