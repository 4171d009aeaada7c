package syntax

import (
	"reflect"
	"strings"
	"testing"
)

// forget clears the positions and spans in a tree.
func forget(v reflect.Value) {
	switch {
	case v.Type() == reflect.TypeFor[Pos](), v.Type() == reflect.TypeFor[Span](), v.Type() == reflect.TypeFor[[]Span]():
		v.SetZero()
	case v.Kind() == reflect.Pointer, v.Kind() == reflect.Interface:
		if !v.IsNil() {
			forget(v.Elem())
		}
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			forget(v.Index(i))
		}
	case v.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			forget(field)
		}
	}
}

func TestQueriesThatAreReadAlike(t *testing.T) {
	for _, pair := range [][2]string{
		{"SELECT a OR b AND NOT c = d IS NULL", "SELECT a OR (b AND (NOT ((c = d) IS NULL)))"},
		{"SELECT a - b - c * -d::int / e || f < g", "SELECT (((a - b) - ((c * (-(CAST(d AS INT)))) / e)) || f) < g"},
		{"SELECT a BETWEEN b + 1 AND c AND d", "SELECT (a BETWEEN (b + 1) AND c) AND d"},
		{"SELECT a NOT LIKE b || c ESCAPE d = e", "SELECT (NOT (a LIKE (b || c) ESCAPE d)) = e"},
		{"SELECT a + b AT TIME ZONE c", "SELECT a + (b AT TIME ZONE c)"},
		{"SELECT a IS NOT DISTINCT FROM b = c, d NOTNULL, e != f", "SELECT NOT (a IS DISTINCT FROM (b = c)), NOT d IS NULL, e <> f"},
		{"SELECT a NOT IN ((SELECT 1) UNION SELECT 2)", "SELECT NOT a = SOME (((SELECT 1)) UNION DISTINCT SELECT 2)"},
		{"SELECT ((SELECT 1) + 2)", "SELECT (SELECT 1) + 2"},
		{"SELECT DATE '2027-01-15', a::character varying(3)", "SELECT '2027-01-15'::date, CAST(a AS VARCHAR(3))"},
		{"SELECT TRIM(TRAILING 'x' FROM a), SUBSTRING(a FOR 2), POSITION(a IN b)", "SELECT rtrim(a, 'x'), substring(a, 1, 2), strpos(b, a)"},
		{"select--one\n\"a\" /* two /* three */ */ `b` from t u;", "SELECT ALL a AS b FROM t AS u"},
		{"SELECT 1 FROM a INNER JOIN b ON x LEFT OUTER JOIN c ON y", "SELECT 1 FROM ((a JOIN b ON x) LEFT JOIN c ON y)"},
		{"SELECT a ORDER BY a DESC, b OFFSET 2 ROWS FETCH NEXT ROW ONLY", "(SELECT a ORDER BY a DESC NULLS FIRST, b ASC NULLS LAST) LIMIT 1 OFFSET 2"},
		{"SELECT SUM(a) OVER (ROWS 1 PRECEDING)", "SELECT sum(ALL a) OVER (ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)"},
	} {
		var trees [2]*Query
		for i, text := range pair {
			var err *Error
			if trees[i], err = ParseQuery(text); err != nil {
				t.Fatalf("%s: %v", text, err)
			}
			forget(reflect.ValueOf(trees[i]))
		}
		if !reflect.DeepEqual(trees[0], trees[1]) {
			t.Errorf("%s is not read as %s", pair[0], pair[1])
		}
	}
}

func TestWhatAQueryIsRefusedFor(t *testing.T) {
	for text, want := range map[string]string{
		"":                                         "1:1: expected SELECT, found the end",
		"DELETE FROM t":                            "1:1: DELETE is not a query",
		"SELECT 1; SELECT 2":                       "1:11: give one query at a time",
		"SELECT 'é',\r\n  'a":                      "2:3: this text has no closing '",
		"SELECT 'é' /* a":                          "1:12: this comment has no end",
		"SELECT 1_000":                             `1:8: "1_000" is not a number`,
		"SELECT E'\\n'":                            "1:8: a text with the prefix E",
		"SELECT \xff":                              "1:8: the text is not valid UTF-8",
		"SELECT a, FROM t":                         `1:11: expected an expression, found "FROM"`,
		"SELECT a ~ 'b'":                           "1:10: ~ is not supported",
		"SELECT 1 < a < 3":                         "1:14: comparisons do not chain",
		"SELECT a NOT SIMILAR TO 'b'":              "1:14: SIMILAR TO is not supported",
		"SELECT a COLLATE x":                       "1:10: COLLATE is not supported",
		"SELECT a = ANY (1, 2)":                    "1:16: ANY and ALL need a query",
		"SELECT a BETWEEN SYMMETRIC 1 AND 2":       "1:18: BETWEEN SYMMETRIC is not supported",
		"SELECT INTERVAL '1-2' YEAR TO MONTH":      "1:28: an interval with several fields",
		"SELECT INTERVAL '2' DAYS":                 "1:21: write the unit of an interval",
		"SELECT a + INTERVAL '2' WEEK":             "1:25: write the unit of an interval",
		"SELECT a + INTERVAL 2 DAY":                "1:12: write an interval with quotes",
		"SELECT MAX(a ORDER BY b)":                 "1:14: ORDER BY in the arguments of MAX",
		"SELECT LAG(a) IGNORE NULLS OVER ()":       "1:15: IGNORE NULLS is not supported",
		"SELECT SUM(a) OVER (GROUPS 1 PRECEDING)":  "1:21: GROUPS is not supported",
		"SELECT SUM(a) OVER (ROWS 1 FOLLOWING)":    "1:21: this frame ends before it starts",
		"SELECT DISTINCT ON (a) a":                 "1:8: DISTINCT ON is not supported",
		"SELECT TOP 1 a":                           "1:8: TOP is not supported",
		"SELECT 1 FROM a NATURAL JOIN b":           "1:17: NATURAL JOIN is not supported",
		"SELECT 1 FROM a, LATERAL (SELECT 1) b":    "1:18: LATERAL is not supported",
		"SELECT 1 FROM a JOIN b":                   "1:23: expected ON or USING",
		"SELECT 1 FROM a SEMI JOIN b ON x":         "1:17: SEMI JOIN is not supported",
		"SELECT 1 FROM a ANTI JOIN b ON x":         "1:17: ANTI JOIN is not supported",
		"SELECT 1 FROM a MINUS SELECT 2":           "1:17: MINUS is not supported",
		"SELECT 1 FROM a QUALIFY x":                "1:17: QUALIFY is not supported",
		"SELECT 1 FROM generate_series(1, 2)":      "1:15: a function in FROM",
		"SELECT 1 FROM a GROUP BY ROLLUP (b)":      "1:26: ROLLUP, CUBE and GROUPING SETS",
		"SELECT 1 FROM a FOR UPDATE":               "1:17: FOR UPDATE and FOR SHARE",
		"SELECT 1 FETCH FIRST 2 ROWS WITH TIES":    "1:34: WITH TIES is not supported",
		"(SELECT 1 LIMIT 1) LIMIT 2":               "1:2: this query has a clause both inside and outside",
		"SELECT " + strings.Repeat("(", 100_000):   "nested more deeply than the limit",
		"SELECT 1" + strings.Repeat("+1", 100_000): "nested more deeply than the limit",
		"SELECT" + strings.Repeat(" NOT", 50_000):  "nested more deeply than the limit",
		strings.Repeat(" ", MaxBytes+1):            "over the limit",
	} {
		if _, err := ParseQuery(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: got %v, want %s", text, err, want)
		}
	}
}

func TestALongConjunctionIsNotDeep(t *testing.T) {
	q, err := ParseQuery("SELECT a" + strings.Repeat(" AND a", 10*MaxDepth))
	if err != nil {
		t.Fatal(err)
	}
	if got := len(q.Body.(*Select).Items[0].Expr.(*Operation).Operands); got != 10*MaxDepth+1 {
		t.Errorf("got %d operands", got)
	}
}
