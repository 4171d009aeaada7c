package sqltest_test

import (
	"math/rand/v2"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/sqltest"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

// These are too rare among the random queries for a short run to be sure of meeting them.
func TestRareQueriesAgreeWithEveryWorld(t *testing.T) {
	g := &sqltest.Generator{DDL: "CREATE TABLE t (id INT PRIMARY KEY, n INT NOT NULL, x INT);\n"}
	var err error
	g.Schema, err = lang.ParseSchema("schema.sql", g.DDL)
	succeed(t, err)
	rows := func(json string) model.Facts {
		facts, err := g.Schema.ParseRows([]byte(`{"t": ` + json + `}`))
		succeed(t, err)
		return facts
	}
	g.Committed = rows(`[[1, 4, 2]]`)
	g.Pending = []model.Transaction{
		{ID: "p1", Rows: rows(`[[2, 0, null]]`)}, {ID: "p2", Rows: rows(`[[3, 4, 7]]`)}, {ID: "p3", Rows: rows(`[[3, 5, 9]]`)},
	}
	tr := &trial{T: t, Generator: g, random: rand.New(rand.NewPCG(1, 1)), outcomes: map[string]int{}} //nolint:gosec // Tests are seeded.
	u := tr.universe()
	for _, text := range []string{
		"SELECT SUM(x) FILTER (WHERE 4 / n = 1) FROM t",
		"SELECT a.id, b.x FROM t a LEFT JOIN (SELECT x, COUNT(*) AS rows_with FROM t GROUP BY x) b ON b.x = a.n + 3 AND b.rows_with > 0",
		"SELECT a.id, (SELECT SUM(b.x) FROM t b WHERE b.n = a.n) FROM t a",
		"SELECT a.id FROM t a WHERE (WITH q AS (SELECT a.n AS n) SELECT SUM((SELECT n FROM q)) FROM t) > 4",
	} {
		bound, err := u.bound(text)
		succeed(t, err)
		results, err := u.results([]string{"t"}, bound)
		succeed(t, err)
		if err := u.compareRanges(bound, results, true); err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
}
