package sql

import (
	"errors"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// certaintyName is what a row's certainty is called, beside its columns.
const certaintyName = "certainty"

// MarshalJSON writes a row of a result as an object by column name. Integers, booleans
// and nulls are written as such and everything else as a string, so that no reader
// rounds a decimal. A total is an object of "lowest", "highest" and "may_be_null", and
// the row then has a "certainty" too.
func (r Row) MarshalJSON() ([]byte, error) {
	if len(r.Cells) != len(r.columns) {
		return nil, errors.New("the row is not from a query's result")
	}
	data := []byte{'{'}
	member := func(name string) {
		if len(data) > 1 {
			data = append(data, ',')
		}
		data = append(appendString(data, name), ':')
	}
	for i, cell := range r.Cells {
		member(r.columns[i].Name)
		data = cell.appendJSON(data, r.columns[i])
	}
	if r.Certainty != "" {
		member(certaintyName)
		data = appendString(data, string(r.Certainty))
	}
	return append(data, '}'), nil
}

func (c Cell) appendJSON(data []byte, column Column) []byte {
	if c.Range == nil {
		return c.Value.appendJSON(data, column)
	}
	data = c.Range.Lowest.appendJSON(append(data, `{"lowest":`...), column)
	data = c.Range.Highest.appendJSON(append(data, `,"highest":`...), column)
	return append(strconv.AppendBool(append(data, `,"may_be_null":`...), c.Range.MayBeNull), '}')
}

func (v Value) appendJSON(data []byte, column Column) []byte {
	switch {
	case v.Null:
		return append(data, "null"...)
	case column.is(scalar.Int, scalar.BigInt, scalar.Bool):
		return append(data, v.Text...)
	}
	return appendString(data, v.Text)
}

func appendString(data []byte, text string) []byte {
	data, _ = jsontext.AppendQuote(data, text) // It objects only to invalid UTF-8, which it replaces.
	return data
}

func (c Column) is(types ...scalar.Type) bool {
	for _, t := range types {
		if c.Type == t.String() {
			return true
		}
	}
	return false
}

func (c Column) isNumber() bool { return c.is(scalar.Int, scalar.BigInt, scalar.Numeric) }
