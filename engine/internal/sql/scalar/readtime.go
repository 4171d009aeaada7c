package scalar

import "strings"

// scanner takes the parts of a date or an interval from the start of a text.
type scanner struct{ rest string }

const blanks = " \t\n\r\f\v"

func (s *scanner) skipBlanks() { s.rest = strings.TrimLeft(s.rest, blanks) }

// accept takes a word, in either case.
func (s *scanner) accept(word string) bool {
	if len(s.rest) < len(word) || !strings.EqualFold(s.rest[:len(word)], word) {
		return false
	}
	s.rest = s.rest[len(word):]
	return true
}

// while takes the longest run of these characters.
func (s *scanner) while(characters string) string {
	rest := strings.TrimLeft(s.rest, characters)
	taken := s.rest[:len(s.rest)-len(rest)]
	s.rest = rest
	return taken
}

// number takes up to so many digits, and says how many there were.
func (s *scanner) number(most int) (n int64, digits int) {
	for ; digits < most && s.rest != "" && s.rest[0] >= '0' && s.rest[0] <= '9'; digits++ {
		n, s.rest = n*10+int64(s.rest[0]-'0'), s.rest[1:]
	}
	return n, digits
}

func (s *scanner) sign() int64 {
	if s.accept("-") {
		return -1
	}
	s.accept("+")
	return 1
}

// date takes 2027-01-15, 2027/1/15 or 20270115.
func (s *scanner) date() (year, month, day int64, ok bool) {
	year, digits := s.number(8)
	if digits == 8 {
		return year / 1e4, year / 100 % 100, year % 100, true
	}
	separator := "/"
	if strings.HasPrefix(s.rest, "-") {
		separator = "-"
	}
	ok = digits >= 4 && s.accept(separator)
	month, _ = s.number(2)
	ok = ok && s.accept(separator)
	day, _ = s.number(2)
	return year, month, day, ok
}

// duration takes hours, minutes and perhaps seconds, with any number of hours.
func (s *scanner) duration() (d span, ok bool) {
	hours, hourDigits := s.number(10)
	ok = hourDigits > 0 && s.accept(":")
	minutes, minuteDigits := s.number(2)
	d.seconds = hours*3600 + minutes*60
	ok = ok && minuteDigits > 0 && minutes < 60
	if !s.accept(":") {
		return d, ok
	}
	seconds, secondDigits := s.number(2)
	if s.accept(".") {
		tenthsOfNanos, digits := s.number(10)
		d.nanos = (tenthsOfNanos*powersOfTen[10-digits] + 5) / 10
		s.while(decimalDigits)
	}
	d.seconds += seconds
	return d, ok && secondDigits > 0 && seconds <= 60
}

// clock takes a time of day, which may be 24:00.
func (s *scanner) clock() (d span, ok bool) {
	const half = secondsPerDay / 2
	d, ok = s.duration()
	s.skipBlanks()
	if afternoon := s.accept("pm"); afternoon || s.accept("am") {
		ok = ok && d.seconds < half+3600
		d.seconds %= half
		if afternoon {
			d.seconds += half
		}
	}
	d = d.balanced()
	return d, ok && (d.seconds < secondsPerDay || d == span{seconds: secondsPerDay})
}

// offset takes +02, +02:30 or, if compact, +0230.
func (s *scanner) offset(compact bool) (seconds int64, ok bool) {
	sign := s.sign()
	hours, digits := s.number(2)
	var minutes int64
	if s.accept(":") || compact {
		minutes, _ = s.number(2)
	}
	return sign * (hours*3600 + minutes*60), digits > 0 && hours <= 15 && minutes < 60
}

// zone takes all that is left, which for UTC may be nothing.
func (s *scanner) zone() (zone, bool) {
	s.skipBlanks()
	if s.rest == "" {
		return zone{}, true
	}
	if s.rest[0] != '+' && s.rest[0] != '-' {
		return namedZone(s.rest)
	}
	east, ok := s.offset(true)
	return zone{east: east}, ok && s.rest == ""
}

// readTime reads a date, time or timestamp with the year first, as in ISO 8601.
func readTime(t Type, text string) Value {
	trimmed := strings.Trim(text, blanks)
	if v, ok := scanTime(t, trimmed); ok {
		return v
	}
	switch lowerASCII(trimmed) {
	case "now", "today", "tomorrow", "yesterday":
		return faultf("%s %s", excerpt(text), clockAdvice)
	case "infinity", "-infinity":
		return faultf("%s is not supported: write a far date, such as 9999-12-31 or 0001-01-01", excerpt(text))
	}
	switch t {
	case Date:
		return faultf("%s is not a date: write 2027-01-15", excerpt(text))
	case Time:
		return faultf("%s is not a time: write 09:30 or 09:30:00", excerpt(text))
	default:
		return faultf("%s is not a timestamp: write 2027-01-15 09:30:00", excerpt(text))
	}
}

func scanTime(t Type, text string) (Value, bool) {
	text, beforeChrist := strings.CutSuffix(text, " BC")
	s := scanner{text}
	year, month, day, dated := s.date()
	if !dated {
		s, year, month, day = scanner{text}, 1970, 1, 1
	}
	if year == 0 || !dated && t != Time {
		return Value{}, false
	}
	if beforeChrist {
		year = 1 - year
	}
	date, ok := calendarDay(int(year), int(month), int(day))
	var clock span
	timed := true
	if s.accept("t"); t == Time || strings.Contains(s.rest, ":") {
		s.skipBlanks()
		clock, timed = s.clock()
	}
	z, zoned := s.zone()
	ok = ok && timed && zoned
	switch t {
	case Date:
		return date, ok
	case Time:
		return Value{kind: Time, n: clock.seconds, nanos: int32(clock.nanos)}, ok
	case Timestamp:
		z = zone{}
	default:
	}
	return newTime(t, z.universal(date.n+clock.seconds), clock.nanos), ok
}
