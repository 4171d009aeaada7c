package sqltest

import (
	"fmt"
	"slices"
	"strings"
)

// selection returns one SELECT.
func (g *Generator) selection(want request) result {
	from := g.from(want)
	s, clauses := from.scope, " FROM "+from.sql+g.where(from.scope)
	var groups []term
	if want.oneTotal || g.chance(33) {
		if !want.oneTotal && g.chance(80) {
			groups = g.groupKeys(from.scope)
		}
		s = grouped(from.scope, groups)
		if groups != nil && from.keyed && g.chance(20) {
			g.note("GROUP BY a table's key")
			groups, s.key, s.columns, s.private = from.key, from.key, from.columns, nil
		}
	}
	distinct := !want.oneTotal && g.chance(10)
	want.quotients = want.quotients && !distinct
	var windows []string
	listed := s
	if !want.oneTotal && g.chance(16) && (!g.Exact || g.joins >= mostJoins-1) {
		listed.windows = &windows
	}
	items := g.items(listed, want, groups)
	clauses += g.groupBy(groups, items)
	if s.rows != nil && !want.oneTotal && g.chance(40) {
		clauses += " HAVING " + g.value(s, boolean, g.between(0, 1))
	}
	if windows != nil {
		clauses += " WINDOW " + list(windows)
	}
	r, start := result{columns: items, source: &s}, "SELECT "
	if len(groups) > 0 && len(items) >= len(groups) && slices.Equal(items[:len(groups)], groups) {
		r.key = len(groups)
	}
	if distinct {
		g.note("SELECT DISTINCT")
		r.source, start = nil, "SELECT DISTINCT "
	}
	named := make([]string, len(items))
	for i, item := range items {
		named[i] = fmt.Sprintf("%s AS c%d", item.sql, i+1)
	}
	r.sql = start + list(named) + clauses
	return r
}

func (g *Generator) where(s scope) string {
	var conditions []string
	if link := g.link(s.columns, s.outer, "=;=;=;=;=;<;<=;<>"); link != "" && g.chance(75) {
		g.note("correlation")
		conditions = append(conditions, link)
	}
	if link := g.link(s.columns, s.columns, "="); link != "" && len(s.key) > 1 && g.chance(6) {
		conditions = append(conditions, link)
	}
	for percent := 50 - 22*len(conditions); g.chance(percent); percent = 10 {
		conditions = append(conditions, g.value(s, boolean, pick(g, []int{0, 0, 1, 1, 2})))
	}
	if conditions == nil {
		return ""
	}
	return " WHERE " + strings.Join(conditions, " AND ")
}

func (g *Generator) groupKeys(s scope) (keys []term) {
	columns := keep(s.columns, func(t term) bool { return t.kind != quotient || g.Exact })
	for range min(len(columns), pick(g, []int{1, 1, 1, 2})) {
		key := pick(g, columns)
		if f := pick(g, groupingForms); g.fits(key.kind, f.of) && g.chance(70) {
			g.note("GROUP BY an expression")
			key = term{fmt.Sprintf(f.form, key.sql), f.kind, key.total}
		}
		keys = append(keys, key)
	}
	return slices.Compact(keys)
}

// grouped returns the scope after GROUP BY.
func grouped(rows scope, keys []term) scope {
	return scope{
		columns: keep(keys, func(t term) bool { return slices.Contains(rows.columns, t) }),
		private: keep(keys, func(t term) bool { return !slices.Contains(rows.columns, t) }),
		outer:   rows.outer, key: keys, rows: &rows,
	}
}

// groupBy names some keys by their place in the list of items.
func (g *Generator) groupBy(keys, items []term) string {
	if len(keys) == 0 {
		return ""
	}
	return " GROUP BY " + list(each(keys, func(key term) string {
		if place := slices.Index(items, key); place >= 0 && g.chance(15) {
			return fmt.Sprint(place + 1)
		}
		return key.sql
	}))
}

// items returns what is selected. With groups and a free choice, it most often starts with their keys.
func (g *Generator) items(s scope, want request, groups []term) (items []term) {
	wanted := want.kinds
	if wanted == nil {
		if g.chance(75) {
			items = slices.Clone(groups)
		}
		for range g.between(1, max(1, 3-len(items))) {
			wanted = append(wanted, g.itemKind(s, want.quotients))
		}
	}
	for i, k := range wanted {
		before := g.totals
		sql := g.value(s, k, pick(g, []int{-1, -1, 0, 0, 1, 1, 2}))
		if i == 0 && s.rows != nil && len(groups) == 0 {
			sql = g.withTotal(s, k, sql)
		}
		items = append(items, term{sql, k, g.totals > before})
	}
	return items
}

func (g *Generator) itemKind(s scope, quotients bool) kind {
	switch {
	case quotients && g.chance(15):
		return quotient
	case (s.rows != nil || s.windows != nil) && g.chance(65):
		return pick(g, []kind{whole, number, number})
	}
	return g.anyKind(s)
}

// withTotal makes sure of an aggregate, without which a query with no GROUP BY has many rows.
func (g *Generator) withTotal(s scope, k kind, other string) string {
	if k == uuid {
		return "CASE WHEN COUNT(*) > 1 THEN " + other + " END"
	}
	total := g.total(*s.rows, k, true)
	switch {
	case g.fits(k, number) && g.chance(20):
		return total + g.oneOf(" + ; - ; * ") + other
	case g.chance(25) && k != quotient:
		return "COALESCE(" + total + ", " + other + ")"
	}
	return total
}
