package model_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/model"
)

func TestAValueThatDoesNotFitIsRefusedAndNotRounded(t *testing.T) {
	decimal := func(precision, scale int) model.Column {
		return model.Column{Type: model.Decimal, Precision: precision, Scale: scale}
	}
	for _, c := range []struct {
		column         model.Column
		shown, refused string
	}{
		{decimal(5, 2), "0.00 999.99 -999.99 1.10 0.01 100.00", "1000 -1000 0.001 999.995"},
		{decimal(2, 2), "0.00 0.99 -0.05", "1 0.001"},
		{decimal(3, 0), "0 999 -100", "1000 0.5"},
		{decimal(2, -1), "0 10 990", "5 1000"},
		{decimal(2, 3), "0.099 0.001", "0.1 0.0001"},
		{model.Column{Type: model.Int, Bits: 16}, "32767 -32768 0", "32768 -32769"},
		{model.Column{Type: model.Int, Bits: 32}, "2147483647 -2147483648", "2147483648 -2147483649"},
		{model.Column{Type: model.String, Length: 2}, "ab éè 日本", "abc 日本語"},
		{model.Column{Type: model.Date}, "0000-01-01 9999-12-31", "2027-02-29 2027-01-15T00:00:01Z 2027-01-15T01:00:00+01:00 15.01.2027"},
		{model.Column{Type: model.Time}, "00:00:00 09:30:00.5", "24:00:01 09:60 09:30+01:00 09:30:00.0000000001 9"},
		{model.Column{Type: model.UUID}, strings.Repeat("0", 8) + strings.Repeat("-0000", 4) + strings.Repeat("0", 8),
			strings.Repeat("0", 31) + " " + strings.Repeat("0", 36) + " " + strings.Repeat("g", 32) + " " + strings.Repeat("0", 32) + "-"},
	} {
		r := &model.Relation{Name: "R", Columns: []model.Column{c.column}}
		for text := range strings.FieldsSeq(c.shown) {
			if f, err := r.Fact(text); err != nil || r.Admit(f.Row) != nil || c.column.Text(f.Row.Value(0)) != text {
				t.Errorf("%+v takes %s as %v, %v", c.column, text, f, err)
			}
		}
		for text := range strings.FieldsSeq(c.refused) {
			_, ofText := r.Fact(text)
			_, ofJSON := r.ParseRow(fmt.Appendf(nil, "[%q]", text))
			v, ofValue := model.ParseValue(c.column.Type, text)
			if ofText == nil || ofJSON == nil || ofValue == nil && r.Admit(model.NewRow(v)) == nil {
				t.Errorf("%+v takes %s", c.column, text)
			}
		}
	}
}

const orders = `CREATE TABLE orders (
	id INT PRIMARY KEY, amount NUMERIC(6, 2) NOT NULL DEFAULT 1 CHECK (amount > 0), state TEXT DEFAULT 'open', due DATE,
	CONSTRAINT rate CHECK (100 / id < 100))`

func TestAColumnThatIsLeftOutHasItsDefaultOrNull(t *testing.T) {
	schema := schemaOf(t, orders)
	for row, want := range map[string]string{
		`[2]`:                            `{"id":2,"amount":"1.00","state":"open","due":null}`,
		`{"ID": 2, "due": "2027-01-15"}`: `{"id":2,"amount":"1.00","state":"open","due":"2027-01-15"}`,
		`[2, 1.1, null]`:                 `{"id":2,"amount":"1.10","state":null,"due":null}`,
		`{"id": 2, "state": ""}`:         `{"id":2,"amount":"1.00","state":"","due":null}`,
		`[]`:                             "orders has 4 columns (id, amount, state, due), but the row has 0",
		`{"amount": 1}`:                  "the row has no value for orders.id",
		`{"id": 2, "ID": 3}`:             "the row gives orders.id twice",
		`[2, null]`:                      "orders.amount: the column is not nullable",
		`[2, 1.005]`:                     "orders.amount: 1.005 does not fit NUMERIC(6, 2) without rounding",
		`[2, -1]`:                        `orders(id: 2, amount: -1.00, state: "open", due: null) breaks CHECK (amount > 0): the condition is false`,
		`[0]`:                            "breaks the constraint rate, CHECK (100 / id < 100): division by zero",
	} {
		facts, err := schema.ParseRows([]byte(`{"orders": [` + row + `]}`))
		if err != nil {
			if want[0] == '{' || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %s", row, err, want)
			}
			continue
		}
		written, err := facts[0].MarshalJSON()
		again, _ := facts[0].Relation.ParseRow(written)
		if err != nil || string(written) != want || again != facts[0] {
			t.Errorf("%s: got %s, %v, want %s", row, written, err, want)
		}
	}
}

func TestBindChecksRowsHoweverTheyWereMade(t *testing.T) {
	schema := schemaOf(t, orders)
	id, number := value(t, model.Int, "2"), func(text string) model.Value { return value(t, model.Decimal, text) }
	for want, row := range map[string]model.Row{
		"breaks CHECK (amount > 0)":             model.NewRow(id, number("0")),
		"is too large for NUMERIC(6, 2)":        model.NewRow(id, number("10000")),
		"orders.id: the column is not nullable": model.NewRow(model.Null(), number("1")),
		"but the row has 1":                     model.NewRow(id, model.Null()),
	} {
		if _, err := schema.Bind(model.Facts{{Relation: schema.Relations[0], Row: row}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if got := schema.Relations[0].Checks; !slices.Equal(got[0].Columns, []int{1}) || !slices.Equal(got[1].Columns, []int{0}) {
		t.Errorf("the checks read the columns %v and %v", got[0].Columns, got[1].Columns)
	}
}

func TestARowIsTheSameAfterItsRelationGainsColumns(t *testing.T) {
	narrow, wide := schemaOf(t, "relation R(a int?, b int?)."), schemaOf(t, "relation R(a int?, b int?, c string?).")
	// An int's last bytes can be those of a null.
	for _, cells := range [][]string{{}, {"0"}, {"0", "65536"}} {
		before, after := fact(t, narrow, "R", cells...), fact(t, wide, "R", cells...)
		bound, err := wide.Bind(model.Facts{before})
		if err != nil || bound[0] != after || after.Self().Key != before.Row || len(before.Row.AppendValues(nil)) != len(cells) {
			t.Errorf("%v became %v (%v), want %v", before, bound, err, after)
		}
		if values := after.Relation.AppendValues(nil, after.Row); len(values) != 3 || !values[2].IsNull() || !after.Self().HasNull() {
			t.Errorf("%v has the values %v", after, values)
		}
	}
}
