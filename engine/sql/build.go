package sql

import (
	"fmt"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// builder collects the rows of a result, within the limits.
type builder struct {
	result Result
	err    error
	types  []scalar.Type
	limit  int
	room   int // in bytes
}

func newBuilder(q *plan.Query, options Options) *builder {
	b := &builder{result: Result{Columns: []Column{}, Rows: []Row{}, ranged: options.Range}, limit: options.Limit, room: options.memory()}
	for _, output := range q.Outputs {
		t := q.Types[output.Column]
		if t == scalar.Unknown {
			t = scalar.Text
		}
		b.types, b.result.Columns = append(b.types, t), append(b.result.Columns, Column{Name: output.Name, Type: t.String()})
	}
	return b
}

// addCommitted takes a row of one world, and reports whether more are wanted.
func (b *builder) addCommitted(row naive.Row) bool {
	if !b.accepts(row) {
		return false
	}
	cells := make([]Cell, len(row.Values))
	for i, v := range row.Values {
		cells[i].Value = b.value(i, v)
	}
	b.result.Rows = append(b.result.Rows, Row{Cells: cells, columns: b.result.Columns})
	return true
}

// accepts reports whether the row can be the result's next, and otherwise records why not.
func (b *builder) accepts(row naive.Row) bool {
	if b.limit > 0 && len(b.result.Rows) == b.limit {
		b.result.More = true
		return false
	}
	if b.room -= naive.Size(row.Values); b.room < 0 {
		b.err = fmt.Errorf("%w: its rows are too many or too long; ask for fewer", naive.ErrTooLarge)
		return false
	}
	b.err = b.fault(row)
	return b.err == nil
}

// fault returns an error if the row has a fault or is in doubt.
func (b *builder) fault(row naive.Row) error {
	for i, v := range row.Values {
		if v.IsFault() {
			return invalidf("%s has no value for %s: %s", b.describe(row), b.result.Columns[i].Name, v.Fault())
		}
	}
	if row.Fault != "" {
		return invalidf("%s cannot be decided: %s", b.describe(row), row.Fault)
	}
	return nil
}

// describe names a row by its number and its first few values.
func (b *builder) describe(row naive.Row) string {
	const mostValues = 4
	var values []string
	for i, v := range row.Values {
		if !v.IsFault() && !b.result.Columns[i].Total && len(values) < mostValues {
			values = append(values, fmt.Sprintf("%s = %.60s", b.result.Columns[i].Name, v))
		}
	}
	text := fmt.Sprintf("row %d of the result", len(b.result.Rows)+1)
	if b.result.ranged {
		text = "in some possible world, a row of the result"
	}
	if len(values) > 0 {
		text += " (" + strings.Join(values, ", ") + ")"
	}
	return text
}

func (b *builder) value(column int, v scalar.Value) Value {
	switch t := b.types[column]; {
	case v.IsNull():
		return Value{Null: true}
	case t == scalar.Timestamp || t == scalar.TimestampTZ:
		return Value{Text: scalar.ExportAs(v, t).Text()}
	}
	return Value{Text: v.Text()}
}
