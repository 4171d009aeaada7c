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

// declaredName returns the name that a statement creates, after any of a database and a schema.
func declaredName(pieces []piece) []Name {
	i := objectAt(pieces)
	if pieces[0].key != "create" || !slices.Contains([]string{"table", "view", "type", "domain"}, pieces[i].key) {
		return nil
	}
	rest := cursor(pieces[i+1:])
	rest.accept("if", "not", "exists")
	var parts []Name
	for more := true; more && len(rest) > 0; more = rest.accept(".") {
		parts, rest = append(parts, Name{rest[0].Pos, rest[0].text}), rest[1:]
	}
	return parts
}

// chooseNames drops each name's schema, unless two schemas have that name. Then it is
// schema_name in all but the usual one.
func (r *reader) chooseNames(statements [][]piece) {
	r.names = names{usual: wordSet("public dbo main pg_catalog"), declared: map[qualified]string{}}
	schemas := map[string]map[string]bool{} // that have each name
	var all [][]Name
	for _, pieces := range statements {
		if pieces[0].key == "use" && len(pieces) > 1 {
			r.usual[strings.ToLower(pieces[1].text)] = true
		}
		if rest := cursor(pieces); rest.accept("set", "search_path") && len(rest) > 1 {
			r.usual[strings.ToLower(rest[1].text)] = true
		}
		parts := declaredName(pieces)
		if len(parts) == 0 {
			continue
		}
		if len(parts) > 2 {
			r.usual[strings.ToLower(parts[0].Text)] = true
		}
		parts = append([]Name{{}}, parts...)[len(parts)-1:]
		key := strings.ToLower(parts[1].Text)
		if schemas[key] == nil {
			schemas[key] = map[string]bool{}
		}
		schemas[key][strings.ToLower(parts[0].Text)], all = true, append(all, parts)
	}
	for _, parts := range all {
		schema, name := parts[0].Text, parts[1]
		key := qualified{strings.ToLower(schema), strings.ToLower(name.Text)}
		if schema == "" || r.declared[key] != "" {
			continue
		}
		if r.declared[key] = name.Text; len(schemas[key.name]) > 1 && !r.usual[key.schema] {
			r.declared[key] = schema + "_" + name.Text
			r.warn(name.Pos, "%s.%s is called %s here, since another schema has that name too", schema, name.Text, r.declared[key])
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
	for rest := slices.Clone(pieces); len(rest) > 0; {
		chosen, declared, usual := "", false, false
		begins := len(result) == 0 || result[len(result)-1].key != "."
		if begins && len(rest) > 2 && rest[0].isName() && rest[1].key == "." && rest[2].isName() {
			schema := strings.ToLower(rest[0].text)
			chosen, declared = n.declared[qualified{schema, strings.ToLower(rest[2].text)}]
			usual = n.usual[schema] && !alone[schema]
		}
		if declared && !strings.EqualFold(chosen, rest[2].text) {
			rest[2].token = token{kind: quotedToken, text: chosen}
		}
		if declared || usual {
			rest[2].Pos, rest[2].gap, rest[2].start = rest[0].Pos, rest[0].gap, rest[0].start
			rest = rest[2:]
		}
		if declared || !usual { // Otherwise that may have been a database, and a schema is next.
			result, rest = append(result, rest[0]), rest[1:]
		}
	}
	return result
}
