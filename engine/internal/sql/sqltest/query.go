package sqltest

import (
	"cmp"
	"fmt"
	"slices"
)

// request says what a query must be like.
type request struct {
	kinds     []kind // of its columns, or nil for any
	outer     []term
	quotients bool // whether a column of any kind may be one
	oneTotal  bool // whether it has an aggregate and no GROUP BY
	firstRow  bool // whether it ends with LIMIT 1
}

// result is a query that has been written.
type result struct {
	sql     string
	columns []term
	key     int    // how many of the first columns tell its rows apart, or 0
	source  *scope // what else ORDER BY may use, if anything
	ordered bool
	closed  bool // whether it needs parentheses to be an operand of UNION
}

const withQuery = "WITH query"

func (r result) kinds() []kind { return each(r.columns, func(t term) kind { return t.kind }) }

func (r result) relation(name, origin string) relation {
	columns := slices.Clone(r.columns)
	for i := range columns {
		columns[i].sql = fmt.Sprint("c", i+1)
	}
	named := relation{name: name, columns: columns, key: columns, origin: origin}
	if r.key > 0 {
		named.key = columns[:r.key]
	}
	return named
}

// query returns a whole query, which may have WITH, set operations and ORDER BY.
func (g *Generator) query(want request) result {
	defer func(n int) { g.relations = g.relations[:n] }(len(g.relations))
	with := g.with(want.outer)
	r := g.body(want)
	if want.firstRow || g.chance(10) {
		r = g.ordered(r, want.firstRow)
	}
	r.sql, r.closed = with+r.sql, r.closed || with != ""
	return r
}

// with returns a WITH clause or nothing, and puts its queries in scope.
func (g *Generator) with(outer []term) string {
	var queries []string
	start := "WITH "
	for g.chance(17) && g.spend() {
		name := g.name("q")
		var r result
		if g.chance(45) {
			start, r = "WITH RECURSIVE ", g.recursive(name, outer)
		} else {
			r = g.query(request{outer: outer, quotients: true})
		}
		queries = append(queries, name+" AS ("+r.sql+")")
		g.relations = append(g.relations, r.relation(name, withQuery))
	}
	if queries == nil {
		return ""
	}
	return start + list(queries) + " "
}

func (g *Generator) body(want request) result {
	if !g.chance(17) || !g.spend() {
		return g.selection(want)
	}
	operator := g.oneOf("UNION;UNION;UNION ALL;UNION ALL;UNION ALL;EXCEPT;EXCEPT;INTERSECT")
	g.note("set operation " + operator)
	want.quotients, want.firstRow = false, false
	left := g.query(want)
	want.kinds = left.kinds()
	right := g.query(want)
	return result{sql: g.operand(left) + " " + operator + " " + g.operand(right), columns: left.columns}
}

func (g *Generator) operand(r result) string {
	if r.closed || g.chance(20) {
		return "(" + r.sql + ")"
	}
	return r.sql
}

// ordered adds ORDER BY, which nearly always leaves no ties that matter, and perhaps a limit.
func (g *Generator) ordered(r result, firstRow bool) result {
	var keys []string
	if r.source != nil && len(r.source.columns) > 0 && g.chance(65) {
		keys = []string{pick(g, r.source.columns).sql}
	}
	r.ordered, r.closed = true, true
	switch {
	case keys != nil && g.chance(4):
		r.ordered = false
	case keys != nil && g.chance(50):
		keys = append(keys, each(r.source.key, g.use)...)
	default:
		for _, i := range g.random.Perm(len(r.columns)) {
			keys = append(keys, fmt.Sprint(g.oneOf(";c"), i+1))
		}
	}
	limit := " LIMIT 1; LIMIT 1; LIMIT 1; LIMIT 1; LIMIT 1 OFFSET 1; FETCH FIRST ROW ONLY"
	if !firstRow {
		limit += "; LIMIT 2; LIMIT 2; LIMIT 3; OFFSET 1; LIMIT 2 OFFSET 1; LIMIT 0;;"
	}
	r.sql += " " + g.orderBy(keys) + g.oneOf(limit)
	return r
}

// recursive returns the body of a recursive query that ends. Either its values all come
// from rows and repeats are dropped, or it counts its steps.
func (g *Generator) recursive(name string, outer []term) result {
	first := g.aliased(g.named(nil), outer)
	second := g.aliased(pick(g, g.relations[:len(g.tables)]), outer)
	var r result
	var start []string
	for range 2 {
		like := pick(g, second.columns)
		r.columns = append(r.columns, term{kind: like.kind})
		start = append(start, g.value(first.scope, like.kind, -1))
	}
	counted := g.chance(45)
	if counted {
		r.columns, start = append(r.columns, term{kind: small}), append(start, "1")
	}
	previous := g.aliased(r.relation(name, "recursion"), outer)
	both := beside(previous, ", ", second)
	step := []string{previous.columns[0].sql, pick(g, g.fitting(second.columns, r.columns[1].kind)).sql}
	condition := cmp.Or(g.link(previous.columns[1:2], second.columns, "=;=;=;=;<"), "TRUE")
	if g.chance(25) {
		condition += " AND " + g.value(both.scope, boolean, 0)
	}
	operator := "UNION"
	if counted {
		g.note("recursion that counts")
		steps := previous.columns[2].sql
		step = []string{g.value(both.scope, r.columns[0].kind, 1), step[1], steps + " + 1"}
		condition, operator = condition+" AND "+steps+" < 3", g.oneOf("UNION;UNION ALL")
	}
	for i, c := range r.columns {
		start[i] = fmt.Sprintf("CAST(%s AS %s) AS c%d", start[i], kinds[c.kind].cast, i+1)
		step[i] = fmt.Sprintf("CAST(%s AS %s)", step[i], kinds[c.kind].cast)
	}
	joined := fmt.Sprintf(g.oneOf("%s, %s WHERE;%s JOIN %s ON;%[2]s JOIN %[1]s ON"), previous.sql, second.sql)
	r.sql = fmt.Sprintf("SELECT %s FROM %s%s %s SELECT %s FROM %s %s", list(start), first.sql, g.where(first.scope), operator, list(step), joined, condition)
	return r
}
