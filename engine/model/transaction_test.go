package model_test

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

const kinds = `relation All(s string, i int, d decimal, b bool, t timestamp). relation One(n int).`

func schemaOf(t rapid.TB, source string) *model.Schema {
	t.Helper()
	schema, err := lang.ParseSchema("", source)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func fact(t rapid.TB, schema *model.Schema, relation string, cells ...string) model.Fact {
	t.Helper()
	f, err := schema.Relation(relation).Fact(cells...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestTransactionsAreReadExactly(t *testing.T) {
	const digits = "123456789012345678901234567890.123456789012345678901234567891"
	schema := schemaOf(t, kinds)
	want := model.Facts{fact(t, schema, "All", "é\x00", "9007199254740993", digits, "true", "2027-01-15")}
	array := `{"id": "T1", "rows": {"All": [["é\u0000", 9007199254740993, ` + digits + `, true, "2027-01-15"]]}}`
	for name, text := range map[string]string{
		"an array":          array,
		"a byte order mark": "\uFEFF" + array + "\r\n",
		"an object of strings": `{"rows": {"One": [], "All": [{"t": "2027-01-15T01:00:00+01:00", "b": "true", "d": "` + digits +
			`00", "i": "9007199254740993", "s": "\u00e9\u0000"}]}, "id": "T1"}`,
	} {
		data := []byte(text)
		if tx, err := schema.ParseTransaction(data); err != nil || tx.ID != "T1" || !slices.Equal(tx.Rows, want) {
			t.Errorf("%s gives %v, %v", name, tx, err)
		}
		if _, err := schema.ParseRows([]byte(`{"One": [[1]]}`)); err != nil || string(data) != text {
			t.Errorf("%s: reading changed the caller's bytes, or the next read: %v", name, err)
		}
	}
	if tx, err := schema.ParseTransaction([]byte(`{"rows": {}}`)); err != nil || tx.ID != "" || len(tx.Rows) != 0 {
		t.Errorf("an empty transaction gives %v, %v", tx, err)
	}
	if got, err := schema.Relation("One").ParseRow([]byte(`{"n": 1e2}`)); err != nil || got != fact(t, schema, "One", "100") {
		t.Errorf("one row gives %v, %v", got, err)
	}
}

func TestTransactionFaultsNameThePlace(t *testing.T) {
	// A text that begins with a quote is put on the second line of a transaction's rows.
	tests := []struct{ text, want string }{
		{``, `line 1, column 1: the JSON ends too soon`},
		{`{"rows": {`, `line 1, column 11: the JSON ends too soon`},
		{`[]`, `line 1, column 1: expected a transaction: {"id": ..., "rows": {...}}`},
		{"\uFEFF" + `{"id": "T1"}`, `line 1, column 1: the transaction has no "rows"`},
		{`{"row": {}}`, `line 1, column 2: unknown field "row": a transaction has "id" and "rows"`},
		{`{"id": 1}`, `line 1, column 8: expected the id as a string`},
		{`{"id": "a,b"}`, `line 1, column 8: bad id: "a,b" has a comma`},
		{`{"rows": []}`, `line 1, column 10: expected rows by relation: {"Relation": [...]}`},
		{`{"rows": {}} {}`, `line 1, column 14: unexpected text after the end of the JSON value`},
		{`"Two": []`, `line 2, column 1: the schema has no relation "Two"`},
		{`"One": {}`, `line 2, column 8: expected an array of rows`},
		{`"One": [1]`, `line 2, column 9: expected a row of One: an array or an object`},
		{`"One": [[]]`, `line 2, column 9: One has 1 column (n), but the row has 0`},
		{`"One": [[1, 2]]`, `line 2, column 13: One has 1 column (n), but the row has more`},
		{`"All": [["é"]]`, `line 2, column 9: All has 5 columns (s, i, d, b, t), but the row has 1`},
		{`"One": [[1], {}]`, `line 2, column 14: the row has no value for One.n`},
		{`"One": [{"m": 1}]`, `line 2, column 10: One has no column "m"; it has n`},
		{`"One": [[null]]`, `line 2, column 10: One.n: the column is not nullable, so it needs a value`},
		{`"One": [[[1]]]`, `line 2, column 10: One.n: expected a value of type int, not an array`},
		{`"One": [[{}]]`, `line 2, column 10: One.n: expected a value of type int, not an object`},
		{`"One": [[true]]`, `line 2, column 10: One.n: expected a value of type int, not true`},
		{`"All": [[5]]`, `line 2, column 10: All.s: expected a value of type string, not 5: put it in double quotes`},
		{`"All": [["é", 1.5]]`, `line 2, column 15: All.i: "1.5" is not an int`},
		{`"One": [{"n": 1, "n": 2}]`, `line 2, column 18: bad JSON: duplicate object member name`},
		{`"One": [], "One": []`, `line 2, column 12: bad JSON: duplicate object member name`},
		{"\"All\": [[\"a\xff\"]]", `line 2, column 12: bad JSON: invalid UTF-8`},
		{`"All": [["\ud800 lone"]]`, `line 2, column 11: bad JSON: invalid surrogate pair`},
		{`"One": [[1],]`, `line 2, column 12: bad JSON: invalid character ','`},
	}
	schema := schemaOf(t, kinds)
	for _, test := range tests {
		text := test.text
		if strings.HasPrefix(text, `"`) {
			text = "{\"rows\": {\r\n" + text + "}}"
		}
		tx, err := schema.ParseTransaction([]byte(text))
		if fault, ok := errors.AsType[*model.InputError](err); !ok || !strings.HasPrefix(fault.Error(), test.want) || tx.Rows != nil {
			t.Errorf("%s\n got %v\nwant %s", test.text, err, test.want)
		}
	}
}

func TestInputErrorShowsWhatIsKnownOfThePlace(t *testing.T) {
	cause := errors.New("bad")
	for want, err := range map[string]*model.InputError{
		"f:2:3: bad":            {File: "f", Line: 2, Column: 3, Err: cause},
		"f:2: bad":              {File: "f", Line: 2, Err: cause},
		"line 2, column 3: bad": {Line: 2, Column: 3, Err: cause},
		"line 2: bad":           {Line: 2, Err: cause},
	} {
		if err.Error() != want || !errors.Is(err, cause) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestOutputUsesObjectsAndDecimalStrings(t *testing.T) {
	schema := schemaOf(t, kinds)
	got, err := json.Marshal(model.Transaction{ID: "T1", Rows: model.Facts{
		fact(t, schema, "One", "1"), fact(t, schema, "All", "a\x00", "9007199254740993", "1.50", "TRUE", "2027-01-15"), fact(t, schema, "One", "-2"),
	}})
	want := `{"id":"T1","rows":{"One":[{"n":1},{"n":-2}],"All":[{"s":"a\u0000","i":9007199254740993,"d":"1.5","b":true,"t":"2027-01-15T00:00:00Z"}]}}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v\nwant %s", got, err, want)
	}
	if got, err := json.Marshal(model.Transaction{}); err != nil || string(got) != `{"rows":{}}` {
		t.Errorf("an empty transaction is %s, %v", got, err)
	}
	for _, bad := range []model.Fact{{}, {Relation: schema.Relation("One")}} {
		if got, err := json.Marshal(model.Facts{bad}); err == nil {
			t.Errorf("%v is written as %s", bad, got)
		}
	}
}

func TestOutputReadsBack(t *testing.T) {
	schema := schemaOf(t, kinds)
	cells := []*rapid.Generator[string]{
		rapid.String(), rapid.StringMatching(`-?[0-9]{1,18}`), rapid.StringMatching(`-?[0-9]{1,40}\.[0-9]{1,40}`),
		rapid.StringMatching(`true|false`), rapid.StringMatching(`[0-9]{4}-0[1-9]-1[0-9]T12:00:0[0-9]\.[0-9]{1,9}[-+]0[0-9]:30`),
	}
	rapid.Check(t, func(t *rapid.T) {
		var texts []string
		for _, cell := range cells {
			texts = append(texts, cell.Draw(t, "cell"))
		}
		want := model.Facts{fact(t, schema, "All", texts...)}
		data, err := want.MarshalJSON()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := schema.ParseRows(data); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%s reads back as %v, %v", data, got, err)
		}
	})
}

func TestBind(t *testing.T) {
	old, extended := schemaOf(t, kinds), schemaOf(t, kinds+"relation More(x int).")
	got, err := extended.Bind(model.Facts{fact(t, old, "One", "2"), fact(t, old, "One", "1"), fact(t, extended, "One", "2.0")})
	if want := (model.Facts{fact(t, extended, "One", "2"), fact(t, extended, "One", "1")}); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for want, bad := range map[string]model.Fact{
		`row 1 has no relation`:                           {},
		`the schema has no relation "More"`:               fact(t, extended, "More", "1"),
		`One has 1 column (n), but the row has 0`:         {Relation: old.Relation("One")},
		`One.n is of type int, but "1" is of type string`: fact(t, schemaOf(t, "relation One(n string)."), "One", "1"),
	} {
		if _, err := old.Bind(model.Facts{bad}); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestCheckID(t *testing.T) {
	for id, want := range map[string]bool{
		"T1": true, "_inv 7/é": true, strings.Repeat("x", 256): true,
		"": false, "a,b": false, " a": false, "a ": false, "a\n": false, "a\x00b": false, "a\xff": false, strings.Repeat("x", 257): false,
	} {
		if err := model.CheckID(id); (err == nil) != want {
			t.Errorf("%.20q gives %v", id, err)
		}
	}
}
