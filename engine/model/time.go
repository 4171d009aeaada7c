package model

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"time"
)

const (
	firstSecond   = -62167219200 // 0000-01-01T00:00:00Z
	lastSecond    = 253402300799 // 9999-12-31T23:59:59Z
	secondsPerDay = 24 * 60 * 60
	endOfDay      = 24 * time.Hour // which a time may be, as in SQL
	endOfDayText  = "24:00:00"
)

var timestampLayouts = []string{
	time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04:05Z07:00", time.DateTime,
	"2006-01-02 15:04:05Z07", // as PostgreSQL prints it
}

func appendTimestamp(dst []byte, text string) ([]byte, error) {
	t, ok := parseTime(timestampLayouts, text)
	if !ok {
		return nil, fmt.Errorf("%s is not a timestamp: write 2027-01-15 or 2027-01-15T09:30:00Z", excerpt(text))
	}
	if err := checkInstant(t, text); err != nil {
		return nil, fmt.Errorf("%s %w", excerpt(text), err)
	}
	dst = appendInt64(appendHeader(dst, Timestamp, 12), t.Unix())
	return binary.BigEndian.AppendUint32(dst, uint32(t.Nanosecond())), nil
}

// parseTime never consults the machine's time zone.
func parseTime(layouts []string, text string) (time.Time, bool) {
	text = strings.ToUpper(text)
	for _, layout := range layouts {
		if len(text) > len(time.DateOnly) && !mayFit(layout, text) {
			continue
		}
		if t, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

// mayFit compares what follows the date, since a parse that fails is slow.
func mayFit(layout, text string) bool {
	const at = len(time.DateOnly)
	return layout != time.DateOnly && (len(layout) <= at || layout[at] == text[at])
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

// appendDate stores the second at which the day begins in UTC. It takes a timestamp
// at midnight in any zone too, since that is how many programs write a date.
func appendDate(dst []byte, text string) ([]byte, error) {
	t, ok := parseTime(timestampLayouts, text)
	if !ok {
		return nil, fmt.Errorf("%s is not a date: write 2027-01-15", excerpt(text))
	}
	_, offset := t.Zone()
	t = t.Add(time.Duration(offset) * time.Second)
	if t.Unix()%secondsPerDay != 0 || t.Nanosecond() != 0 || checkInstant(t, text) != nil {
		return nil, fmt.Errorf("%s is not a date: it has a time of day", excerpt(text))
	}
	return appendInt64(appendHeader(dst, Date, 8), t.Unix()), nil
}

var timeLayouts = []string{time.TimeOnly, "15:04"}

// appendTime stores the nanoseconds since midnight.
func appendTime(dst []byte, text string) ([]byte, error) {
	if text == endOfDayText || text == "24:00" {
		return appendInt64(appendHeader(dst, Time, 8), int64(endOfDay)), nil
	}
	t, ok := parseTime(timeLayouts, text)
	if !ok {
		return nil, fmt.Errorf("%s is not a time: write 09:30 or 09:30:00", excerpt(text))
	}
	if err := checkInstant(t, text); err != nil {
		return nil, fmt.Errorf("%s %w", excerpt(text), err)
	}
	sinceMidnight := t.Sub(time.Unix(firstSecond, 0)) // With no date, t is on the first day.
	return appendInt64(appendHeader(dst, Time, 8), int64(sinceMidnight)), nil
}

// Instant returns, in UTC, a [Timestamp], the midnight that begins a [Date], or
// a [Time] on 1970-01-01. For any other value it returns the zero time.
func (v Value) Instant() time.Time {
	switch v.Type() {
	case Timestamp:
		payload := v.payload()
		return time.Unix(readInt64(payload), int64(binary.BigEndian.Uint32([]byte(payload[8:])))).UTC()
	case Date:
		return time.Unix(readInt64(v.payload()), 0).UTC()
	case Time:
		return time.Unix(0, readInt64(v.payload())).UTC()
	default:
		return time.Time{}
	}
}

func (v Value) timeText() string {
	if readInt64(v.payload()) == int64(endOfDay) {
		return endOfDayText
	}
	return v.Instant().Format("15:04:05.999999999")
}
