package model

import (
	"errors"
	"strings"
)

// Row is an immutable tuple of values. Rows compare with == and can be map keys.
type Row struct {
	encoded string // the values' encodings, end to end
}

// NewRow returns the row of the given values.
func NewRow(values ...Value) Row {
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
	size := 0
	for i := 1; i < len(encoded) && i <= 3; i++ {
		size |= int(encoded[i]&0x7f) << (7 * (i - 1))
		if encoded[i] < 0x80 {
			return i + 1, i + 1 + size
		}
	}
	return len(encoded), len(encoded) + 1
}

// AppendValues appends the row's values to dst, in column order.
func (r Row) AppendValues(dst []Value) []Value {
	for rest := r.encoded; rest != ""; {
		_, end := split(rest)
		dst, rest = append(dst, Value{rest[:end]}), rest[end:]
	}
	return dst
}

// Project returns the values in the given columns, which must be in the row.
func (r Row) Project(columns []int) Row {
	var valueSpace, pickedSpace [16]Value
	values, picked := r.AppendValues(valueSpace[:0]), pickedSpace[:0]
	size, prefix := 0, true
	for i, column := range columns {
		picked = append(picked, values[column])
		size += len(values[column].encoded)
		prefix = prefix && column == i
	}
	if prefix {
		return Row{r.encoded[:size]} // Keys usually come first, and then nothing is copied.
	}
	return NewRow(picked...)
}

// MarshalBinary returns the row's stored form, which never changes between
// releases. Equal rows have equal bytes.
func (r Row) MarshalBinary() ([]byte, error) { return []byte(r.encoded), nil }

// UnmarshalBinary reads what [Row.MarshalBinary] wrote.
func (r *Row) UnmarshalBinary(data []byte) error {
	encoded := string(data)
	for rest := encoded; rest != ""; {
		start, end := split(rest)
		if end > len(rest) || !fits(Type(rest[0]), end-start) {
			return errors.New("a stored row is damaged")
		}
		rest = rest[end:]
	}
	r.encoded = encoded
	return nil
}

func fits(t Type, payloadSize int) bool {
	switch t {
	case String:
		return true
	case Int:
		return payloadSize == 8
	case Decimal:
		return payloadSize > 0
	case Bool:
		return payloadSize == 1
	case Timestamp:
		return payloadSize == 12
	}
	return false
}
