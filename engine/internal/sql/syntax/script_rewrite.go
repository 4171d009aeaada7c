package syntax

import (
	"slices"
	"strings"
)

// qualified is the name of a table, a view or a type with that of its schema, in lower case.
type qualified struct{ schema, name string }

// names knows what to call the things of several schemas, as a ledger has none.
type names struct {
	usual    map[string]bool // the schemas that a name alone stands for
	declared map[qualified]string
}

// declaredName returns the name that a statement creates, and its schema's if it gives one.
func declaredName(pieces []piece) (schema string, name piece, found bool) {
	i := objectAt(pieces)
	if pieces[0].key != "create" || !slices.Contains([]string{"table", "view", "type", "domain"}, pieces[i].key) {
		return "", name, false
	}
	rest := pieces[i+1:]
	if len(rest) > 3 && rest[0].key == "if" {
		rest = rest[3:]
	}
	for len(rest) > 2 && rest[1].key == "." {
		schema, rest = strings.ToLower(rest[0].text), rest[2:]
	}
	if len(rest) == 0 {
		return "", name, false
	}
	return schema, rest[0], true
}

// chooseNames drops each name's schema, unless two schemas have that name. Then it is
// schema_name in all but the usual one.
func (r *reader) chooseNames(statements [][]piece) {
	r.names = names{usual: wordSet("public dbo main pg_catalog"), declared: map[qualified]string{}}
	schemas := map[string]map[string]bool{}
	for _, pieces := range statements {
		if pieces[0].key == "use" && len(pieces) > 1 {
			r.usual[strings.ToLower(pieces[1].text)] = true
		}
		if schema, name, found := declaredName(pieces); found {
			key := strings.ToLower(name.text)
			if schemas[key] == nil {
				schemas[key] = map[string]bool{}
			}
			schemas[key][schema] = true
		}
	}
	for _, pieces := range statements {
		schema, name, found := declaredName(pieces)
		key := qualified{schema, strings.ToLower(name.text)}
		if !found || schema == "" || r.declared[key] != "" {
			continue
		}
		if r.declared[key] = name.text; len(schemas[key.name]) > 1 && !r.usual[schema] {
			r.declared[key] = schema + "_" + name.text
			r.warn(name.Pos, "%s.%s is called %s here, since another schema has that name too", schema, name.text, r.declared[key])
		}
	}
}

// unqualify takes the schemas out of a statement's names.
func (n names) unqualify(pieces []piece) []piece {
	alone := map[string]bool{} // Any of these may be an alias, as in FROM t AS main.
	for i, p := range pieces {
		if p.isName() && (i+1 == len(pieces) || pieces[i+1].key != ".") {
			alone[strings.ToLower(p.text)] = true
		}
	}
	var result []piece
	for i := 0; i < len(pieces); i++ {
		p := pieces[i]
		if !p.isName() || i+2 >= len(pieces) || pieces[i+1].key != "." || !pieces[i+2].isName() {
			result = append(result, p)
			continue
		}
		schema, name := strings.ToLower(p.text), pieces[i+2]
		chosen, declared := n.declared[qualified{schema, strings.ToLower(name.text)}]
		if !declared && (!n.usual[schema] || alone[schema]) {
			result = append(result, p)
			continue
		}
		if declared && !strings.EqualFold(chosen, name.text) {
			name.token = token{kind: quotedToken, text: chosen}
		}
		if last := len(result) - 1; last > 0 && result[last].key == "." { // the name of a database
			p, result = result[last-1], result[:last-1]
		}
		name.Pos, name.gap = p.Pos, p.gap
		result, i = append(result, name), i+2
	}
	return result
}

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
			result = slices.Concat(result, spell(operator, p), r.translate(items), spell(")", piece{token: p.token}))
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
