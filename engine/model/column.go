package model

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Column is one attribute of a relation. A value that is past one of its limits
// is refused, and never rounded or cut.
type Column struct {
	Name     string
	Type     Type
	Nullable bool
	Default  Value // for a row that leaves the column out; the zero Value is no default

	// A decimal has at most Scale digits after the point, and Precision in all.
	// With no Precision, there is no such limit.
	Precision, Scale int
	Length           int  // the most characters in a string; 0 is any number
	Bits             int  // of an int: 16 or 32; 0 is 64
	Zoneless         bool // whether a timestamp is SQL's TIMESTAMP WITHOUT TIME ZONE
}

// Admit returns an error unless the column can hold v.
func (c Column) Admit(v Value) error {
	switch {
	case v.IsNull() && c.Nullable:
		return nil
	case v.IsNull():
		return errNull
	case v.Type() != c.Type:
		return fmt.Errorf("%s is of type %s, not %s", v.brief(), v.Type(), c.Type)
	case !c.limited():
		return nil
	case c.Type == String:
		return c.admitString(v.payload())
	case c.Type == Decimal:
		return c.admitDecimal(v.payload())
	case c.Type == Int:
		return c.admitInt(v.Int64())
	}
	return nil
}

var errNull = errors.New("the column is not nullable, so it needs a value")

func (c *Column) limited() bool { return c.Length > 0 || c.Precision > 0 || c.Bits > 0 }

func (c *Column) admitString(text string) error {
	if c.Length == 0 || len(text) <= c.Length {
		return nil
	}
	if length := utf8.RuneCountInString(text); length > c.Length {
		return fmt.Errorf("%s has %d characters, and the column holds at most %d", excerpt(text), length, c.Length)
	}
	return nil
}

func (c *Column) admitInt(n int64) error {
	if c.Bits > 0 && n>>(c.Bits-1) != 0 && n>>(c.Bits-1) != -1 {
		return fmt.Errorf("%d does not fit in a %d-bit int", n, c.Bits)
	}
	return nil
}

// admitDecimal follows PostgreSQL, where a scale may be negative or above the precision.
func (c *Column) admitDecimal(numeral string) error {
	if c.Precision == 0 || numeral == "0" {
		return nil
	}
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(numeral, "-"), ".")
	before, after := len(whole), len(fraction) // the places of its first and last digits that are not 0
	if whole == "0" {
		before = len(strings.TrimLeft(fraction, "0")) - len(fraction)
	}
	if fraction == "" {
		after = len(strings.TrimRight(whole, "0")) - len(whole)
	}
	switch {
	case after > c.Scale:
		return fmt.Errorf("%s does not fit NUMERIC(%d, %d) without rounding", numeral, c.Precision, c.Scale)
	case before > c.Precision-c.Scale:
		return fmt.Errorf("%s is too large for NUMERIC(%d, %d)", numeral, c.Precision, c.Scale)
	}
	return nil
}

// Text is [Value.Text] for a value of this column, whose scale a decimal keeps:
// 1.10, and not 1.1.
func (c Column) Text(v Value) string {
	text := v.Text()
	if c.Scale <= 0 || v.Type() != Decimal {
		return text
	}
	_, fraction, pointed := strings.Cut(text, ".")
	if !pointed {
		text += "."
	}
	return text + strings.Repeat("0", max(0, min(c.Scale, maxDigits)-len(fraction)))
}

// Optional reports whether a row may leave the column out. It then has the
// default, or else null.
func (c Column) Optional() bool { return c.Nullable || c.Default.Type() != 0 }

// appendOmitted appends the value of an optional column that a row leaves out.
func (c *Column) appendOmitted(dst []byte) []byte {
	return append(dst, cmp.Or(c.Default.encoded, null)...)
}

// appendParsed is [ParseValue] into a buffer, for a value that the column must admit.
func (c *Column) appendParsed(dst []byte, text string) ([]byte, error) {
	grown, err := appendValue(dst, c.Type, text)
	if err != nil || !c.limited() {
		return grown, err
	}
	return grown, c.Admit(Value{string(grown[len(dst):])})
}

func (c *Column) appendNull(dst []byte) ([]byte, error) {
	if !c.Nullable {
		return nil, errNull
	}
	return append(dst, null...), nil
}
