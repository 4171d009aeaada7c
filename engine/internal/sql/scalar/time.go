package scalar

import (
	"fmt"
	"strings"
	"time"
)

const (
	nanosPerSecond = 1_000_000_000
	secondsPerDay  = 86400
	daysPerMonth   = 30 // where an interval's months must be measured

	// PostgreSQL's range of timestamps.
	firstSecond = -210866803200 // 4714-11-24 BC
	lastSecond  = 9224318015999 // the end of 294276
)

var timeOutOfRange = NewFault("a date or timestamp is out of range")

// floorDivide returns a quotient that is rounded down, and what is left.
func floorDivide(a, b int64) (quotient, rest int64) {
	quotient, rest = a/b, a%b
	if rest < 0 {
		return quotient - 1, rest + b
	}
	return quotient, rest
}

// newTime returns a value of a type from [Date] to [TimestampTZ], which keeps what it can
// of an instant that is counted from the start of 1970.
func newTime(t Type, seconds, nanos int64) Value {
	carry, nanos := floorDivide(nanos, nanosPerSecond)
	seconds += carry
	_, clock := floorDivide(seconds, secondsPerDay)
	switch {
	case t == Time:
		seconds = clock
	case seconds < firstSecond || seconds > lastSecond:
		return timeOutOfRange
	case t == Date:
		seconds, nanos = seconds-clock, 0
	}
	return Value{kind: t, n: seconds, nanos: int32(nanos)}
}

func fromInstant(t Type, instant time.Time) Value {
	return newTime(t, instant.Unix(), int64(instant.Nanosecond()))
}

func (v Value) instant() time.Time { return time.Unix(v.n, int64(v.nanos)).UTC() }

func (v Value) timeText() string {
	if v.kind == Time {
		return clockText(v.n, int64(v.nanos))
	}
	year, month, day := v.instant().Date()
	era := ""
	if year <= 0 {
		year, era = 1-year, " BC"
	}
	text := fmt.Sprintf("%04d-%02d-%02d", year, month, day)
	if v.kind != Date {
		_, clock := floorDivide(v.n, secondsPerDay)
		text += " " + clockText(clock, int64(v.nanos))
	}
	if v.kind == TimestampTZ {
		text += "+00"
	}
	return text + era
}

func clockText(seconds, nanos int64) string {
	text := fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	if nanos == 0 {
		return text
	}
	return text + strings.TrimRight(fmt.Sprintf(".%09d", nanos), "0")
}

func daysIn(year int, month time.Month) int {
	return time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
}

// shift adds an interval to a time or timestamp: first the months, to the same day of the
// month or else its last, and then the rest.
func shift(v Value, by span) Value {
	seconds := v.n
	if by.months != 0 && v.kind != Time {
		year, month, day := v.instant().Date()
		first := time.Date(year, month+time.Month(by.months), 1, 0, 0, 0, 0, time.UTC)
		_, clock := floorDivide(v.n, secondsPerDay)
		seconds = first.Unix() + int64(min(day, daysIn(first.Year(), first.Month()))-1)*secondsPerDay + clock
	}
	return newTime(v.kind, seconds+by.days*secondsPerDay+by.seconds, int64(v.nanos)+by.nanos)
}

func addDays(date, days Value) Value {
	n, fits := days.Int64()
	if !fits || magnitude(n) > 1<<31 {
		return timeOutOfRange
	}
	return newTime(Date, date.n+n*secondsPerDay, 0)
}

// elapsed returns a - b in days and less, for times or timestamps.
func elapsed(a, b Value) Value {
	s := span{seconds: a.n - b.n, nanos: int64(a.nanos - b.nanos)}.balanced()
	if a.kind != Time {
		s.days, s.seconds = s.seconds/secondsPerDay, s.seconds%secondsPerDay
	}
	return s.value()
}

// calendarDay returns a date, if there is such a day. The year before 1 is 0.
func calendarDay(year, month, day int) (Value, bool) {
	if month < 1 || month > 12 || day < 1 || day > daysIn(year, time.Month(month)) {
		return Value{}, false
	}
	date := fromInstant(Date, time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC))
	return date, !date.IsFault()
}

func makeDate(year, month, day Value) Value {
	const limit = 1 << 20
	y := clamped(year, limit)
	if y < 0 {
		y++
	}
	date, ok := calendarDay(y, clamped(month, limit), clamped(day, limit))
	if !ok || year.Sign() == 0 {
		return NewFault("MAKE_DATE was given a day that does not exist")
	}
	return date
}
