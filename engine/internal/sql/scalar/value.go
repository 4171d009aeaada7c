// Package scalar has SQL's types, values, functions and casts. They mean what they do
// in PostgreSQL under the C collation and UTC, except that numbers are exact, times
// are kept to the nanosecond, and what would be an error is a value: a fault.
//
// Peers run this code to check rows, so no result depends on the machine.
package scalar

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// Value is the value of an expression. The zero Value is null. Values are equal when
// [Compare] says so, and not by ==.
type Value struct {
	kind   Type  // Unknown for null, Numeric for every number, or faulty
	places uint8 // a number is n / 10^places, unless it is large
	scale  int16 // how many digits of a number are shown after the point
	nanos  int32 // the nanoseconds that follow n seconds, never negative
	n      int64
	text   string // also a fault's message, or a UUID's bytes
	large  *large
}

// large is what does not fit in a [Value]. It never changes.
type large struct {
	number       big.Rat
	months, days int64
}

// faulty is the kind of a fault.
const faulty = Interval + 1

// NewFault returns the result of an operation that failed.
func NewFault(message string) Value { return Value{kind: faulty, text: message} }

func faultf(format string, arguments ...any) Value {
	return NewFault(fmt.Sprintf(format, arguments...))
}

// NewBool returns true or false.
func NewBool(b bool) Value {
	if b {
		return Value{kind: Bool, n: 1}
	}
	return Value{kind: Bool}
}

// NewText returns a text.
func NewText(text string) Value { return Value{kind: Text, text: text} }

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.kind == Unknown }

// IsFault reports whether v is a fault.
func (v Value) IsFault() bool { return v.kind == faulty }

// IsNumber reports whether v is a number.
func (v Value) IsNumber() bool { return v.kind == Numeric }

// Fault says what failed. It is empty unless v is a fault.
func (v Value) Fault() string {
	if !v.IsFault() {
		return ""
	}
	return v.text
}

// Bool reports whether v is true.
func (v Value) Bool() bool { return v.kind == Bool && v.n != 0 }

// Text returns v as PostgreSQL prints it, but a boolean in full, as a cast to text does.
// Null is empty, and a fault is its message.
func (v Value) Text() string {
	switch v.kind {
	case Bool:
		return strconv.FormatBool(v.Bool())
	case Numeric:
		return v.numeral()
	case Date, Time, Timestamp, TimestampTZ:
		return v.timeText()
	case Interval:
		return v.span().String()
	case UUID:
		return fmt.Sprintf("%x-%x-%x-%x-%x", v.text[:4], v.text[4:6], v.text[6:8], v.text[8:10], v.text[10:])
	default:
		return v.text
	}
}

// Size returns about how many bytes v holds beyond its own.
func (v Value) Size() int {
	if v.large == nil {
		return len(v.text)
	}
	return 96 + (v.large.number.Num().BitLen()+v.large.number.Denom().BitLen())/8
}

// String shows v to people, with text in quotes.
func (v Value) String() string {
	switch v.kind {
	case Unknown:
		return "null"
	case Text:
		return strconv.Quote(v.text)
	case faulty:
		return "fault: " + v.text
	default:
		return v.Text()
	}
}

// Seconds returns a date, time, timestamp or interval as a number, in [Compare]'s order.
func (v Value) Seconds() (Value, bool) {
	if v.kind < Date || v.kind > Interval {
		return Value{}, false
	}
	if v.nanos == 0 {
		return NewInt(v.seconds()), true
	}
	return Add(NewInt(v.seconds()), newDecimal(int64(v.nanos), 9)), true
}

// seconds is the whole part of Seconds. A month counts as 30 days.
func (v Value) seconds() int64 {
	if v.large == nil {
		return v.n
	}
	return v.n + (v.large.months*daysPerMonth+v.large.days)*secondsPerDay
}

// Compare returns -1, 0 or +1 as a is less than, equal to or greater than b. Neither is
// null or a fault, and their types have one in [Common].
func Compare(a, b Value) int {
	switch a.kind {
	case Numeric:
		return compareNumbers(a, b)
	case Text, UUID:
		return strings.Compare(a.text, b.text)
	default:
		return cmp.Or(cmp.Compare(a.seconds(), b.seconds()), cmp.Compare(a.nanos, b.nanos))
	}
}

// AppendKey appends bytes that are the same for two values exactly when the values are
// equal, or both null, or both faults. No key is the start of another.
func AppendKey(dst []byte, v Value) []byte {
	switch v.kind {
	case Unknown, faulty:
		return append(dst, byte(v.kind))
	case Numeric:
		return appendNumberKey(append(dst, byte(Numeric)), v)
	case Text, UUID:
		return appendSized(append(dst, byte(v.kind)), v.text)
	case Date, TimestampTZ:
		v.kind = Timestamp
	default:
	}
	dst = binary.AppendVarint(append(dst, byte(v.kind)), v.seconds())
	return binary.AppendUvarint(dst, uint64(v.nanos))
}

// AppendIdentity is [AppendKey], but tells apart even values that are equal, such as 1.0 and
// 1.00, or one month and 30 days, since what is computed from them may differ.
func AppendIdentity(dst []byte, v Value) []byte {
	dst = AppendKey(dst, v)
	switch v.kind {
	case faulty:
		return appendSized(dst, v.Fault())
	case Numeric:
		return binary.AppendVarint(dst, int64(v.Scale()))
	case Interval:
		return appendSized(dst, v.Text())
	default:
		return dst
	}
}

func appendSized[S string | []byte](dst []byte, s S) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
}
