package scalar

import "strings"

// units has the length of each unit of time, by the name that [unitName] gives it.
var units = map[string]span{
	"microsecond": {nanos: 1e3}, "millisecond": {nanos: 1e6}, "second": {seconds: 1}, "minute": {seconds: 60},
	"hour": {seconds: 3600}, "day": {days: 1}, "week": {days: 7}, "month": {months: 1}, "year": {months: 12},
	"decade": {months: 120}, "century": {months: 1200}, "millennium": {months: 12000},
}

var unitSpellings = map[string]string{
	"us": "microsecond", "usec": "microsecond", "ms": "millisecond", "msec": "millisecond", "s": "second",
	"sec": "second", "m": "minute", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "w": "week",
	"mon": "month", "y": "year", "yr": "year", "centuries": "century", "millennia": "millennium",
}

// unitName returns the usual name of a unit of time, or of a field of one.
func unitName(word string) string {
	word = lowerASCII(word)
	singular := strings.TrimSuffix(word, "s")
	for _, spelling := range []string{word, singular} {
		if name, ok := unitSpellings[spelling]; ok {
			return name
		}
	}
	return singular
}

// readInterval reads PostgreSQL's form or ISO 8601's. A last number with no unit has bare.
func readInterval(text, bare string) Value {
	s := scanner{lowerASCII(strings.Trim(text, blanks))}
	read := func() (span, bool) { return s.interval(bare) }
	if s.accept("p") {
		read = s.isoInterval
	}
	if total, ok := read(); ok {
		return total.value()
	}
	return faultf("%s is not an interval: write one such as '1 day 2 hours'", excerpt(text))
}

func (s *scanner) interval(bare string) (total span, ok bool) {
	s.accept("@")
	var ago bool
	s.rest, ago = strings.CutSuffix(s.rest, " ago")
	seen := map[string]bool{}
	for s.rest != "" {
		s.skipBlanks()
		part, unit, ok := s.intervalPart(bare)
		if !ok || seen[unit] {
			return span{}, false
		}
		total, seen[unit] = total.plus(part), true
	}
	if ago {
		total = total.negated()
	}
	return total, len(seen) > 0
}

// intervalPart takes a number with its unit, or hours and minutes.
func (s *scanner) intervalPart(bare string) (part span, unit string, ok bool) {
	if word, _, _ := strings.Cut(s.rest, " "); strings.Contains(word, ":") {
		negative := s.sign() < 0
		if part, ok = s.duration(); negative {
			part = part.negated()
		}
		return part, "hour", ok
	}
	count := s.while("+-." + decimalDigits)
	s.skipBlanks()
	unit = unitName(s.while("abcdefghijklmnopqrstuvwxyz"))
	switch {
	case unit == "" && s.rest == "":
		unit = bare
	case unit == "" && strings.Contains(s.rest, ":"):
		unit = "day"
	}
	part, ok = multiple(count, unit)
	return part, unit, ok
}

// isoInterval takes what follows the P of P1Y2M3DT4H5M6S.
func (s *scanner) isoInterval() (total span, ok bool) {
	for _, unit := range []string{"year", "month", "week", "day", "", "hour", "minute", "second"} {
		if unit == "" && !s.accept("t") {
			break
		}
		ahead := *s
		count := ahead.while("-." + decimalDigits)
		if unit == "" || !ahead.accept(unit[:1]) {
			continue
		}
		part, valid := multiple(count, unit)
		if !valid {
			return span{}, false
		}
		*s, total, ok = ahead, total.plus(part), true
	}
	return total, ok && s.rest == ""
}

// multiple returns so many of a unit. A fraction of a year is rounded to months.
func multiple(count, unit string) (span, bool) {
	n := readNumber(count)
	length, known := units[unit]
	if !known || n.IsFault() {
		return span{}, false
	}
	var v Value
	switch {
	case length.months > 1:
		v = newSpan(roundHalfEven(Multiply(n, NewInt(length.months)), 0), NewInt(0), NewInt(0))
	case length.months == 0 && length.days == 0:
		v = newSpan(NewInt(0), NewInt(0), Multiply(n, secondsNumber(length.seconds, length.nanos)))
	default:
		v = length.times(n)
	}
	return v.span(), !v.IsFault()
}
