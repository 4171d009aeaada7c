package scalar

import (
	"fmt"
	"time"
)

// ResolveField finds extract, date_part or date_trunc for one field. The function takes
// only the value, which must be cast to the type of its parameter.
func ResolveField(name, field string, argument Type) (*Function, error) {
	if argument < Date || argument > Interval {
		return nil, fmt.Errorf("%s takes a date, time, timestamp or interval, not %s: add a CAST", shown(name), listed([]Type{argument}))
	}
	var apply func(Value) Value
	result, unit := Numeric, unitName(field)
	switch {
	case name == "date_trunc" && argument == Interval:
		result, apply = Interval, intervalTruncation(unit)
	case name == "date_trunc" && argument == Timestamp:
		result, apply = Timestamp, truncation(Timestamp, unit)
	case name == "date_trunc" && argument != Time:
		result, apply = TimestampTZ, truncation(TimestampTZ, unit)
	case name == "extract":
		apply = extraction(argument, unit)
	case name == "date_part" && argument == Date:
		apply = withoutPadding(extraction(Timestamp, unit))
	case name == "date_part":
		apply = withoutPadding(extraction(argument, unit))
	}
	if apply == nil {
		return nil, fmt.Errorf("%s does not support the field %s of the type %s", shown(name), excerpt(field), argument)
	}
	f := monadic(Other, argument, result, apply)
	f.Name = name + " " + unit
	return &f, nil
}

// withoutPadding shows the result with no zeros at its end, as PostgreSQL shows a float.
func withoutPadding(f func(Value) Value) func(Value) Value {
	if f == nil {
		return nil
	}
	return func(v Value) Value {
		if v = f(v); v.large != nil {
			return v
		}
		return v.withScale(int(v.reduced().places))
	}
}

// extraction returns nil if the type has no such field.
func extraction(t Type, field string) func(Value) Value {
	ofDay, ofSpan := calendarFields[field], intervalFields[field]
	switch {
	case field == "epoch":
		return epoch
	case ofDay != nil && t.IsInstant():
		return func(v Value) Value { return NewInt(int64(ofDay(v.instant()))) }
	case ofSpan != nil && t == Interval:
		return func(v Value) Value { return NewInt(ofSpan(v.span())) }
	case clockFields[field] == nil || t == Date:
		return nil
	}
	ofClock := clockFields[field]
	return func(v Value) Value {
		if t.IsInstant() {
			v = newTime(Time, v.n, int64(v.nanos))
		}
		return ofClock(v.span())
	}
}

// epoch counts an interval's years as 365.25 days, unlike [Value.Seconds].
func epoch(v Value) Value {
	if v.kind == Date {
		return NewInt(v.n)
	}
	const extraPerYear = 5.25 * secondsPerDay
	return secondsNumber(v.seconds()+v.span().months/12*extraPerYear, int64(v.nanos))
}

var clockFields = map[string]func(span) Value{
	"hour":        func(s span) Value { return NewInt(s.seconds / 3600) },
	"minute":      func(s span) Value { return NewInt(s.seconds / 60 % 60) },
	"second":      func(s span) Value { return secondsIn(s, 0) },
	"millisecond": func(s span) Value { return secondsIn(s, 3) },
	"microsecond": func(s span) Value { return secondsIn(s, 6) },
}

// secondsIn returns the seconds past the minute, with the point moved right by digits.
func secondsIn(s span, digits int) Value {
	seconds := secondsNumber(s.seconds%60, s.nanos)
	return Multiply(seconds, NewInt(powersOfTen[digits])).withScale(seconds.Scale() - digits)
}

var intervalFields = map[string]func(span) int64{
	"day":        func(s span) int64 { return s.days },
	"month":      func(s span) int64 { return s.months % 12 },
	"quarter":    func(s span) int64 { return s.months%12/3 + 1 },
	"year":       func(s span) int64 { return s.months / 12 },
	"decade":     func(s span) int64 { return s.months / 120 },
	"century":    func(s span) int64 { return s.months / 1200 },
	"millennium": func(s span) int64 { return s.months / 12000 },
}

var calendarFields = map[string]func(time.Time) int{
	"day":        time.Time.Day,
	"doy":        time.Time.YearDay,
	"dow":        func(t time.Time) int { return int(t.Weekday()) },
	"isodow":     func(t time.Time) int { return daysSinceMonday(t) + 1 },
	"week":       func(t time.Time) int { _, week := t.ISOWeek(); return week },
	"isoyear":    func(t time.Time) int { year, _ := t.ISOWeek(); return period(year, 1) },
	"month":      func(t time.Time) int { return int(t.Month()) },
	"quarter":    func(t time.Time) int { return (int(t.Month()) + 2) / 3 },
	"year":       func(t time.Time) int { return period(t.Year(), 1) },
	"decade":     func(t time.Time) int { return roundDown(t.Year(), 10) / 10 },
	"century":    func(t time.Time) int { return period(t.Year(), 100) },
	"millennium": func(t time.Time) int { return period(t.Year(), 1000) },
}

func daysSinceMonday(t time.Time) int { return (int(t.Weekday()) + 6) % 7 }

// period numbers runs of years from the year 1. The one before the first is -1.
func period(year, length int) int {
	if year > 0 {
		return (year-1)/length + 1
	}
	return year/length - 1
}

func roundDown(n, unit int) int {
	_, rest := floorDivide(int64(n), int64(unit))
	return n - int(rest)
}

// truncation returns nil if there is no such unit.
func truncation(result Type, unit string) func(Value) Value {
	length, known := truncationUnit(unit)
	if !known {
		return nil
	}
	return func(v Value) Value {
		switch {
		case length.months > 0:
			return fromInstant(result, startOfMonths(v.instant(), int(length.months)))
		case length.nanos > 0:
			return newTime(result, v.n, int64(v.nanos)/length.nanos*length.nanos)
		}
		const monday = 4 * secondsPerDay // the first of 1970
		_, rest := floorDivide(v.n-monday, length.days*secondsPerDay+length.seconds)
		return newTime(result, v.n-rest, 0)
	}
}

func truncationUnit(unit string) (span, bool) {
	if unit == "quarter" {
		return span{months: 3}, true
	}
	length, known := units[unit]
	return length, known
}

func startOfMonths(t time.Time, count int) time.Time {
	origin := 0
	if count >= 1200 {
		origin = 1 // A century starts in a year such as 2001.
	}
	months := roundDown((t.Year()-origin)*12+int(t.Month())-1, count)
	return time.Date(origin, time.Month(months+1), 1, 0, 0, 0, 0, time.UTC)
}

// intervalTruncation returns nil if there is no such unit. Months have no whole weeks.
func intervalTruncation(unit string) func(Value) Value {
	length, known := truncationUnit(unit)
	if !known || unit == "week" {
		return nil
	}
	return func(v Value) Value {
		s := v.span()
		switch {
		case length.months > 0:
			s = span{months: s.months - s.months%length.months}
		case length.days > 0:
			s.seconds, s.nanos = 0, 0
		case length.seconds > 0:
			s.seconds, s.nanos = s.seconds-s.seconds%length.seconds, 0
		default:
			s.nanos -= s.nanos % length.nanos
		}
		return s.value()
	}
}
