package scalar

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Target is the type that a CAST names. With only Type set, it changes a value no more
// than it must.
type Target struct {
	Type Type

	rounded bool // whether only so many digits are kept after the point, also of seconds
	digits  int
	length  int    // the most characters, or 0 for any number
	padded  bool   // as CHAR is, in which spaces at the end mean nothing
	unit    string // of an interval
}

var typeSpellings = map[Type]string{
	Bool:        "boolean,bool",
	Int:         "integer,int,int2,int4,smallint,tinyint,mediumint",
	BigInt:      "bigint,int8,signed",
	Numeric:     "numeric,decimal,dec,number,real,float,float4,float8,double,double precision",
	Text:        "text,varchar,nvarchar,varchar2,string,character,char,nchar,bpchar",
	UUID:        "uuid,uniqueidentifier",
	Date:        "date",
	Time:        "time",
	Timestamp:   "timestamp,datetime,datetime2",
	TimestampTZ: "timestamptz,timestamp with time zone,datetimeoffset",
	Interval:    "interval",
}

// ParseType reads the name of a type, with the numbers in parentheses after it. The unit is
// that of INTERVAL '1' DAY, or empty.
func ParseType(words string, modifiers []int, unit string) (Target, error) {
	for t, spellings := range typeSpellings {
		if !slices.Contains(strings.Split(spellings, ","), words) {
			continue
		}
		target := Target{Type: t, unit: unit}
		if err := target.modify(words, modifiers); err != nil {
			return Target{}, fmt.Errorf("the type %s %w", upperASCII(words), err)
		}
		return target, nil
	}
	return Target{}, fmt.Errorf("the type %s is not supported: use TEXT, INTEGER, NUMERIC, BOOLEAN, DATE, TIME, TIMESTAMP, INTERVAL or UUID", shown(words))
}

func (t *Target) modify(words string, modifiers []int) error {
	if t.padded = slices.Contains([]string{"character", "char", "nchar"}, words); t.padded {
		t.length = 1
	}
	switch {
	case len(modifiers) == 0, words == "float" && len(modifiers) == 1:
	case t.Type == Numeric:
		if len(modifiers) > 2 || modifiers[0] < 1 || slices.Max(modifiers) > 1000 || slices.Min(modifiers) < -1000 {
			return errors.New("takes a precision from 1 to 1000, and perhaps a scale")
		}
		if t.rounded = true; len(modifiers) == 2 {
			t.digits = modifiers[1]
		}
	case t.Type == Text:
		if t.length = modifiers[0]; len(modifiers) > 1 || t.length < 1 {
			return errors.New("takes one length, of 1 or more")
		}
	case t.Type >= Time && len(modifiers) == 1 && modifiers[0] >= 0:
		t.rounded, t.digits = true, min(modifiers[0], 9)
	default:
		return errors.New("does not take these numbers: leave them out")
	}
	return nil
}

// fit cuts or rounds a value of the target's type, as its modifiers say.
func (t Target) fit(v Value) Value {
	switch {
	case v.IsFault():
		return v
	case t.Type == Text:
		return t.fitText(v)
	case t.unit != "" && t.unit != "second":
		return intervalTruncation(t.unit)(v)
	case !t.rounded:
		return v
	case v.IsNumber():
		return round(v, t.digits, toNearest)
	}
	return roundSeconds(v, t.digits)
}

func (t Target) fitText(v Value) Value {
	if t.length > 0 {
		v.text = firstCharacters(v.text, t.length)
	}
	if t.padded {
		v.text = strings.TrimRight(v.text, " ")
	}
	return v
}

// roundSeconds rounds halves away from zero, which for PostgreSQL's timestamps is 2000-01-01.
func roundSeconds(v Value, digits int) Value {
	const startOf2000 = 946684800
	unit := powersOfTen[9-digits]
	half := unit / 2
	if v.n < 0 || v.kind.IsInstant() && v.n < startOf2000 {
		half = (unit - 1) / 2
	}
	nanos := (int64(v.nanos) + half) / unit * unit
	v.n, v.nanos = v.n+nanos/nanosPerSecond, int32(nanos%nanosPerSecond)
	return v
}
