package bind_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
)

func TestErrorsComeAtOnceWithTheirPlaces(t *testing.T) {
	c := catalog(t)
	messages := func(query string) (all []string) {
		_, errs := bind.Query(c, parse(t, query), bind.RefuseTies)
		for _, err := range errs {
			all = append(all, err.Error())
		}
		return all
	}
	for _, e := range examples(t, "errors.txt", messages) {
		if got := messages(e.query); len(got) == 0 || !slices.Equal(got, e.answer) {
			t.Errorf("%s:\n got %q\nwant %q", e.query, got, e.answer)
		}
	}
}

func TestWhatMultipliesWhenWrittenOutMeetsALimit(t *testing.T) {
	doubling, fullJoins := "WITH t0 AS (SELECT 1)", "SELECT 1 FROM tag t"
	for i := range 60 {
		doubling += fmt.Sprintf(", t%d AS (SELECT 1 FROM t%d a, t%d b)", i+1, i, i)
		fullJoins += fmt.Sprintf(" FULL JOIN tag t%d USING (id)", i)
	}
	for _, query := range []string{
		doubling + " SELECT * FROM t60",
		fullJoins,
		"SELECT " + strings.Repeat("NULLIF(", 60) + "id" + strings.Repeat(", 1)", 60) + " FROM tag",
		"SELECT " + strings.Repeat("*, ", 60_000) + "1 FROM account",
		"SELECT 1 FROM tag WHERE " + strings.Repeat("(", 40) + "true" + strings.Repeat(" BETWEEN true AND true)", 40),
	} {
		_, errs := bind.Query(catalog(t), parse(t, query), bind.RefuseTies)
		if len(errs) != 1 || !strings.Contains(errs[0].Message, "more than the limit") {
			t.Errorf("%.60s: got %v", query, errs)
		}
	}
}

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
