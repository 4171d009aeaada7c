package sqltest

import (
	"regexp"
	"slices"
	"strings"
)

// term is a column, or a key of GROUP BY.
type term struct {
	sql   string
	kind  kind
	total bool // whether it is made from an aggregate
}

// scope is what an expression may use.
type scope struct {
	columns []term
	private []term // those that a subquery cannot name
	outer   []term
	key     []term    // rows that agree on these agree on all
	rows    *scope    // what aggregates range over, if they are allowed
	windows *[]string // the WINDOW clause, if windows are allowed
}

func (s scope) local() []term { return slices.Concat(s.columns, s.private) }

// visible returns what a subquery may use.
func (s scope) visible() []term { return slices.Concat(s.columns, s.outer) }

func (g *Generator) fitting(terms []term, k kind) []term {
	return keep(terms, func(t term) bool { return g.fits(t.kind, k) })
}

func (g *Generator) use(t term) string {
	if t.total {
		g.totals++
	}
	return t.sql
}

// value returns an expression that is at most so deep. It needs no parentheses around it.
func (g *Generator) value(s scope, k kind, depth int) string {
	if g.Exact && k == number && g.chance(15) {
		k = quotient
	}
	switch {
	case depth >= 0 && k == boolean && g.chance(35) && g.spend():
		return g.expand(s, k, "[{exists};(NOT {exists});(NOT {exists});{quantified};{quantified};{quantified}]", depth)
	case depth >= 0 && k != boolean && g.chance(12) && g.spend():
		return g.scalar(s, k)
	case depth >= 0 && g.faults && g.fits(whole, k) && g.chance(25):
		return g.expand(s, k, "({whole} [/;/;%] {divisor})", depth-1)
	case depth >= 0 && g.faults && k.isNumber() && len(g.fitting(s.local(), text)) > 0 && g.chance(20):
		g.note("cast that may fail")
		return "CAST(<digits>" + g.use(pick(g, g.fitting(s.local(), text))) + "</digits> AS INTEGER)"
	case depth < 0, depth == 0 && k != boolean, k != boolean && g.chance(45), g.chance(5):
		return g.leaf(s, k)
	case k != quotient && k.isNumber() && g.chance(55):
		return g.expand(s, k, pick(g, arithmeticForms), depth-1)
	case k == uuid, k != quotient && k != boolean && g.chance(35), k == boolean && g.chance(5):
		return g.expand(s, k, pick(g, choiceForms), depth-1)
	case k.isNumber() && g.chance(35):
		return g.expand(s, k, pick(g, forms[kind(g.between(int(small), int(k)))]), depth-1)
	}
	return g.expand(s, k, pick(g, forms[k]), depth-1)
}

func (g *Generator) leaf(s scope, k kind) string {
	local, outer := g.fitting(s.local(), k), g.fitting(s.outer, k)
	switch {
	case s.windows != nil && g.chance(50):
		if call := g.window(s, k); call != "" {
			return call
		}
	case s.rows != nil && k != uuid && g.chance(65):
		return g.total(*s.rows, k, true)
	}
	switch {
	case len(outer) > 0 && (len(local) == 0 || g.chance(20)):
		g.note("correlation")
		return g.use(pick(g, outer))
	case len(local) > 0 && g.chance(82):
		return g.use(pick(g, local))
	case k == boolean && len(s.local()) > 0 && g.chance(90):
		t := pick(g, s.local())
		return "(" + g.use(t) + " " + g.oneOf("=;<>;<>;<;<=;>;>=") + " " + g.constant(t.kind) + ")"
	}
	return g.constant(k)
}

var (
	choices = regexp.MustCompile(`\[[^][]*\]`)
	holes   = regexp.MustCompile(`\{[a-z]+\}`)
)

// expand fills a form's holes with expressions that are at most so deep.
func (g *Generator) expand(s scope, same kind, form string, depth int) string {
	for choices.MatchString(form) {
		form = choices.ReplaceAllStringFunc(form, func(c string) string { return g.oneOf(c[1 : len(c)-1]) })
	}
	other := g.anyKind(s)
	return holes.ReplaceAllStringFunc(form, func(h string) string { return g.hole(s, strings.Trim(h, "{}"), same, other, depth) })
}

func (g *Generator) hole(s scope, name string, same, other kind, depth int) string {
	switch name {
	case "same":
		return g.value(s, same, depth)
	case "other":
		return g.value(s, other, depth)
	case "untyped":
		return g.untyped(other)
	case "operator":
		return g.oneOf("=;<>;!=;<;<=;<=;>;>=;>=")
	case "divisor":
		return g.divisor(s, min(same, whole), depth)
	case "fraction":
		return g.divisor(s, number, depth)
	case "comparison":
		return g.comparison(s, depth+1)
	case "exists":
		return "EXISTS (" + g.query(request{outer: s.visible()}).sql + ")"
	case "quantified":
		return g.quantified(s)
	case "scalar":
		return g.scalar(s, other)
	}
	for k := range kinds {
		if kinds[k].name == name {
			return g.value(s, kind(k), depth)
		}
	}
	return "no hole is named " + name
}

func (g *Generator) divisor(s scope, k kind, depth int) string {
	switch {
	case g.faults && g.chance(80):
		g.note("division that may fail")
		return "<divisor>" + g.expand(s, k, "[{same};({same} - 1);({same} - {same})]", depth) + "</divisor>"
	case g.chance(35):
		return "NULLIF(" + g.value(s, k, depth) + ", 0)"
	case k == number:
		return g.oneOf("2;3.0;0.7;(-1.5)")
	}
	return g.oneOf("2;2;3;(-2)")
}

func (g *Generator) comparison(s scope, depth int) string {
	before := g.totals
	form := pick(g, comparisonForms)
	if s.rows != nil && g.chance(50) {
		form = "({quotient} {operator} {number})"
	}
	sql := g.expand(s, boolean, form, depth-g.between(0, 1))
	if g.totals > before {
		g.note("comparison of totals")
	}
	return sql
}

// link returns a comparison of a term from each list, or nothing if no two can be compared.
func (g *Generator) link(these, those []term, operators string) string {
	for range 12 {
		if len(these) == 0 || len(those) == 0 {
			break
		}
		if a, b := pick(g, these), pick(g, those); a != b && g.comparable(a.kind, b.kind) {
			return g.use(a) + " " + g.oneOf(operators) + " " + g.use(b)
		}
	}
	return ""
}

// quantified returns IN, ANY or ALL with a subquery.
func (g *Generator) quantified(s scope) string {
	wanted := []kind{g.anyKind(s)}
	form := "[IN;IN;NOT IN;{operator} ANY;{operator} ALL;{operator} ALL;{operator} SOME]"
	if g.chance(15) {
		g.note("row in a subquery")
		wanted, form = append(wanted, g.anyKind(s)), "[IN;NOT IN]"
	}
	left := list(each(wanted, func(k kind) string { return g.value(s, k, 0) }))
	return "((" + left + ") " + g.expand(s, boolean, form, 0) + " (" + g.query(request{kinds: wanted, outer: s.visible()}).sql + "))"
}

// scalar returns a subquery that has at most one row, unless faults are allowed.
func (g *Generator) scalar(s scope, k kind) string {
	g.note("scalar subquery")
	want := request{kinds: []kind{k}, outer: s.visible()}
	switch {
	case g.faults && g.chance(40):
		g.note("subquery that may have several rows")
		return "(<one>" + g.query(want).sql + "</one>)"
	case k != uuid && g.chance(70):
		want.oneTotal = true
		return "(" + g.selection(want).sql + ")"
	}
	g.note("first row of a subquery")
	want.firstRow = true
	return "(" + g.query(want).sql + ")"
}
