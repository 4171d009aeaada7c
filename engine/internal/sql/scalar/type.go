package scalar

import "fmt"

// Type is the type of an expression.
type Type uint8

// The types. Of two numbers, or two of Date, Timestamp and TimestampTZ, the later is the wider.
const (
	Unknown Type = iota // NULL or a constant in quotes, which takes the type that its place needs
	Bool
	Int
	BigInt
	Numeric
	Text
	UUID
	Date
	Time
	Timestamp
	TimestampTZ
	Interval
)

var typeNames = [...]string{
	"unknown", "boolean", "integer", "bigint", "numeric", "text", "uuid",
	"date", "time", "timestamp", "timestamp with time zone", "interval",
}

// String returns the type's name in SQL.
func (t Type) String() string {
	if int(t) >= len(typeNames) {
		return "no type"
	}
	return typeNames[t]
}

// IsNumber reports whether t is [Int], [BigInt] or [Numeric].
func (t Type) IsNumber() bool { return t == Int || t == BigInt || t == Numeric }

// IsInstant reports whether t is [Date], [Timestamp] or [TimestampTZ].
func (t Type) IsInstant() bool { return t == Date || t == Timestamp || t == TimestampTZ }

// widens reports whether a value of type t is taken as one of the other without a CAST.
func (t Type) widens(to Type) bool {
	related := t.IsNumber() && to.IsNumber() || t.IsInstant() && to.IsInstant()
	return t == to || t == Unknown || related && t < to
}

// Common returns the type to which those of a UNION's branches, a CASE's results or a
// comparison's sides are all cast. It is [Text] if all are [Unknown].
func Common(types ...Type) (Type, error) {
	common := Unknown
	for _, t := range types {
		switch {
		case common.widens(t):
			common = t
		case !t.widens(common):
			return Unknown, fmt.Errorf("the types %s and %s do not match: CAST one to the other", common, t)
		}
	}
	if common == Unknown {
		return Text, nil
	}
	return common, nil
}
