package model

import (
	"encoding/binary"
	"errors"
	"strings"
	"unicode/utf8"
)

// Row is an immutable tuple of values. Rows compare with == and can be map keys.
// A row does not hold the nulls at its end, so it stays the same when its
// relation gains nullable columns.
type Row struct {
	encoded string // the values' encodings, end to end
}

// NewRow returns the row of the given values.
func NewRow(values ...Value) Row {
	for len(values) > 0 && values[len(values)-1].IsNull() {
		values = values[:len(values)-1]
	}
	size := 0
	for _, v := range values {
		size += len(v.encoded)
	}
	var b strings.Builder
	b.Grow(size)
	for _, v := range values {
		b.WriteString(v.encoded)
	}
	return Row{b.String()}
}

// split returns where the first value's payload starts and ends. The end is
// past len(encoded) if the value is cut short.
func split(encoded string) (start, end int) {
	if len(encoded) > 1 && encoded[1] < 0x80 {
		return 2, 2 + int(encoded[1])
	}
	return splitLong(encoded)
}

func splitLong(encoded string) (start, end int) {
	size := 0
	for i := 1; i < len(encoded) && i <= 3; i++ {
		size |= int(encoded[i]&0x7f) << (7 * (i - 1))
		if encoded[i] < 0x80 {
			return i + 1, i + 1 + size
		}
	}
	return len(encoded), len(encoded) + 1
}

// AppendValues appends the row's values to dst, in column order, without the
// nulls at its end. [Relation.AppendValues] gives a value for every column.
func (r Row) AppendValues(dst []Value) []Value {
	for rest := r.encoded; rest != ""; {
		_, end := split(rest)
		dst, rest = append(dst, Value{rest[:end]}), rest[end:]
	}
	return dst
}

// AppendValues appends to dst the row's value in each of r's columns.
func (r *Relation) AppendValues(dst []Value, row Row) []Value {
	return row.appendPadded(dst, len(r.Columns))
}

// appendPadded is AppendValues, with nulls to make at least count values.
func (r Row) appendPadded(dst []Value, count int) []Value {
	end := len(dst) + count
	for dst = r.AppendValues(dst); len(dst) < end; {
		dst = append(dst, Null())
	}
	return dst
}

// Value returns the value in one column, which is null past the end of the row.
func (r Row) Value(column int) Value {
	for rest := r.encoded; rest != ""; column-- {
		_, end := split(rest)
		if column == 0 {
			return Value{rest[:end]}
		}
		rest = rest[end:]
	}
	return Null()
}

// Project returns the values in the given columns. Those past the end of the
// row are null.
func (r Row) Project(columns []int) Row {
	if len(columns) == 0 {
		return Row{}
	}
	for i, column := range columns {
		if column != columns[0]+i {
			return r.gather(columns)
		}
	}
	rest := r.encoded // Adjacent columns need no copy.
	for i := 0; i < columns[0] && rest != ""; i++ {
		_, end := split(rest)
		rest = rest[end:]
	}
	return Row{firstValues(rest, len(columns))}
}

// firstValues returns up to count values, without the nulls at their end.
func firstValues(encoded string, count int) string {
	kept := 0
	for at := 0; count > 0 && at < len(encoded); count-- {
		_, size := split(encoded[at:])
		if encoded[at] != null[0] {
			kept = at + size
		}
		at += size
	}
	return encoded[:kept]
}

func (r Row) gather(columns []int) Row {
	var valueSpace, pickedSpace [16]Value
	values, picked := r.AppendValues(valueSpace[:0]), pickedSpace[:0]
	for _, column := range columns {
		v := Null()
		if column < len(values) {
			v = values[column]
		}
		picked = append(picked, v)
	}
	return NewRow(picked...)
}

// MarshalBinary returns the row's stored form, which never changes between
// releases. Equal rows have equal bytes.
func (r Row) MarshalBinary() ([]byte, error) { return []byte(r.encoded), nil }

// UnmarshalBinary reads what [Row.MarshalBinary] wrote, and refuses anything else.
func (r *Row) UnmarshalBinary(data []byte) error {
	encoded := string(data)
	for rest := encoded; rest != ""; {
		start, end := split(rest)
		padded := start > 2 && rest[start-1] == 0 // a length in more bytes than it needs
		if end > len(rest) || padded || rest == null || !canonical(Type(rest[0]), rest[start:end]) {
			return errors.New("a stored row is damaged")
		}
		rest = rest[end:]
	}
	r.encoded = encoded
	return nil
}

// canonical reports whether [ParseValue] could have produced the payload. It
// does not parse, since every row read from a mirror passes through here.
func canonical(t Type, payload string) bool {
	switch t {
	case String:
		return len(payload) <= maxStringBytes && utf8.ValidString(payload)
	case Int:
		return len(payload) == 8
	case Decimal:
		return isCanonicalNumeral(payload)
	case Bool:
		return payload == "\x00" || payload == "\x01"
	case Timestamp:
		return len(payload) == 12 && within(payload, firstSecond, lastSecond) && binary.BigEndian.Uint32([]byte(payload[8:])) < 1e9
	case Date:
		return len(payload) == 8 && within(payload, firstSecond, lastSecond) && readInt64(payload)%secondsPerDay == 0
	case Time:
		return len(payload) == 8 && within(payload, 0, int64(endOfDay))
	case UUID:
		return len(payload) == 16
	case Null().Type():
		return payload == ""
	}
	return false
}

func within(payload string, least, greatest int64) bool {
	n := readInt64(payload)
	return n >= least && n <= greatest
}

func isCanonicalNumeral(text string) bool {
	whole, fraction, pointed := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	return text != "-0" && len(whole) <= maxDigits && len(fraction) <= maxDigits &&
		isDigits(whole) && (whole == "0" || whole[0] != '0') &&
		(!pointed || isDigits(fraction) && !strings.HasSuffix(fraction, "0"))
}
