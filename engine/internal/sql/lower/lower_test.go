package lower_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

func assertion(condition string) string { return "CREATE ASSERTION r CHECK (" + condition + ");" }

func isLowered(r *lang.Rule) bool { return (*rule.Handle)(r).Rule().Query != nil }

// byPlans returns the rule as it would be had it not been lowered.
func byPlans(r *lang.Rule) *lang.Rule {
	checked := (*rule.Handle)(r).Rule()
	return (*lang.Rule)(rule.Wrap(&rule.Rule{Name: checked.Name, Schema: checked.Schema, Plans: checked.Plans}))
}

func TestWhichRulesAreLowered(t *testing.T) {
	schema, err := lang.ParseSchema("schema.sql", `CREATE TABLE member (name TEXT PRIMARY KEY, cap NUMERIC(9, 2) NOT NULL, left_on DATE);
		CREATE TABLE payment (id INT PRIMARY KEY, payer TEXT NOT NULL, amount NUMERIC(9, 2) NOT NULL);
		CREATE VIEW paid AS SELECT payer, SUM(amount) AS total FROM payment GROUP BY payer;`)
	if err != nil {
		t.Fatal(err)
	}
	for condition, want := range map[string]bool{
		"NOT EXISTS (SELECT a.id, b.id FROM payment a JOIN payment b USING (payer, amount) WHERE a.id < b.id)":          true,
		"NOT EXISTS (SELECT 1 FROM payment WHERE amount > 10 AND NOT EXISTS (SELECT 1 FROM member WHERE name = payer))": true,
		"NOT EXISTS (SELECT id FROM payment WHERE payer NOT IN (SELECT name FROM member))":                              true,
		"NOT EXISTS (SELECT name FROM member JOIN payment ON payer = name GROUP BY name HAVING SUM(amount) > cap)":      true,
		"NOT EXISTS (SELECT * FROM paid WHERE total > 100)":                                                             true,
		"COALESCE((SELECT SUM(amount) FROM payment), 0) <= 100":                                                         true,
		"NOT EXISTS (SELECT DISTINCT payer FROM payment WHERE payer IN (SELECT name FROM member WHERE cap < amount))":   true,
		"NOT EXISTS (SELECT 1 FROM payment LEFT JOIN member ON name = payer WHERE name IS NULL)":                        true,
		"NOT EXISTS (SELECT id FROM payment LEFT JOIN member ON name = payer WHERE left_on IS NULL)":                    false,
		"NOT EXISTS (SELECT id FROM payment WHERE EXISTS (SELECT 1 FROM member))":                                       false,
		"(SELECT COUNT(*) FROM payment) < 5":                                                                            true,
		"(SELECT COUNT(*) FROM payment) > 5":                                                                            false,
		"COALESCE((SELECT SUM(amount) FROM payment), 0) >= 100":                                                         false,
		"NOT EXISTS (SELECT name FROM member WHERE left_on NOT IN (SELECT left_on FROM member))":                        false,
		"NOT EXISTS (SELECT amount * 2 FROM payment)":                                                                   false,
		"NOT EXISTS (SELECT 1 FROM paid, member WHERE total > cap)":                                                     false,
		"NOT EXISTS (SELECT 1 FROM member, paid WHERE total > 1)":                                                       false,
		"NOT EXISTS (SELECT 1 FROM member WHERE (SELECT SUM(amount) FROM payment) > 1)":                                 false,
		"NOT EXISTS (SELECT MAX(total) FROM paid HAVING MAX(total) > 1)":                                                false,
		"NOT EXISTS (SELECT payer FROM paid WHERE total > 1 AND total < 5)":                                             false,
		"NOT EXISTS (SELECT payer FROM paid)":                                                                           false,
	} {
		rules, err := lang.ParseRules(schema, "rules.sql", assertion(condition))
		if err != nil {
			t.Fatal(err)
		}
		if isLowered(rules[0]) != want {
			t.Errorf("%s: lowered is %t", condition, !want)
		}
	}
}

func TestBothWaysGiveTheSameVerdictsBlameAndWords(t *testing.T) {
	lowered := 0
	seeded.Check(t, 250, func(t *rapid.T) {
		d := drawDatabase(t)
		db := d.Open(t)
		for range 5 {
			text := assertion(drawCondition(t))
			rules, err := lang.ParseRules(d.Schema, "rules.sql", text)
			if err != nil {
				t.Fatalf("%s: %v", text, err)
			}
			if !isLowered(rules[0]) {
				continue
			}
			lowered++
			same := func(what string, describe func(*lang.Rule) []string) {
				if got, want := describe(rules[0]), describe(byPlans(rules[0])); !slices.Equal(got, want) {
					t.Fatalf("%s\n%s%s:\nlowered: %q\nby plan: %q", text, d, what, got, want)
				}
			}
			same("findings", func(r *lang.Rule) []string { return slices.Compact(findings(t, db, r, "")) })
			if strings.Contains(text, "EXISTS (SELECT DISTINCT") {
				same("the number of findings", func(r *lang.Rule) []string { return findings(t, db, r, "") })
			}
			for _, tx := range d.Pending {
				same("blame for "+tx.ID, func(r *lang.Rule) []string { return slices.Compact(findings(t, db, r, tx.ID)) })
			}
			if margins(t, db, byPlans(rules[0])) != nil { // Only the query measures an equality, or a text.
				same("margins", func(r *lang.Rule) []string { return margins(t, db, r) })
			}
		}
	})
	if lowered == 0 {
		t.Error("no rule was lowered")
	}
	t.Log(lowered, "rules were lowered")
}

func TestACountThatAKeyHoldsToOneNeedsNoSearch(t *testing.T) {
	schema, err := lang.ParseSchema("schema.sql", "CREATE TABLE t (id INT PRIMARY KEY, code INT UNIQUE, parent INT NOT NULL);")
	if err != nil {
		t.Fatal(err)
	}
	for query, want := range map[string]bool{
		"t GROUP BY id HAVING COUNT(*) > 1":                                  true,
		"t a JOIN t b ON b.id = a.parent GROUP BY a.id HAVING COUNT(*) <> 1": true,
		"t a JOIN t b ON b.parent = a.id GROUP BY a.id HAVING COUNT(*) > 1":  false,
		"t a, t b GROUP BY a.id HAVING COUNT(DISTINCT a.parent) >= 2":        true,
		"t a, t b GROUP BY a.id HAVING COUNT(DISTINCT b.parent) >= 2":        false,
		"t GROUP BY id HAVING COUNT(*) >= 1":                                 false,
		"t GROUP BY code HAVING COUNT(*) > 1":                                false,
	} {
		rules, err := lang.ParseRules(schema, "r.sql", "SELECT 1 FROM "+query)
		if err != nil {
			t.Fatal(err)
		}
		if (*rule.Handle)(rules[0]).Rule().Query.CountsInVain() != want {
			t.Errorf("%s: got %t", query, !want)
		}
	}
}

const everything = 10_000

func encode(t *rapid.T, bindings dcsat.Bindings) string {
	text, err := json.Marshal(bindings)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// findings returns the verdict and what each finding says, less what depends on which witness was found.
func findings(t *rapid.T, db *worlds.Database, r *lang.Rule, candidate string) []string {
	report, err := dcsat.Check(t.Context(), db, []*lang.Rule{r}, dcsat.Options{Limit: everything, Candidate: candidate})
	if err != nil {
		t.Fatal(err)
	}
	lines := []string{string(report.Verdict())}
	for _, f := range report.Results[0].Findings {
		line := ""
		if total := f.Total; total != nil {
			if strings.HasPrefix(total.Aggregate, "COUNT") && total.Committed == "0" { // The group may not be there at all.
				total.Committed = ""
			}
			line = fmt.Sprintf("%s %s %s (%s), from %q", total.Aggregate, total.Operator, total.BoundText(), total.Against, total.Committed)
		}
		if len(f.Witness) > 0 && f.Total != nil {
			f.Bindings = slices.DeleteFunc(f.Bindings, func(b dcsat.Binding) bool { return slices.Contains(totalNames, b.Name) })
		}
		lines = append(lines, line+encode(t, f.Bindings))
	}
	slices.Sort(lines)
	return lines
}

var totalNames = []string{"count", "sum", "min", "max"}

func margins(t *rapid.T, db *worlds.Database, r *lang.Rule) (lines []string) {
	all, err := dcsat.Measure(t.Context(), db, r, everything)
	if err != nil {
		t.Fatal(err)
	}
	if all == nil {
		return nil
	}
	for _, m := range all.Groups {
		if all.Operator == "!=" { // The furthest may be on either side.
			m.Worst = ""
		}
		lines = append(lines, fmt.Sprintln(all.Aggregate, all.Operator, m.BoundText(), encode(t, m.Bindings), m.Verdict, m.Committed, m.Worst, m.Headroom))
	}
	slices.Sort(lines)
	return lines
}
