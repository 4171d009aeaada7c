package sqltest

import (
	"slices"
	"strings"
)

// source is all or part of a FROM clause.
type source struct {
	sql string
	scope
	keyed bool // whether its key is made of primary keys
}

// from returns a FROM clause, without its keyword, that tries to have the wanted kinds.
func (g *Generator) from(want request) source {
	left := g.source(want)
	count := pick(g, []int{1, 1, 1, 1, 1, 2, 2, 2, 3})
	if want.outer != nil && g.chance(50) {
		count = 1
	}
	count = max(1, min(count, 1+g.joins))
	g.joins -= count - 1
	want.kinds = nil
	for i := 1; i < count; i++ {
		right := g.source(want)
		switch {
		case count == 2 && g.chance(20):
			left = g.joinUsing(left, right)
		case i == count-1 && g.chance(15):
			g.note("join by comma")
			left = beside(left, ", ", right)
		case i == 1 && count == 3 && g.chance(25):
			g.note("join in parentheses")
			right = g.join(right, g.source(want))
			right.sql = "(" + right.sql + ")"
			return g.join(left, right)
		default:
			left = g.join(left, right)
		}
	}
	return left
}

func beside(left source, word string, right source) source {
	both := scope{columns: slices.Concat(left.columns, right.columns), key: slices.Concat(left.key, right.key), outer: left.outer}
	return source{left.sql + word + right.sql, both, left.keyed && right.keyed}
}

func (g *Generator) joinWord() string {
	return " " + g.oneOf(";;INNER ;LEFT ;LEFT ;LEFT OUTER ;RIGHT ;FULL ") + "JOIN "
}

func (g *Generator) join(left, right source) source {
	word, operators := g.joinWord(), "=;=;=;=;=;=;<;<=;<>"
	full := strings.Contains(word, "FULL")
	if full {
		operators = "=" // PostgreSQL has no other.
	}
	link := g.link(left.columns, right.columns, operators)
	if link == "" || g.chance(5) {
		return beside(left, " CROSS JOIN ", right)
	}
	joined := beside(left, word, right)
	joined.sql += " ON " + link
	if g.chance(25) {
		connective := " AND "
		if !full && g.chance(30) {
			connective = " OR "
		}
		joined.sql += connective + g.value(joined.scope, boolean, 0)
	}
	return joined
}

func (g *Generator) joinUsing(left, right source) source {
	bare := func(t term) string { return t.sql[strings.Index(t.sql, ".")+1:] }
	shared := keep(left.columns, func(a term) bool {
		return a.kind != quotient && slices.ContainsFunc(right.columns, func(b term) bool { return bare(a) == bare(b) && a.kind == b.kind })
	})
	if len(shared) == 0 {
		return g.join(left, right)
	}
	merged := pick(g, shared)
	merged.sql = bare(merged)
	joined := beside(left, g.joinWord(), right)
	joined.sql += " USING (" + merged.sql + ")"
	joined.private = []term{merged}
	return joined
}

// source returns a table, view, WITH query or derived table, with an alias.
func (g *Generator) source(want request) source {
	var r relation
	switch {
	case g.chance(25) && g.spend():
		derived := g.query(request{outer: want.outer, quotients: true})
		r = derived.relation("("+derived.sql+")", "derived table")
	case g.chance(2):
		r = g.values()
	default:
		r = g.named(want.kinds)
	}
	return g.aliased(r, want.outer)
}

func (g *Generator) named(wanted []kind) relation {
	last := g.relations[len(g.relations)-1]
	if last.origin == withQuery && g.chance(60) {
		return last
	}
	suitable := keep(g.relations, func(r relation) bool {
		return r.joins <= g.joins && (len(wanted) == 0 || len(g.fitting(r.columns, wanted[0])) > 0)
	})
	if len(suitable) == 0 || g.chance(25) {
		suitable = g.relations[:len(g.tables)]
	}
	return pick(g, suitable)
}

const valuesList = "VALUES"

func (g *Generator) values() relation {
	r := result{columns: []term{{kind: g.anyKind(scope{})}, {kind: number}}}
	var rows []string
	for range g.between(1, 3) {
		rows = append(rows, "("+list(each(r.columns, func(t term) string { return g.constant(t.kind) }))+")")
	}
	return r.relation("(VALUES "+list(rows)+")", valuesList)
}

func (g *Generator) aliased(r relation, outer []term) source {
	g.note(r.origin)
	g.joins -= r.joins
	for _, name := range r.reads {
		g.reads[name] = true
	}
	alias := g.name("a")
	qualified := func(t term) term { return term{alias + "." + t.sql, t.kind, t.total} }
	s := source{sql: r.name + g.oneOf(" AS ; ") + alias, scope: scope{columns: each(r.columns, qualified), key: each(r.key, qualified), outer: outer}}
	switch r.origin {
	case valuesList:
		s.sql += " (c1, c2)"
	case "table":
		s.keyed = len(r.key) < len(r.columns)
		s.private = []term{pick(g, r.columns)} // A join drops it.
	}
	return s
}
