package snapshot

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// DateOrder is the order of the parts of a date that is all numbers.
type DateOrder string

// The orders. A date that begins with a year of four digits needs none.
const (
	DayFirst   DateOrder = "dmy" // 31/01/2027
	MonthFirst DateOrder = "mdy" // 01/31/2027
	YearFirst  DateOrder = "ymd" // 27/01/31
)

var (
	spelledDate = regexp.MustCompile(`^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?` +
		`(?:(\d{4})(\d\d)(\d\d)|(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/ ]|\. ?)(\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/ ]|[.,] ?)(\d{1,4}))` +
		`(?:(?:t|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([-+]\d\d)(?::?(\d\d))?)?)?$`)
	serialDate = regexp.MustCompile(`^\d{5}([.,]\d+)?$`)
)

// spelling is a date in its three parts as written, and its time in RFC 3339.
type spelling struct {
	parts [3]string
	clock string
}

func spell(text string) (s spelling, ok bool) {
	if len(text) > longestSpelling {
		return s, false
	}
	found := spelledDate.FindStringSubmatch(strings.ToLower(strings.Join(strings.Fields(text), " ")))
	if found == nil {
		return s, false
	}
	s.parts = [3]string{found[1] + found[4], found[2] + found[5], found[3] + found[6]}
	if found[7] == "" {
		return s, true
	}
	hour := number(found[7])
	switch half := found[10]; {
	case half != "" && (hour < 1 || hour > 12):
		return s, false
	case half == "am":
		hour %= 12
	case half == "pm":
		hour = hour%12 + 12
	}
	s.clock = fmt.Sprintf("T%02d:%s:%s%s:%s", hour, found[8], cmp.Or(found[9], "00"), cmp.Or(found[11], "+00"), cmp.Or(found[12], "00"))
	return s, true
}

// number returns -1 for a word.
func number(part string) int {
	if part[0] > '9' {
		return -1
	}
	n, _ := strconv.Atoi(part) // It has at most four digits.
	return n
}

// ownOrder returns the order that a long year or a month's name shows, if any.
func (s spelling) ownOrder() DateOrder {
	switch {
	case number(s.parts[0]) < 0:
		return MonthFirst
	case len(s.parts[0]) == len("2006"):
		return YearFirst
	case number(s.parts[1]) < 0:
		return DayFirst
	}
	return ""
}

// date returns the date in ISO 8601, or "" if there is none in that order.
func (s spelling) date(order DateOrder) string {
	day, month, year := s.parts[0], s.parts[1], s.parts[2]
	switch order {
	case MonthFirst:
		day, month = month, day
	case YearFirst:
		day, year = year, day
	case DayFirst:
	}
	y, m, d := number(year), time.Month(number(month)), number(day)
	for named := time.January; m < 0 && named <= time.December; named++ {
		if strings.HasPrefix(strings.ToLower(named.String()), month) {
			m = named
		}
	}
	if len(year) == 2 { // As in POSIX, 69 is 1969 and 68 is 2068.
		y = 1969 + (y+31)%100
	} else if len(year) != 4 {
		return ""
	}
	t := time.Date(y, m, d, 0, 0, 0, 0, time.UTC)
	if len(day) > 2 || t.Month() != m || t.Day() != d {
		return ""
	}
	return t.Format(time.DateOnly)
}

// standardDate reports whether text is a date or a time in UTC as export writes it.
func standardDate(text string) bool {
	return len(text) >= len(time.DateOnly) && text[4] == '-' && text[7] == '-' &&
		(len(text) == len(time.DateOnly) || len(text) >= len("2006-01-02T15:04:05Z") && text[10] == 'T' && text[16] == ':' && text[len(text)-1] == 'Z')
}

// databaseTime returns a time as databases write it, such as 2027-01-15 09:30:00.25+00,
// as export would.
func databaseTime(text string) (standard string, ok bool) {
	const seconds = len(time.DateTime)
	text = strings.TrimSuffix(text, "+00")
	if !inDatabaseForm(text) {
		return "", false
	}
	if len(text) > seconds && (text[seconds] != '.' || len(text) == seconds+1 || strings.Trim(text[seconds+1:], "0123456789") != "") {
		return "", false
	}
	return text[:len(time.DateOnly)] + "T" + text[len(time.DateOnly)+1:] + "Z", true
}

// inDatabaseForm reports whether text begins as 2027-01-15 09:30:00 does.
func inDatabaseForm(text string) bool {
	const form = "0000-00-00 00:00:00"
	if len(text) < len(form) {
		return false
	}
	for i := range len(form) {
		if c := text[i]; form[i] == '0' && (c < '0' || c > '9') || form[i] != '0' && c != form[i] {
			return false
		}
	}
	return true
}

// dayAndName reports whether text begins as 2-Jun-06 does, which needs no order.
func dayAndName(text string) bool {
	return len(text) > 3 && text[0] <= '9' && text[3] >= 'A' && text[3] <= 'z'
}

// dateStyle is what a column shows of the order of its dates.
type dateStyle struct {
	dayFirst, monthFirst field // the first cells that are dates in that order alone
	doubtful             field // the first that is a different date in each
	shortYear            field // the first whose year could be at either end
	order                DateOrder
}

func (d *dateStyle) observe(f field) {
	text := strings.TrimSpace(f.text)
	if standardDate(text) || inDatabaseForm(text) || dayAndName(text) {
		return
	}
	s, ok := spell(text)
	if !ok || s.ownOrder() != "" {
		return
	}
	switch dmy, mdy := s.date(DayFirst), s.date(MonthFirst); {
	case dmy == mdy:
	case mdy == "":
		d.dayFirst = earlier(d.dayFirst, f)
	case dmy == "":
		d.monthFirst = earlier(d.monthFirst, f)
	default:
		d.doubtful = earlier(d.doubtful, f)
	}
	if s.date(YearFirst) != "" {
		d.shortYear = earlier(d.shortYear, f)
	}
}

func (d *dateStyle) plain(text string) string {
	if standardDate(text) {
		return text
	}
	if standard, ok := databaseTime(text); ok {
		return standard
	}
	if dayAndName(text) && d.order != YearFirst { // Excel's own form is common enough for a quick way.
		if date, err := time.Parse("2-Jan-06", text); err == nil {
			return date.Format(time.DateOnly)
		}
	}
	if s, ok := spell(text); ok {
		order := cmp.Or(s.ownOrder(), d.order)
		if order == DayFirst && d.order == YearFirst && len(s.parts[2]) <= 2 { // 27-Jan-31
			order = YearFirst
		}
		if date := s.date(order); date != "" {
			return date + s.clock
		}
	}
	return text
}

// settleDates gives each column its order: the given one, or else the only one
// that fits all its cells.
func (s *sheet) settleDates(given DateOrder) error {
	for i := range s.columns {
		c := &s.columns[i]
		switch d := &c.dates; {
		case given == DayFirst && d.monthFirst.text != "", given == MonthFirst && d.dayFirst.text != "":
			misfit := d.dayFirst
			if given == DayFirst {
				misfit = d.monthFirst
			}
			return s.faultIn(c, misfit, fmt.Errorf("%.60q is not a date with --date-order %s", misfit.text, given))
		case given != "":
			d.order = given
		case d.dayFirst.text != "" && d.monthFirst.text != "":
			return s.faultIn(c, d.monthFirst, fmt.Errorf("%.60q has the month first, but %s has the day first", d.monthFirst.text, s.cite(d.dayFirst)))
		case d.monthFirst.text != "":
			d.order = MonthFirst
		case d.dayFirst.text == "" && d.doubtful.text != "":
			date, _ := spell(d.doubtful.text)
			return s.faultIn(c, d.doubtful, fmt.Errorf("%.60q is ambiguous, and nothing in its column settles it: it is %s with --date-order dmy, and %s with --date-order mdy",
				d.doubtful.text, date.date(DayFirst), date.date(MonthFirst)))
		default:
			d.order = DayFirst
		}
		if short := c.dates.shortYear; given == "" && short.text != "" {
			s.note("read %s as %s, and the rest of its column likewise: if the year comes first, give --date-order ymd", s.cite(short), c.plain(short))
		}
	}
	return nil
}
