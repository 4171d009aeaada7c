package model

import (
	"errors"

	"github.com/go-json-experiment/json/jsontext"
)

// MarshalJSON writes ints, bools and nulls as such and everything else as a string,
// so that no reader rounds a decimal.
func (v Value) MarshalJSON() ([]byte, error) { return v.appendJSON(nil), nil }

func (v Value) appendJSON(dst []byte) []byte {
	if t := v.Type(); t == Int || t == Bool || v.IsNull() {
		return append(dst, v.String()...)
	}
	return appendQuoted(dst, v.Text())
}

func appendQuoted(dst []byte, text string) []byte {
	dst, _ = jsontext.AppendQuote(dst, text) // It objects only to invalid UTF-8, which ParseValue refuses.
	return dst
}

// MarshalJSON writes the row as an object by column name, with every column.
func (f Fact) MarshalJSON() ([]byte, error) { return f.appendJSON(nil) }

func (f Fact) appendJSON(dst []byte) ([]byte, error) {
	if f.Relation == nil {
		return nil, errors.New("a row has no relation")
	}
	var space [16]Value
	if err := f.Relation.checkValues(f.Row.AppendValues(space[:0])); err != nil {
		return nil, err
	}
	dst = append(dst, '{')
	for i, v := range f.Relation.AppendValues(space[:0], f.Row) {
		if i > 0 {
			dst = append(dst, ',')
		}
		column := &f.Relation.Columns[i]
		dst = append(appendQuoted(dst, column.Name), ':')
		if v.Type() == Decimal {
			dst = appendQuoted(dst, column.Text(v))
			continue
		}
		dst = v.appendJSON(dst)
	}
	return append(dst, '}'), nil
}

// MarshalJSON writes an object from relation names to arrays of rows, both in
// the order in which they first appear.
func (facts Facts) MarshalJSON() ([]byte, error) {
	var names []string
	arrays := map[string][]byte{}
	for _, fact := range facts {
		row, err := fact.MarshalJSON()
		if err != nil {
			return nil, err
		}
		name, separator := fact.Relation.Name, byte(',')
		if arrays[name] == nil {
			names, separator = append(names, name), '['
		}
		arrays[name] = append(append(arrays[name], separator), row...)
	}
	dst := []byte{'{'}
	for i, name := range names {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(appendQuoted(dst, name), ':')
		dst = append(append(dst, arrays[name]...), ']')
	}
	return append(dst, '}'), nil
}

// MarshalJSON writes what [Schema.ParseTransaction] reads.
func (t Transaction) MarshalJSON() ([]byte, error) {
	rows, err := t.Rows.MarshalJSON()
	if err != nil {
		return nil, err
	}
	dst := []byte{'{'}
	if t.ID != "" {
		dst = append(appendQuoted(append(dst, `"id":`...), t.ID), ',')
	}
	return append(append(append(dst, `"rows":`...), rows...), '}'), nil
}
