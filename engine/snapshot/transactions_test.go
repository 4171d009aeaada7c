package snapshot_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

func TestTransactionsComeFromJSONOrCSV(t *testing.T) {
	schema, err := lang.ParseSchema("", "relation Lot(id int, kg int). relation Sale(id int, kg int, buyer string). relation In(n int). relation Out(n int).")
	if err != nil {
		t.Fatal(err)
	}
	const a, b = `{"id": "a", "rows": {"In": [[1]]}}`, `{"rows": {}}`
	for _, c := range []struct{ path, relation, idColumn, content, want string }{
		{"x", "", "", a + "\r" + b, "[{a [In(n: 1)]} { []}]"},
		{"x", "", "", "[" + a + ",\n" + b + "]", "[{a [In(n: 1)]} { []}]"},
		{"x", "", "", strings.ReplaceAll(a+b, " ", "\n"), "[{a [In(n: 1)]} { []}]"},
		{"out.CSV", "", "", "n\n1\n2", "[{ [Out(n: 1) Out(n: 2)]}]"},
		{"out.csv", "in", "", "n\n1", "[{ [In(n: 1)]}]"},
		{"x", "", "", "ID;kg\n1;2", "[{ [Lot(id: 1, kg: 2)]}]"},
		{"x", "", "", "id,kg,buyer,remark\n1,2,b,", `[{ [Sale(id: 1, kg: 2, buyer: "b")]}]`},
		{"In.csv", "", "order", "Order #,n\nb,1\na,2\nb,3", "[{b [In(n: 1) In(n: 3)]} {a [In(n: 2)]}]"},

		{"x", "", "", "n\n1", "x: its header could be that of In or Out: name one with --relation"},
		{"x", "", "", "id,kg,byer\n1,2,b", "x: its header could be that of Lot or Sale: name one with --relation"},
		{"Sale.csv", "", "", "id,kg,byer\n1,2,b", `Sale.csv:1:1: the header has no column for Sale.buyer, but has "byer"; did you mean buyer?`},
		{"x", "Sael", "", "n\n1", `x: the schema has no relation "Sael"; did you mean Sale?`},
		{"x", "", "", `{"rows": {"Sale": [{"byer": 1}]}}`, `x:1:21: Sale has no column "byer"; did you mean buyer?`},
		{"In.csv", "", "order", "order,n\n,1", "In.csv:2:1: bad transaction id: it is empty"},
		{"In.csv", "", "", "n\n", "In.csv is empty: it holds no transaction"},
		{"x", "", "", a + "\n" + a, `x:2: an earlier transaction already has the id "a"`},
		{"x", "", "", "[" + b + ",\n " + `{"rows": 5}]`, `x:2:11: expected rows by relation: {"Relation": [...]}`},
		{"x", "", "", "[" + b + "\n", "x:1:14: the JSON ends too soon"},
	} {
		source := snapshot.Source{Path: c.path, Content: strings.NewReader(c.content), Relation: c.relation, IDColumn: c.idColumn}
		batch, err := snapshot.Reader{}.ReadTransactions(t.Context(), schema, source)
		got := fmt.Sprint(batch.Transactions)
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.content, got, c.want)
		}
	}
}
