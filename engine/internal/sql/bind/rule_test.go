package bind_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

func condition(t *testing.T, text string) syntax.Expr {
	return parse(t, "SELECT "+text).Body.(*syntax.Select).Items[0].Expr
}

func outputNames(q *plan.Query) string {
	var names []string
	for _, output := range q.Outputs {
		names = append(names, output.Name)
	}
	return strings.Join(names, ", ")
}

func TestAnAssertionIsBrokenWhenAPlanHasARow(t *testing.T) {
	c := catalog(t)
	state := ledger(t, c.Schema)
	for text, want := range map[string][]int{ // the number of rows of each plan
		"NOT EXISTS (SELECT id FROM account WHERE cap < 10 ORDER BY name LIMIT 1)":               {2},
		"NOT EXISTS (SELECT id FROM account ORDER BY id OFFSET 3)":                               {1},
		"NOT EXISTS (SELECT id FROM account LIMIT 0)":                                            {0},
		"EXISTS (SELECT 1 FROM tag) AND NOT (EXISTS (SELECT 1 FROM tag) OR 1 = 2)":               {0, 5, 0},
		"NOT EXISTS (SELECT 1 FROM tag) OR (SELECT SUM(amount) FROM transfer) < 85":              {1},
		"(SELECT SUM(amount) FROM transfer WHERE id > 9) < 0 AND NULL AND 5 <= ALL (VALUES (4))": {0, 0, 1},
	} {
		plans, errs := bind.Assertion(c, condition(t, text))
		var got []int
		for _, q := range plans {
			got = append(got, len(evaluate(t, q, state)))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v and %v, want %v", text, got, errs, want)
		}
	}
}

func TestTheNamesOfARulesOutputs(t *testing.T) {
	for query, want := range map[string]string{
		"SELECT A.ID, t.id, amount AS Paid FROM account a, transfer t":                 "a.id, t.id, Paid",
		"SELECT id, id, id AS id_2, cap  *2 /* twice */, 'it''s' || name FROM account": "account.id, account.id_2, id_2, cap *2, 'it''s' || name",
		"SELECT SUM(id), SUM(amount), MAX(sent)::date FROM transfer":                   "SUM(id), SUM(amount), max",
		"SELECT 1, name FROM account":                                                  "name",
		"SELECT 'late' AS why FROM transfer, tag":                                      "why, transfer.id, tag.id, label",
		"SELECT 1 FROM transfer GROUP BY payer, sent::date HAVING COUNT(*) > 1":        "payer, sent",
		"SELECT 1 FROM spent": "who, total",
		"SELECT 1 FROM (SELECT id, ROW_NUMBER() OVER () n FROM transfer) t WHERE n > 1": "",
	} {
		plans, errs := bind.Denial(catalog(t), parse(t, query))
		if errs != nil {
			t.Fatalf("%s: %v", query, errs)
		}
		if got := outputNames(plans[0]); got != want {
			t.Errorf("%s: got %q, want %q", query, got, want)
		}
	}
}

func TestComparisonsOfTotalsKeepTheirText(t *testing.T) {
	plans, errs := bind.Denial(catalog(t), parse(t, `SELECT id FROM account a JOIN spent ON who = id WHERE cap > 1
		AND NOT total * 2 <= a.cap AND (SELECT COUNT(*)
			FROM tag) BETWEEN 1 AND (id)`))
	if errs != nil {
		t.Fatal(errs)
	}
	var got []string
	for _, e := range plans[0].Root.(*plan.Filter).Conditions {
		if c := e.(*plan.Comparison); c.Totals != nil {
			got = append(got, fmt.Sprint(c.Totals.Left, " ", c.Operator, " ", c.Totals.Right))
		}
	}
	want := []string{"total * 2 > a.cap", "(SELECT COUNT(*) FROM tag) >= 1", "(SELECT COUNT(*) FROM tag) <= (id)"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestACheckSeesOneRow(t *testing.T) {
	tag := catalog(t).Schema.Relation("tag")
	q, errs := bind.Check(tag, condition(t, "tag.id > 0 AND label <> ''"))
	if errs != nil {
		t.Fatal(errs)
	}
	id, err := model.ParseValue(model.Int, "0")
	if err != nil {
		t.Fatal(err)
	}
	if got := naive.Check(q)(model.NewRow(id)); got.IsNull() || got.Bool() {
		t.Errorf("got %v, want false", got)
	}
	if _, errs := bind.Check(tag, condition(t, "id IN (SELECT 1) AND SUM(id) > 0 AND RANK() OVER () = 1")); len(errs) != 3 {
		t.Errorf("got %v, want three errors", errs)
	}
}
