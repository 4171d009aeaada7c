package syntax

import (
	"slices"
	"strconv"
	"strings"
)

// keywords would be misread as the name of a table or a column in a definition.
var keywords = wordSet(`alter check constraint create default exclude foreign fulltext go if index key only period primary
	references spatial table unique user value values auto_increment autoincrement nonclustered glob sqlite_sequence`)

// QuoteName writes a name, in quotes if it needs them.
func QuoteName(name string) string {
	key := strings.ToLower(name)
	plain := name != "" && !isDigit(rune(name[0])) && strings.Trim(key, "abcdefghijklmnopqrstuvwxyz0123456789_") == ""
	if plain && !reserved[key] && !keywords[key] && !slices.Contains(bareFunctions, key) {
		return name
	}
	return quote(name, `"`)
}

// QuoteText writes a constant text.
func QuoteText(text string) string { return quote(text, "'") }

func quote(text, mark string) string { return mark + strings.ReplaceAll(text, mark, mark+mark) + mark }

// String writes the type as a definition or a cast has it.
func (t TypeName) String() string {
	first, rest, several := strings.Cut(t.Words, " with ")
	if len(t.Modifiers) > 0 {
		numbers := make([]string, len(t.Modifiers))
		for i, n := range t.Modifiers {
			numbers[i] = strconv.Itoa(n)
		}
		first += "(" + strings.Join(numbers, ", ") + ")"
	}
	if several {
		return first + " with " + rest
	}
	return first
}

// write prints pieces without their comments, as they were laid out or all on one line.
func write(pieces []piece, lines bool) string {
	var b strings.Builder
	for i, p := range pieces {
		lastLine := strings.LastIndexAny(p.gap, "\r\n") + 1
		switch {
		case i == 0:
		case lines && lastLine > 0:
			indented := p.gap[lastLine:]
			b.WriteString("\n" + indented[:len(indented)-len(strings.TrimLeft(indented, " \t"))])
		case !lines && touches(pieces[:i], p):
		case !lines, p.gap != "", (p.kind == symbolToken) == (pieces[i-1].kind == symbolToken) && !isMark(p) && !isMark(pieces[i-1]):
			b.WriteByte(' ')
		}
		switch p.kind {
		case quotedToken:
			b.WriteString(quote(p.text, `"`))
		case textToken:
			b.WriteString(QuoteText(p.text))
		default:
			b.WriteString(p.text)
		}
	}
	return b.String()
}

// touches reports whether p is written with no space before it. That goes by the pieces
// alone, so that a condition has one text however it was spaced.
func touches(before []piece, p piece) bool {
	last := before[len(before)-1]
	switch {
	case slices.Contains([]string{")", ",", "::", "[", "]"}, p.key), slices.Contains([]string{"(", "::", "["}, last.key):
		return true
	case p.key == "." || last.key == ".":
		return p.kind != numberToken && last.kind != numberToken
	case p.key == "(":
		return last.kind == wordToken && (!reserved[last.key] || last.key == "cast")
	case last.key == "-" && p.kind != symbolToken: // a sign
		return len(before) == 1 || reserved[before[len(before)-2].key] || before[len(before)-2].kind == symbolToken && before[len(before)-2].key != ")"
	}
	return false
}

// isMark reports whether p is a symbol that never runs together with another.
func isMark(p piece) bool { return p.key == "(" || p.key == ")" || p.key == "," }
