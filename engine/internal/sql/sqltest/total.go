package sqltest

import (
	"fmt"
	"slices"
	"strings"
)

// total returns an aggregate over the rows. It names nothing from further out, which
// could make it an aggregate of an outer query.
func (g *Generator) total(rows scope, k kind, mayBeDistinct bool) string {
	rows.outer, rows.windows = nil, nil
	function, argument := g.oneOf("MIN;MAX"), k
	switch {
	case k == boolean:
		function = g.oneOf("BOOL_AND;BOOL_OR;EVERY")
	case k == quotient && g.chance(40):
		function, argument = "AVG", number
	case k > whole && k.isNumber() && g.chance(60):
		function, argument = "SUM", number
	case k == whole && g.chance(30):
		function, argument = "SUM", small
	case k > small && k.isNumber() && g.chance(60):
		function, argument = "COUNT", g.anyKind(rows)
	}
	before := g.totals
	inside := g.value(rows, argument, pick(g, []int{-1, -1, 0, 1}))
	switch {
	case function == "COUNT" && g.chance(50):
		inside = "*"
	case mayBeDistinct && g.chance(18):
		g.note("aggregate with DISTINCT")
		inside = "DISTINCT " + inside
	}
	if g.totals > before && inside != "*" {
		g.note("aggregate of aggregates")
	}
	g.totals++
	call := function + "(" + inside + ")"
	if g.chance(15) {
		rows.rows = nil
		call += " FILTER (WHERE " + g.value(rows, boolean, 0) + ")"
	}
	return call
}

// window returns a call with OVER, or nothing if there is none of this kind.
func (g *Generator) window(s scope, k kind) string {
	clause := s.windows
	s.windows = nil
	var call, order string
	switch shifted := g.fitting(s.local(), k); {
	case len(s.local()) == 0:
		return ""
	case k > small && k.isNumber() && g.chance(20):
		call, order = "ROW_NUMBER()", g.windowOrder(s, true)
	case k > small && k.isNumber() && g.chance(15):
		call, order = g.oneOf("RANK();RANK();DENSE_RANK()"), g.windowOrder(s, false)
	case len(shifted) > 0 && g.chance(35):
		call = g.expand(s, k, "[LAG;LAG;LEAD]("+g.use(pick(g, shifted))+"[;;, 2;, 0;, 1, {same}])", -1)
		order = g.windowOrder(s, true)
	case k == uuid:
		return ""
	default:
		g.note("aggregate with OVER")
		call, order = g.total(s, k, false), g.frame(s)
	}
	if g.chance(55) {
		order = "PARTITION BY " + pick(g, s.local()).sql + " " + order
	}
	if order = strings.TrimSpace(order); g.chance(88) {
		return call + " OVER (" + order + ")"
	}
	name := g.name("w")
	*clause = append(*clause, name+" AS ("+order+")")
	return call + " OVER " + name
}

// windowOrder nearly always leaves no ties, if they would matter.
func (g *Generator) windowOrder(s scope, tiesMatter bool) string {
	terms := []term{pick(g, s.local())}
	if tiesMatter && g.chance(96) {
		terms = slices.Concat(terms[:g.between(0, 1)], s.key)
	}
	if len(terms) == 0 {
		return ""
	}
	return g.orderBy(each(terms, g.use))
}

func (g *Generator) orderBy(keys []string) string {
	directed := func(key string) string {
		return key + g.oneOf(";;; DESC; DESC; ASC") + g.oneOf(";;;;; NULLS FIRST; NULLS LAST")
	}
	return "ORDER BY " + list(each(keys, directed))
}

// frame returns the order and the frame of an aggregate's window.
func (g *Generator) frame(s scope) string {
	key := pick(g, s.local())
	offset := g.oneOf("0;1;1;2")
	if key.kind == date || key.kind == timestamp {
		offset = "INTERVAL " + g.oneOf("'1 day';'10 hours';'2' DAY")
	}
	switch {
	case (g.fits(key.kind, number) || key.kind == date || key.kind == timestamp) && g.chance(35):
		g.note("RANGE with an offset")
		bounds := g.oneOf("%s PRECEDING AND CURRENT ROW;%s PRECEDING AND %[1]s FOLLOWING;UNBOUNDED PRECEDING AND %s PRECEDING;%s FOLLOWING AND UNBOUNDED FOLLOWING")
		return g.orderBy([]string{key.sql}) + " RANGE BETWEEN " + fmt.Sprintf(bounds, offset)
	case g.chance(45):
		return g.windowOrder(s, true) + " " + g.expand(s, number, frameForms, 0)
	case g.chance(70):
		return g.windowOrder(s, false) + g.oneOf(";;; RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING")
	}
	return ""
}
