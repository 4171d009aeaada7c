package sqltest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// relation is what can be named in FROM.
type relation struct {
	name    string
	columns []term
	key     []term // rows that agree on these agree on all
	reads   []string
	joins   int
	origin  string // a feature, such as "view"
}

type table struct {
	name    string
	columns []column
	key     int // how many of the first columns are the primary key
	unique  []string
}

type column struct {
	name, sqlType string
	kind          kind
	nullable      bool
	values        string // in place of the kind's
	target        *table
}

var (
	keyColumns = []column{
		{name: "id", sqlType: "INTEGER", kind: small, values: "1;2;3;4;5;6"},
		{name: "id", sqlType: "BIGINT", kind: whole, values: "0;1;2;3;4;5"},
		{name: "id", sqlType: "INT", kind: small, values: "1;2;3;4;5;6;7;8"},
		{name: "id", sqlType: "TEXT", kind: text, values: "a;b;c;A;1;ab"},
		{name: "id", sqlType: "VARCHAR(8)", kind: text, values: "a;b;c;d;e;2"},
		{name: "id", sqlType: "UUID", kind: uuid},
	}
	numberColumns = []column{
		{name: "amount", sqlType: "NUMERIC(8, 2)", kind: number},
		{name: "price", sqlType: "NUMERIC", kind: number},
		{name: "units", sqlType: "INTEGER", kind: small},
		{name: "size", sqlType: "BIGINT", kind: whole},
	}
	otherColumns = []column{
		{name: "grade", sqlType: "SMALLINT", kind: small},
		{name: "memo", sqlType: "TEXT", kind: text},
		{name: "code", sqlType: "VARCHAR(4)", kind: text},
		{name: "flag", sqlType: "BOOLEAN", kind: boolean},
		{name: "due", sqlType: "DATE", kind: date},
		{name: "opens", sqlType: "TIME", kind: clock},
		{name: "booked", sqlType: "TIMESTAMP", kind: timestamp},
		{name: "sent", sqlType: "TIMESTAMP WITH TIME ZONE", kind: timestamp},
		{name: "token", sqlType: "UUID", kind: uuid},
	}
)

// definitions makes the tables and views.
func (g *Generator) definitions() string {
	var ddl strings.Builder
	for i := range g.between(2, 3) {
		t := g.table(fmt.Sprint("t", i+1))
		g.tables, g.relations = append(g.tables, t), append(g.relations, t.relation())
		ddl.WriteString(g.definition(t))
	}
	for i := range g.between(0, 2) {
		g.begin(false)
		g.budget = min(g.budget, 1)
		r := g.query(request{quotients: true})
		view := r.relation(fmt.Sprint("v", i+1), "view")
		view.reads, view.joins = slices.Sorted(maps.Keys(g.reads)), mostJoins-g.joins
		g.relations = append(g.relations, view)
		fmt.Fprintf(&ddl, "CREATE VIEW %s AS %s;\n", view.name, unguard.Replace(r.sql))
	}
	return ddl.String()
}

// table has a number, and the first has a key of one column.
func (g *Generator) table(name string) *table {
	t := &table{name: name, key: 1}
	if len(g.tables) > 0 {
		t.key = pick(g, []int{0, 1, 1, 1, 1, 2})
	}
	t.columns = []column{pick(g, keyColumns), {name: "line", sqlType: "INTEGER", kind: small, values: "1;2"}}[:t.key]
	targets := keep(slices.Concat(g.tables, g.tables, []*table{t}), func(other *table) bool { return other.key == 1 })
	for _, name := range []string{"owner", "peer"} {
		if g.chance(55) {
			target := pick(g, targets)
			reference := target.columns[0]
			reference.name, reference.target, reference.nullable = name, target, target == t || g.chance(35)
			t.columns = append(t.columns, reference)
		}
	}
	for i := range g.between(2, 4) {
		c := pick(g, numberColumns)
		if i > 0 && g.chance(75) {
			c = pick(g, otherColumns)
		}
		if c.nullable = g.chance(50); !slices.ContainsFunc(t.columns, func(other column) bool { return other.name == c.name }) {
			t.columns = append(t.columns, c)
		}
	}
	if g.chance(30) {
		t.unique = slices.Compact([]string{pick(g, t.columns[t.key:]).name, pick(g, t.columns[t.key:]).name})
	}
	return t
}

func (g *Generator) definition(t *table) string {
	var parts, key []string
	for i, c := range t.columns {
		part := c.name + " " + c.sqlType
		if i < t.key {
			key = append(key, c.name)
		}
		if !c.nullable && i >= t.key {
			part += " NOT NULL"
		}
		if c.target != nil {
			part += " REFERENCES " + c.target.name + g.oneOf("; (id)")
		}
		parts = append(parts, part)
	}
	if key != nil {
		parts = append(parts, "PRIMARY KEY ("+list(key)+")")
	}
	if t.unique != nil {
		parts = append(parts, "UNIQUE ("+list(t.unique)+")")
	}
	return fmt.Sprintf("CREATE TABLE %s (%s);\n", t.name, list(parts))
}

func (t *table) relation() relation {
	columns := each(t.columns, func(c column) term { return term{sql: c.name, kind: c.kind} })
	r := relation{name: t.name, columns: columns, key: columns, reads: []string{t.name}, origin: "table"}
	if t.key > 0 {
		r.key = columns[:t.key]
	}
	return r
}
