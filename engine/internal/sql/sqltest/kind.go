package sqltest

import (
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
)

// kind is a set of types that may stand in the same places.
type kind int

// Each kind of number includes those before it.
const (
	small    kind = iota // INTEGER or less
	whole                // or BIGINT
	number               // or NUMERIC
	quotient             // or a number that PostgreSQL may have rounded
	text
	boolean
	date
	clock
	timestamp // with or without a zone
	interval
	uuid
)

// kinds has each kind's name in a form, the type to cast to, and its few values.
var kinds = [...]struct{ name, cast, values string }{
	small:     {"small", "INTEGER", "0;1;1;2;2;3;4;-1"},
	whole:     {"whole", "BIGINT", "0;1;1;2;2;3;5;-2"},
	number:    {"number", "NUMERIC", "0;1;1.5;2;2.25;3;-0.5;-2;10"},
	quotient:  {"quotient", "NUMERIC", "0;1;1.5;2"},
	text:      {"text", "TEXT", "a;a;b;b;c;A;ab;1;2;; a ;é%"},
	boolean:   {"boolean", "BOOLEAN", "true;false"},
	date:      {"date", "DATE", "2024-01-30;2024-01-31;2024-02-01;2024-02-03"},
	clock:     {"clock", "TIME", "00:00:00;09:30:00;23:15:30.5"},
	timestamp: {"timestamp", "TIMESTAMP", "2024-01-31 00:00:00;2024-01-31 09:30:00;2024-01-31 23:00:00;2024-02-01 00:00:00;2024-02-01 09:30:00.25"},
	interval:  {"interval", "INTERVAL", "1 day;2 days;1 hour;90 minutes;-10 hours;1 day 09:30:00"},
	uuid:      {"uuid", "UUID", "00000000-0000-0000-0000-000000000001;a0000000-0000-0000-0000-000000000002;0b000000-0000-0000-0000-000000000003"},
}

func (k kind) isNumber() bool { return k <= quotient }

// fits reports whether a value of one kind may stand where the other is wanted.
func (g *Generator) fits(k, wanted kind) bool {
	return k == wanted || wanted.isNumber() && k < wanted || g.Exact && k == quotient && wanted == number
}

// comparable reports whether the kinds can be compared, with the same result in PostgreSQL.
func (g *Generator) comparable(a, b kind) bool {
	instant := func(k kind) bool { return k == date || k == timestamp }
	return g.fits(a, number) && g.fits(b, number) || !a.isNumber() && a == b || instant(a) && instant(b)
}

// anyKind favours the kinds of the columns in scope.
func (g *Generator) anyKind(s scope) kind {
	if terms := s.local(); len(terms) > 0 && g.chance(85) {
		if k := pick(g, terms).kind; k != quotient {
			return k
		}
	}
	return pick(g, []kind{small, whole, whole, number, number, number, number, text, text, boolean, date, clock, timestamp, interval, uuid})
}

func quoted(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// Literal writes a value as a constant that takes its type from its place.
func Literal(v model.Value) string {
	switch {
	case v.IsNull():
		return "NULL"
	case v.Type().Numeric():
		return v.Text()
	}
	return quoted(v.Text())
}

// constant has the kind wherever it stands.
func (g *Generator) constant(k kind) string {
	value := g.oneOf(kinds[k].values)
	switch {
	case g.chance(3):
		return "CAST(NULL AS " + kinds[k].cast + ")"
	case k.isNumber() && value[0] == '-':
		return "(" + value + ")"
	case k.isNumber(), k == boolean:
		return strings.ToUpper(value)
	case k == text:
		return quoted(value)
	}
	return kinds[k].cast + " " + quoted(value)
}

// untyped has the kind only beside a value that has it.
func (g *Generator) untyped(k kind) string {
	switch {
	case g.chance(8):
		return "NULL"
	case k.isNumber():
		return g.constant(k)
	}
	return quoted(g.oneOf(kinds[k].values))
}
