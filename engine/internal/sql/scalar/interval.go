package scalar

import (
	"fmt"
	"math"
	"strings"
)

// span is an interval. Months and days are kept apart from seconds, as their lengths vary.
type span struct{ months, days, seconds, nanos int64 }

const maxSpanSeconds = math.MaxInt64 / 1_000_000 // as in PostgreSQL

var intervalOutOfRange = NewFault("an interval is out of range")

func (s span) value() Value {
	carry, nanos := floorDivide(s.nanos, nanosPerSecond)
	if max(magnitude(s.months), magnitude(s.days)) > math.MaxInt32 || magnitude(s.seconds+carry) > maxSpanSeconds {
		return intervalOutOfRange
	}
	v := Value{kind: Interval, n: s.seconds + carry, nanos: int32(nanos)}
	if s.months != 0 || s.days != 0 {
		v.large = &large{months: s.months, days: s.days}
	}
	return v
}

// span returns an interval, or a time as the interval since midnight.
func (v Value) span() span {
	s := span{seconds: v.n, nanos: int64(v.nanos)}
	if v.large != nil {
		s.months, s.days = v.large.months, v.large.days
	}
	return s.balanced()
}

// balanced gives seconds and nanos the same sign.
func (s span) balanced() span {
	carry, nanos := floorDivide(s.nanos, nanosPerSecond)
	s.seconds, s.nanos = s.seconds+carry, nanos
	if s.seconds < 0 && s.nanos > 0 {
		s.seconds, s.nanos = s.seconds+1, s.nanos-nanosPerSecond
	}
	return s
}

func (s span) plus(t span) span {
	return span{s.months + t.months, s.days + t.days, s.seconds + t.seconds, s.nanos + t.nanos}
}

func (s span) negated() span { return span{-s.months, -s.days, -s.seconds, -s.nanos} }

// secondsNumber returns the seconds and nanos, shown to the microsecond at least.
func secondsNumber(seconds, nanos int64) Value {
	fraction := newDecimal(nanos, 9).reduced()
	return Add(NewInt(seconds), fraction).withScale(max(6, int(fraction.places)))
}

// times multiplies each part. A fraction of a month becomes days, and one of a day seconds.
// Each is rounded to millionths, as in PostgreSQL.
func (s span) times(factor Value) Value {
	const digits = 6
	months, restOfMonth := splitWhole(Multiply(NewInt(s.months), factor))
	days, restOfDay := splitWhole(Multiply(NewInt(s.days), factor))
	moreDays, moreOfDay := splitWhole(round(Multiply(restOfMonth, NewInt(daysPerMonth)), digits, toNearest))
	spill := round(Multiply(Add(restOfDay, moreOfDay), NewInt(secondsPerDay)), digits, toNearest)
	if spill.IsFault() {
		return spill
	}
	days = Add(Add(days, moreDays), divideWhole(spill, NewInt(secondsPerDay)))
	own := secondsNumber(s.seconds, s.nanos)
	seconds := Add(Multiply(own, factor), remainder(spill, NewInt(secondsPerDay)))
	return newSpan(months, days, roundHalfEven(seconds, own.Scale()))
}

func roundHalfEven(v Value, digits int) Value {
	lower := round(v, digits, func(_, half int) bool { return half > 0 })
	if remainder(lower, newDecimal(2, digits)).Sign() == 0 {
		return lower
	}
	return round(v, digits, toNearest)
}

func splitWhole(v Value) (whole, fraction Value) {
	whole = round(v, 0, towardZero)
	return whole, Subtract(v, whole)
}

// newSpan makes an interval of whole months and days, and any number of seconds.
func newSpan(months, days, seconds Value) Value {
	seconds, fraction := splitWhole(seconds)
	var parts [4]int64
	for i, part := range []Value{months, days, seconds, round(Multiply(fraction, NewInt(nanosPerSecond)), 0, toNearest)} {
		n, fits := part.Int64()
		if !fits || magnitude(n) > maxSpanSeconds {
			return intervalOutOfRange
		}
		parts[i] = n
	}
	return span{parts[0], parts[1], parts[2], parts[3]}.value()
}

// String writes the interval in PostgreSQL's own style, in which a part that follows a
// negative one shows its sign.
func (s span) String() string {
	var parts []string
	plus := ""
	for i, n := range []int64{s.months / 12, s.months % 12, s.days} {
		if n == 0 {
			continue
		}
		unit := [...]string{"year", "mon", "day"}[i]
		if n != 1 {
			unit += "s"
		}
		if n < 0 {
			parts, plus = append(parts, fmt.Sprintf("%d %s", n, unit)), "+"
			continue
		}
		parts, plus = append(parts, fmt.Sprintf("%s%d %s", plus, n, unit)), ""
	}
	switch {
	case s.seconds < 0 || s.nanos < 0:
		parts = append(parts, "-"+clockText(-s.seconds, -s.nanos))
	case s.seconds > 0 || s.nanos > 0 || parts == nil:
		parts = append(parts, plus+clockText(s.seconds, s.nanos))
	}
	return strings.Join(parts, " ")
}

func divideInterval(v, by Value) Value {
	factor := Divide(NewInt(1), by)
	if factor.IsFault() {
		return factor
	}
	return v.span().times(factor)
}
