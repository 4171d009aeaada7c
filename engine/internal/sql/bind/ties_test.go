package bind_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

func TestTies(t *testing.T) {
	const movements = "(SELECT id, 'in' AS way, payee AS who, amount FROM transfer UNION ALL SELECT id, 'out', payer, -amount FROM transfer) m"
	c := catalog(t)
	for query, settled := range map[string]bool{
		"SELECT amount FROM transfer ORDER BY sent LIMIT 1":                                                         false,
		"SELECT amount FROM transfer ORDER BY sent, id LIMIT 1":                                                     true,
		"SELECT sent, sent::date AS day FROM transfer ORDER BY sent LIMIT 1":                                        true,
		"SELECT sent FROM transfer ORDER BY sent::date LIMIT 1":                                                     false,
		"SELECT name FROM account ORDER BY code LIMIT 1":                                                            false,
		"SELECT label FROM tag ORDER BY id OFFSET 1":                                                                false,
		"SELECT name FROM account WHERE id = 1 LIMIT 1":                                                             true,
		"SELECT name FROM account WHERE id = 1 OR id = 2 LIMIT 1":                                                   false,
		"SELECT (SELECT name FROM account WHERE id = payer LIMIT 1) FROM transfer":                                  true,
		"SELECT (SELECT amount FROM transfer WHERE payer = a.id LIMIT 1) FROM account a":                            false,
		"SELECT 1 WHERE EXISTS (SELECT * FROM transfer OFFSET 2)":                                                   true,
		"SELECT COUNT(*) FROM (SELECT * FROM transfer LIMIT 2) t":                                                   true,
		"SELECT COUNT(*) FROM (SELECT * FROM transfer LIMIT 2) t WHERE amount > 1":                                  false,
		"SELECT total FROM spent ORDER BY who LIMIT 1":                                                              true,
		"SELECT who FROM spent ORDER BY total LIMIT 1":                                                              false,
		"SELECT name FROM transfer t JOIN account a ON a.id = payer ORDER BY t.id LIMIT 1":                          true,
		"SELECT amount FROM transfer t JOIN account a ON a.id = payer ORDER BY a.id LIMIT 1":                        false,
		"SELECT name FROM transfer t LEFT JOIN account a ON a.id = payee ORDER BY t.id LIMIT 1":                     true,
		"SELECT a.id FROM transfer t LEFT JOIN account a ON a.id = 1 AND amount > 5 LIMIT 1":                        false,
		"SELECT payee FROM transfer t LEFT JOIN account a ON a.id = payee ORDER BY a.id LIMIT 1":                    false,
		"SELECT amount FROM " + movements + " ORDER BY id, way LIMIT 1":                                             true,
		"SELECT amount FROM " + movements + " ORDER BY id, who LIMIT 1":                                             false,
		"SELECT amount FROM " + strings.Replace(movements, "out", "in", 1) + " ORDER BY id, way LIMIT 1":            false,
		"SELECT b FROM (VALUES (1, 2), (2, 2), (3, 4)) v (a, b) ORDER BY a LIMIT 1":                                 true,
		"SELECT b FROM (VALUES (1, 2), (1, 3)) v (a, b) ORDER BY a LIMIT 1":                                         false,
		"SELECT id, ROW_NUMBER() OVER (PARTITION BY payer ORDER BY sent) FROM transfer":                             false,
		"SELECT payer, ROW_NUMBER() OVER (PARTITION BY payer) FROM transfer":                                        true,
		"SELECT ROW_NUMBER() OVER (ORDER BY payer), ROW_NUMBER() OVER (ORDER BY payer DESC) FROM transfer":          false,
		"SELECT ROW_NUMBER() OVER (ORDER BY id), ROW_NUMBER() OVER (ORDER BY id DESC) FROM transfer":                true,
		"SELECT sent - LAG(sent) OVER (PARTITION BY payer ORDER BY sent) FROM transfer":                             true,
		"SELECT LAG(amount) OVER (ORDER BY sent) FROM transfer":                                                     false,
		"SELECT id, RANK() OVER (ORDER BY sent), SUM(amount) OVER (ORDER BY sent) FROM transfer":                    true,
		"SELECT SUM(amount) OVER (ORDER BY sent ROWS UNBOUNDED PRECEDING) FROM transfer":                            false,
		"SELECT id FROM (SELECT id, ROW_NUMBER() OVER () FROM transfer) t":                                          true,
		"SELECT id FROM (SELECT id, ROW_NUMBER() OVER (ORDER BY sent, id) AS n FROM transfer) t ORDER BY n LIMIT 1": true,
	} {
		_, errs := bind.Query(c, parse(t, query), bind.RefuseTies)
		if (errs == nil) != settled || !settled && !strings.Contains(errs[0].Message, "order by a key too") {
			t.Errorf("%s: got %v", query, errs)
		}
		if _, errs := bind.Query(c, parse(t, query), bind.AllowTies); errs != nil {
			t.Errorf("%s, with ties allowed: %v", query, errs)
		}
	}
}

func oneOf(t *rapid.T, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") }

// drawQuery returns a query with the columns a, b and c.
func drawQuery(t *rapid.T, depth int) string {
	if depth == 0 {
		return oneOf(t, "SELECT id a, payer b, payee c FROM transfer", "SELECT payee a, id b, 1 c FROM transfer", "SELECT id a, LENGTH(label) b, 2 c FROM tag")
	}
	column := func() string { return oneOf(t, "a", "b", "c") }
	either := func() string { return oneOf(t, "x.", "y.") + column() }
	input := func() string { return "(" + drawQuery(t, rapid.IntRange(0, depth-1).Draw(t, "depth")) + ")" }
	order := "ORDER BY " + column() + oneOf(t, "", ", "+column()+" DESC")
	switch oneOf(t, "limit", "window", "join", "union", "group", "filter") {
	case "limit":
		kept := oneOf(t, "a, b, c", "a, b, a c", "a, 1 b, a + 1 c")
		return fmt.Sprintf("SELECT %s FROM (SELECT * FROM %s x %s LIMIT %s) x", kept, input(), order, oneOf(t, "1", "2"))
	case "window":
		call := oneOf(t, "ROW_NUMBER() OVER (%s)", "LAG(c) OVER (%s)", "COUNT(c) OVER (%s ROWS 1 PRECEDING)", "RANK() OVER (%s)")
		return fmt.Sprintf("SELECT %s a, %s b, "+call+" c FROM %s x", column(), column(), oneOf(t, "", "PARTITION BY b ")+order, input())
	case "join":
		return fmt.Sprintf("SELECT %s a, %s b, %s c FROM %s x %s JOIN %s y ON x.%s = y.%s%s", either(), either(), either(),
			input(), oneOf(t, "LEFT", "INNER", "FULL"), input(), column(), column(), oneOf(t, "", " AND "+either()+" = 2", " AND "+either()+" > 1"))
	case "union":
		return input() + " UNION ALL " + input()
	case "group":
		return fmt.Sprintf("SELECT a, %s FROM %s x GROUP BY 1, 2", oneOf(t, "b, MAX(c) c", "1 b, COUNT(*) c"), input())
	}
	return fmt.Sprintf("SELECT * FROM %s x WHERE %s %s", input(), column(), oneOf(t, "= 2", "= b", "IS NULL"))
}

func TestAnAcceptedQueryDoesNotDependOnTheOrderOfRows(t *testing.T) {
	c := catalog(t)
	state, accepted := ledger(t, c.Schema), 0
	seeded.Check(t, 1000, func(r *rapid.T) {
		text := fmt.Sprintf("SELECT %s FROM (%s) x ORDER BY %s LIMIT 2", oneOf(r, "a", "c", "*"), drawQuery(r, 3), oneOf(r, "a", "b", "a, c", "a, b, c"))
		q, errs := bind.Query(c, parse(t, text), bind.RefuseTies)
		if errs != nil && !strings.Contains(errs[0].Message, "left to chance") {
			r.Fatalf("%s: %v", text, errs)
		}
		if errs != nil {
			return
		}
		accepted++
		want := evaluate(t, q, state)
		for range 4 {
			shuffled := world{}
			for _, table := range c.Schema.Relations {
				shuffled[table] = rapid.Permutation(state[table]).Draw(r, "rows")
			}
			if got := evaluate(t, q, shuffled); !slices.Equal(got, want) {
				r.Fatalf("%s gives %q or %q", text, got, want)
			}
		}
	})
	if accepted == 0 {
		t.Error("no query was accepted")
	}
	t.Log(accepted, "queries were accepted")
}
