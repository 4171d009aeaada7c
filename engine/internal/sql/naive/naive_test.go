package naive_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Every query here reads one of these. Dividing by d is a fault in the first row of t.
const (
	table   = "t(id, g, d) AS (VALUES (1, 'a', 0), (2, 'a', 1), (3, 'b', 1), (4, 'b', NULL))"
	endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "
)

func bound(t *testing.T, text string) *plan.Query {
	t.Helper()
	tree, fault := syntax.ParseQuery(text)
	if fault != nil {
		t.Fatal(fault)
	}
	q, faults := bind.Query(bind.Catalog{Schema: &model.Schema{}}, tree, bind.AllowTies)
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	return q
}

// answer shows a fault as "!" and a null as "-", and puts "?" after a row that is in doubt.
func answer(t *testing.T, q *plan.Query) string {
	t.Helper()
	var rows []string
	err := naive.Rows(t.Context(), q, nil, nil, func(row naive.Row) bool {
		var values []string
		for _, v := range row.Values {
			switch {
			case v.IsFault():
				values = append(values, "!")
			case v.IsNull():
				values = append(values, "-")
			default:
				values = append(values, v.Text())
			}
		}
		if row.Fault != "" {
			values = append(values, "?")
		}
		rows = append(rows, strings.Join(values, " "))
		return true
	})
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(rows, ", ")
}

// PostgreSQL is the oracle for queries without faults. It stops at a fault, so these are by hand.
func TestFaultsPutRowsInDoubt(t *testing.T) {
	for query, want := range map[string]string{
		"SELECT 1 / d FROM t":                                                                                "!, 1, 1, -",
		"SELECT id FROM t WHERE 1 / d = 1":                                                                   "1 ?, 2, 3",
		"SELECT id FROM t WHERE 1 / d = 1 AND id > 1":                                                        "2, 3",
		"SELECT id FROM t WHERE 1 / d = 2 OR id = 1":                                                         "1",
		"SELECT CASE WHEN d = 0 THEN 7 ELSE 1 / d END FROM t":                                                "7, 1, 1, -",
		"SELECT COALESCE(1 / d, 7), 1 / d IS NULL FROM t WHERE id IN (1, 4)":                                 "! !, 7 true",
		"SELECT g, SUM(1 / d), COUNT(*) FROM t GROUP BY g":                                                   "a ! 2, b 1 2",
		"SELECT g, COUNT(*) FROM t WHERE 1 / d = 1 GROUP BY g":                                               "a ! ?, b 1",
		"SELECT COUNT(*) FROM t WHERE 1 / d = 1":                                                             "!",
		"SELECT SUM(1 / d) FILTER (WHERE d > 0) FROM t":                                                      "2",
		"SELECT 1 / d FROM t GROUP BY 1":                                                                     "! ?, 1, -",
		"SELECT EXISTS (SELECT 1 FROM t WHERE 1 / d = 2)":                                                    "!",
		"SELECT EXISTS (SELECT 1 FROM t WHERE 1 / d = 1)":                                                    "true",
		"SELECT (SELECT id FROM t), (SELECT id FROM t WHERE id = 9)":                                         "! -",
		"SELECT id, RANK() OVER (PARTITION BY g ORDER BY 1 / d) FROM t":                                      "1 !, 2 !, 3 1, 4 2",
		"SELECT id FROM t ORDER BY g DESC, 1 / d LIMIT 1 OFFSET 1":                                           "1 ?, 3",
		"SELECT a.id, b.id FROM t a LEFT JOIN t b ON b.g = a.g AND 1 / b.d = 2 WHERE a.id IN (2, 3)":         "2 1 ?, 2 - ?, 3 -",
		"SELECT a.id, b.id FROM t a JOIN t b ON 1 / b.d = a.d WHERE a.id = 4":                                "4 1 ?",
		"SELECT id FROM t WHERE id NOT IN (SELECT d FROM t)":                                                 "",
		"SELECT (SELECT v || '' FROM t WHERE id = 1) FROM (VALUES (1.0), (1.00)) x(v)":                       "1.0, 1.00",
		", r(i) AS (SELECT id FROM t WHERE 1 / d = 2 UNION SELECT i + 1 FROM r WHERE i < 2) SELECT i FROM r": "1 ?, 2 ?",
	} {
		q := bound(t, "WITH RECURSIVE "+table+" "+query)
		optimised, _ := optimise.Query(q, nil)
		if got, quick := answer(t, q), answer(t, optimised); got != want || quick != want {
			t.Errorf("%s\ngives %q, and optimised %q; want %q", query, got, quick, want)
		}
	}
}

func TestFrames(t *testing.T) {
	for frame, want := range map[string]string{
		"ORDER BY d": "1, 6, 6, 10",
		"ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING":         "3, 6, 9, 7",
		"ORDER BY id ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING": "7, 4, -, -",
		"ORDER BY d DESC RANGE BETWEEN 1 PRECEDING AND CURRENT ROW":    "6, 5, 5, 4",
	} {
		if got := answer(t, bound(t, "WITH "+table+" SELECT SUM(id) OVER ("+frame+") FROM t ORDER BY id")); got != want {
			t.Errorf("%s gives %q, want %q", frame, got, want)
		}
	}
}

func TestWorkIsBounded(t *testing.T) {
	all := func(naive.Row) bool { return true }
	if got := answer(t, bound(t, endless+"SELECT i FROM n LIMIT 2 OFFSET 1")); got != "2, 3" {
		t.Errorf("the start of an endless query is %q", got)
	}
	count := bound(t, endless+"SELECT COUNT(*) FROM n")
	if err := naive.Rows(t.Context(), count, nil, nil, all); !errors.Is(err, naive.ErrTooLarge) {
		t.Errorf("an endless query gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := naive.Rows(ctx, bound(t, endless+"SELECT i FROM n"), nil, nil, func(naive.Row) bool {
		cancel()
		return true
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled query gives %v", err)
	}

	const many = "WITH " + table + " SELECT a.id FROM t a, t b, t c, t d, t e, t f, t g, t h ORDER BY 1 DESC"
	if err := naive.RowsWithin(t.Context(), 1<<20, bound(t, many), nil, nil, all); !errors.Is(err, naive.ErrTooLarge) {
		t.Errorf("a sort that does not fit gives %v", err)
	}
	if err := naive.RowsWithin(t.Context(), 1<<20, bound(t, many+" LIMIT 3"), nil, nil, all); err != nil {
		t.Errorf("its first rows give %v", err)
	}
}
