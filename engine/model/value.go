// Package model defines values, relations, integrity constraints and
// transactions, and checks whether a transaction can be appended to a state.
// The chaincode and the engine both use that one check.
package model

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/cockroachdb/apd/v3"
)

// Type is the type of a column.
type Type uint8

// The column types. Their numbers are part of [Row]'s binary form.
const (
	String    Type = iota + 1 // UTF-8 text
	Int                       // a signed 64-bit integer
	Decimal                   // an exact decimal number
	Bool                      // true or false
	Timestamp                 // an instant, to the nanosecond
)

// String returns the type's name in the language.
func (t Type) String() string {
	if t < String || t > Timestamp {
		return "no type"
	}
	return [...]string{"string", "int", "decimal", "bool", "timestamp"}[t-String]
}

// Numeric reports whether t is [Int] or [Decimal].
func (t Type) Numeric() bool { return t == Int || t == Decimal }

const (
	maxStringBytes = 64 << 10
	maxDigits      = 100 // on each side of the decimal point
	maxNumberBytes = 1000
	signBit        = 1 << 63
	firstSecond    = -62167219200 // 0000-01-01T00:00:00Z
	lastSecond     = 253402300799 // 9999-12-31T23:59:59Z
)

// Value is one cell of a row. Values are canonical, so == is equality: the
// decimals 1.50 and 1.5 are one Value. The zero Value has no type.
type Value struct {
	// The type, the payload's length as a varint, and the payload. Payloads
	// other than decimals sort bytewise as their values do.
	encoded string
}

// ParseValue reads a value of type t. Numbers are read exactly. A timestamp is
// RFC 3339 or a date, and is in UTC when it names no zone.
func ParseValue(t Type, text string) (Value, error) {
	var space [64]byte
	encoded, err := appendValue(space[:0], t, text)
	return Value{string(encoded)}, err
}

// appendValue is [ParseValue] into a buffer, so that a row costs one allocation.
// It returns nil with an error.
func appendValue(dst []byte, t Type, text string) ([]byte, error) {
	switch t {
	case String:
		return appendString(dst, text)
	case Int:
		return appendInt(dst, text)
	case Decimal:
		return appendDecimal(dst, text)
	case Bool:
		return appendBool(dst, text)
	case Timestamp:
		return appendTimestamp(dst, text)
	}
	return nil, fmt.Errorf("unknown type %d", t)
}

func appendHeader(dst []byte, t Type, size int) []byte {
	return binary.AppendUvarint(append(dst, byte(t)), uint64(size))
}

func appendString(dst []byte, text string) ([]byte, error) {
	if len(text) > maxStringBytes {
		return nil, fmt.Errorf("a string of %d bytes is over the limit of %d", len(text), maxStringBytes)
	}
	if !utf8.ValidString(text) {
		return nil, fmt.Errorf("%s is not valid UTF-8", excerpt(text))
	}
	return append(appendHeader(dst, String, len(text)), text...), nil
}

func appendInt(dst []byte, text string) ([]byte, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		d, err := parseNumber(text) // 5.0 and 1e3 are whole numbers too.
		if err != nil || d.Exponent < 0 {
			return nil, fmt.Errorf("%s is not an int", excerpt(text))
		}
		if n, err = d.Int64(); err != nil {
			return nil, fmt.Errorf("%s does not fit in a 64-bit int", excerpt(text))
		}
	}
	return binary.BigEndian.AppendUint64(appendHeader(dst, Int, 8), uint64(n)^signBit), nil
}

func appendDecimal(dst []byte, text string) ([]byte, error) {
	if !isCanonicalNumeral(text) {
		d, err := parseNumber(text)
		if err != nil {
			return nil, err
		}
		text = d.Text('f')
	}
	return append(appendHeader(dst, Decimal, len(text)), text...), nil
}

// parseNumber returns text as a finite number without trailing zeros.
func parseNumber(text string) (*apd.Decimal, error) {
	if len(text) > maxNumberBytes {
		return nil, fmt.Errorf("a number of %d characters is over the limit of %d", len(text), maxNumberBytes)
	}
	if !isNumber(text) {
		return nil, fmt.Errorf("%s is not a decimal", excerpt(text))
	}
	d, _, err := apd.NewFromString(text)
	if err == nil {
		d.Reduce(d)
	}
	if err != nil || d.Exponent < -maxDigits || d.NumDigits()+int64(d.Exponent) > maxDigits {
		return nil, fmt.Errorf("%s has more than %d digits before or after the decimal point", excerpt(text), maxDigits)
	}
	return d, nil
}

// isNumber is stricter than apd, which also takes NaN, Infinity and ".-5".
func isNumber(text string) bool {
	unsigned := func(s string) string {
		if s != "" && (s[0] == '+' || s[0] == '-') {
			return s[1:]
		}
		return s
	}
	mantissa, exponent, scaled := strings.Cut(strings.ToLower(text), "e")
	whole, fraction, _ := strings.Cut(unsigned(mantissa), ".")
	return isDigits(whole+fraction) && (!scaled || isDigits(unsigned(exponent)))
}

func isDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

func appendBool(dst []byte, text string) ([]byte, error) {
	switch {
	case strings.EqualFold(text, "true"):
		return append(appendHeader(dst, Bool, 1), 1), nil
	case strings.EqualFold(text, "false"):
		return append(appendHeader(dst, Bool, 1), 0), nil
	}
	return nil, fmt.Errorf("%s is not a bool: write true or false", excerpt(text))
}

var timestampLayouts = []string{
	time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04:05Z07:00", time.DateTime,
}

func appendTimestamp(dst []byte, text string) ([]byte, error) {
	for _, layout := range timestampLayouts {
		t, err := time.Parse(layout, strings.ToUpper(text))
		if err != nil {
			continue
		}
		if err := checkInstant(t, text); err != nil {
			return nil, fmt.Errorf("%s %w", excerpt(text), err)
		}
		dst = binary.BigEndian.AppendUint64(appendHeader(dst, Timestamp, 12), uint64(t.Unix())^signBit)
		return binary.BigEndian.AppendUint32(dst, uint32(t.Nanosecond())), nil
	}
	return nil, fmt.Errorf("%s is not a timestamp: write 2027-01-15 or 2027-01-15T09:30:00Z", excerpt(text))
}

// checkInstant refuses what would not come back as it was written.
func checkInstant(t time.Time, text string) error {
	if t.Unix() < firstSecond || t.Unix() > lastSecond {
		return errors.New("is outside the years 0000 to 9999 in UTC")
	}
	if point := strings.IndexAny(text, ".,"); point >= 0 {
		fraction := text[point+1:]
		fraction = fraction[:len(fraction)-len(strings.TrimLeft(fraction, "0123456789"))]
		if len(strings.TrimRight(fraction, "0")) > 9 {
			return errors.New("is finer than a nanosecond")
		}
	}
	return nil
}

// excerpt quotes the start of a user's text for an error message.
func excerpt(text string) string {
	const most = 60
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(text[:most], "")) + "..."
	}
	return strconv.Quote(text)
}

// Type returns the value's type.
func (v Value) Type() Type {
	if v.encoded == "" {
		return 0
	}
	return Type(v.encoded[0])
}

func (v Value) payload() string {
	start, _ := split(v.encoded)
	return v.encoded[start:]
}

// Text returns the canonical text that [ParseValue] reads back as v.
func (v Value) Text() string {
	switch v.Type() {
	case String, Decimal:
		return v.payload()
	case Int:
		return strconv.FormatInt(v.int64(), 10)
	case Bool:
		return strconv.FormatBool(v.payload() == "\x01")
	case Timestamp:
		nanoseconds := binary.BigEndian.Uint32([]byte(v.payload()[8:]))
		return time.Unix(v.int64(), int64(nanoseconds)).UTC().Format(time.RFC3339Nano)
	}
	return ""
}

func (v Value) int64() int64 {
	return int64(binary.BigEndian.Uint64([]byte(v.payload()[:8])) ^ signBit)
}

// String shows the value to people. Text is quoted, with anything that a
// terminal would act on escaped.
func (v Value) String() string {
	if t := v.Type(); t == String || t == Timestamp {
		return strconv.Quote(v.Text())
	}
	return v.Text()
}

// brief is String for error messages, which travel in gRPC headers and logs.
func (v Value) brief() string {
	const most = 256
	if v.Type() == String && len(v.payload()) > most {
		return excerpt(v.payload())
	}
	return v.String()
}

// Compare returns -1, 0 or +1 as v is less than, equal to or greater than w.
// Ints and decimals compare as numbers, and strings by code point.
func (v Value) Compare(w Value) int {
	s, t := v.Type(), w.Type()
	switch {
	case s == t && s != Decimal && s != 0:
		return strings.Compare(v.payload(), w.payload())
	case s.Numeric() && t.Numeric():
		return compareNumerals(v.Text(), w.Text())
	}
	return strings.Compare(v.encoded, w.encoded)
}

// compareNumerals compares canonical numbers: no exponent, no padding, no -0.
func compareNumerals(a, b string) int {
	switch negativeA, negativeB := a[0] == '-', b[0] == '-'; {
	case negativeA && negativeB:
		a, b = b[1:], a[1:]
	case negativeA:
		return -1
	case negativeB:
		return +1
	}
	wholeA, _, _ := strings.Cut(a, ".")
	wholeB, _, _ := strings.Cut(b, ".")
	switch {
	case len(wholeA) < len(wholeB):
		return -1
	case len(wholeA) > len(wholeB):
		return +1
	}
	return strings.Compare(a, b)
}
