package syntax

import (
	"slices"
	"strings"
)

// spell returns the pieces of some plain SQL, all at the place of another.
func spell(text string, at piece) []piece {
	var pieces []piece
	for s := newScanner(text, Plain); s.rest != ""; {
		s.last.key = "" // Nothing here is a client's command.
		p := s.next()
		p.Pos = at.Pos
		pieces = append(pieces, p)
	}
	if len(pieces) > 0 && pieces[0].gap == "" {
		pieces[0].gap = at.gap
	}
	return pieces
}

var (
	operatorSpellings = map[string]string{"~~": "LIKE", "!~~": "NOT LIKE", "~~*": "ILIKE", "!~~*": "NOT ILIKE", "==": "="}
	functionSpellings = map[string]string{"ifnull": "COALESCE", "isnull": "COALESCE", "lcase": "LOWER", "ucase": "UPPER"}
)

// translate rewrites an expression or a query from the way that tools print it into plain SQL.
func (r *reader) translate(pieces []piece) []piece {
	var result []piece
	for i := 0; i < len(pieces); i++ {
		p, rest := pieces[i], pieces[i+1:]
		if items, length := arrayComparison(pieces[i:]); length > 0 {
			operator := map[string]string{"=": "IN (", "<>": "NOT IN ("}[p.key]
			result = append(result, slices.Concat(spell(operator, p), r.translate(items), spell(")", piece{token: p.token}))...)
			i += length - 1
			continue
		}
		result = append(result, r.respell(result, p, rest)...)
	}
	return result
}

// respell translates one piece.
func (r *reader) respell(before []piece, p piece, after []piece) []piece {
	var previous piece
	if len(before) > 0 {
		previous = before[len(before)-1]
	}
	dialect := r.script.Dialect
	switch called := len(after) > 0 && after[0].key == "("; {
	case operatorSpellings[p.key] != "":
		return spell(operatorSpellings[p.key], p)
	case called && dialect != Plain && dialect != PostgreSQL && functionSpellings[p.key] != "":
		return spell(functionSpellings[p.key], p)
	case previous.key == "::" && p.key == "bpchar":
		return spell("text", p)
	case previous.key == "::" && p.isName() && r.types[strings.ToLower(p.text)] != nil:
		return spell(r.types[strings.ToLower(p.text)].column.Type.String(), p)
	case p.kind == numberToken && (p.text == "0" || p.text == "1") && r.comparesBoolean(before):
		p.kind = textToken
	case dialect == MySQL && p.key == "/": // Its integers divide as decimals.
		return spell("* 1.0 /", p)
	case (p.key == "glob" || p.key == "regexp" || p.key == "rlike") && len(after) > 0 && after[0].kind == textToken:
		p.fault = strings.ToUpper(p.key) + " is not supported: match text with LIKE or ILIKE"
	case dialect == MySQL && p.key == "||":
		p.fault = "in MySQL, || may mean OR"
	case dialect == SQLServer && previous.key == "like" && strings.ContainsAny(p.text, `[\`):
		p.fault = `SQL Server's LIKE has other meanings for [ and \`
	case dialect == SQLite && p.key == "like":
		r.warnOnce(p.Pos, "LIKE tells upper from lower case here, unlike SQLite's: ILIKE does not")
	}
	return []piece{p}
}

// comparesBoolean reports whether the pieces end as "flag =" or "flag IN (0," does.
func (r *reader) comparesBoolean(before []piece) bool {
	const longest = 12
	compared := false
	for _, p := range slices.Backward(before[max(0, len(before)-longest):]) {
		switch {
		case p.key == "(", p.key == ")", !compared && (p.key == "," || p.text == "0" || p.text == "1"):
		case !compared && (p.key == "=" || p.key == "<>" || p.key == "in"):
			compared = true
		default:
			return compared && p.isName() && r.booleans[strings.ToLower(p.text)]
		}
	}
	return false
}

// arrayComparison recognises how PostgreSQL prints IN: = ANY (ARRAY[...]) or <> ALL (ARRAY[...]),
// perhaps with a cast to text[]. It returns the items, and the number of pieces in all.
func arrayComparison(pieces []piece) (items []piece, length int) {
	c := cursor(pieces)
	if !c.accept("=", "any", "(") && !c.accept("<>", "all", "(") {
		return nil, 0
	}
	wrapped := c.accept("(")
	if !c.accept("array", "[") {
		return nil, 0
	}
	end := slices.IndexFunc(c, func(p piece) bool { return p.key == "]" || p.key == "[" })
	if end < 1 {
		return nil, 0
	}
	items, c = c[:end], c[end:]
	if !c.accept("]") || wrapped && !c.accept(")", "::", "text", "[", "]") || !c.accept(")") {
		return nil, 0
	}
	return items, len(pieces) - len(c)
}

// cursor is the pieces that are left to match.
type cursor []piece

func (c *cursor) accept(keys ...string) bool {
	found := len(*c) >= len(keys) && slices.EqualFunc((*c)[:len(keys)], keys, func(p piece, key string) bool { return p.key == key })
	if found {
		*c = (*c)[len(keys):]
	}
	return found
}
