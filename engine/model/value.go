// Package model defines values, relations, integrity constraints and
// transactions, and checks whether a transaction can be appended to a state.
// The chaincode and the engine both use that one check.
package model

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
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
	Date                      // a day of the calendar
	Time                      // a time of day, to the nanosecond, with no zone
	UUID                      // 128 bits, written in hexadecimal
)

// String returns the type's name in the language.
func (t Type) String() string {
	if t < String || t > UUID {
		return "no type"
	}
	return [...]string{"string", "int", "decimal", "bool", "timestamp", "date", "time", "uuid"}[t-String]
}

// Numeric reports whether t is [Int] or [Decimal].
func (t Type) Numeric() bool { return t == Int || t == Decimal }

const (
	maxStringBytes = 64 << 10
	maxDigits      = 100 // on each side of the decimal point
	maxNumberBytes = 1000
	signBit        = 1 << 63
)

// Value is one cell of a row. Values are canonical, so == is equality: the
// decimals 1.50 and 1.5 are one Value. The zero Value has no type.
type Value struct {
	// The type, the payload's length as a varint, and the payload. Payloads
	// other than decimals sort bytewise as their values do.
	encoded string
}

const null = "\x00\x00" // no type and no payload

// Null returns the value of a nullable column that has been given none. As a Go
// value it is == to itself; to a constraint or a rule it equals nothing.
func Null() Value { return Value{null} }

// IsNull reports whether v is [Null].
func (v Value) IsNull() bool { return v.encoded == null }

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
	case Date:
		return appendDate(dst, text)
	case Time:
		return appendTime(dst, text)
	case UUID:
		return appendUUID(dst, text)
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

func appendBool(dst []byte, text string) ([]byte, error) {
	switch {
	case strings.EqualFold(text, "true"):
		return append(appendHeader(dst, Bool, 1), 1), nil
	case strings.EqualFold(text, "false"):
		return append(appendHeader(dst, Bool, 1), 0), nil
	}
	return nil, fmt.Errorf("%s is not a bool: write true or false", excerpt(text))
}

// appendUUID takes what PostgreSQL does: 32 hexadecimal digits, perhaps in
// braces, with a hyphen after any group of four.
func appendUUID(dst []byte, text string) ([]byte, error) {
	rest := text
	if strings.HasPrefix(rest, "{") && strings.HasSuffix(rest, "}") {
		rest = rest[1 : len(rest)-1]
	}
	dst = appendHeader(dst, UUID, 16)
	for group := 0; len(rest) >= 4; group++ {
		var err error
		if dst, err = hex.AppendDecode(dst, []byte(rest[:4])); err != nil {
			break
		}
		if group == 7 && len(rest) == 4 {
			return dst, nil
		}
		rest = strings.TrimPrefix(rest[4:], "-")
	}
	return nil, fmt.Errorf("%s is not a uuid: write 32 hexadecimal digits, as in 123e4567-e89b-12d3-a456-426614174000", excerpt(text))
}

// excerpt quotes the start of a user's text for an error message.
func excerpt(text string) string {
	const most = 60
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(text[:most], "")) + "..."
	}
	return strconv.Quote(text)
}

// Type returns the value's type. A null has none.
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

// Text returns the canonical text that [ParseValue] reads back as v. That of a
// null is empty.
func (v Value) Text() string {
	switch v.Type() {
	case String, Decimal:
		return v.payload()
	case Int:
		return strconv.FormatInt(v.Int64(), 10)
	case Bool:
		return strconv.FormatBool(v.payload() == "\x01")
	case Timestamp:
		return v.Instant().Format(time.RFC3339Nano)
	case Date:
		return v.Instant().Format(time.DateOnly)
	case Time:
		return v.timeText()
	case UUID:
		digits := hex.EncodeToString([]byte(v.payload()))
		return digits[:8] + "-" + digits[8:12] + "-" + digits[12:16] + "-" + digits[16:20] + "-" + digits[20:]
	}
	return ""
}

// Int64 returns the number of an [Int], and 0 for any other value.
func (v Value) Int64() int64 {
	if v.Type() != Int {
		return 0
	}
	return readInt64(v.encoded[2:])
}

// RawUUID returns the 16 bytes of a [UUID] without copying them, and nothing for any other value.
func (v Value) RawUUID() string {
	if v.Type() != UUID {
		return ""
	}
	return v.payload()
}

// String shows the value to people. Text is quoted, with anything that a
// terminal would act on escaped.
func (v Value) String() string {
	switch {
	case v.IsNull():
		return "null"
	case v.Type() == String || v.Type() >= Timestamp:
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
// Ints and decimals compare as numbers, and strings by code point. A null sorts
// before every other value.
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
