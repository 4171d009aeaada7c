package bind

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/internal/suggest"
	"github.com/foresee-ledger/foresee/engine/model"
)

// field is a column of the plan, under the name by which a query knows it.
type field struct {
	name, table string
	column      plan.Column
	// The rest is of a field that a query selects.
	written  syntax.Span // its expression, unless it has a name of its own
	aliased  bool
	constant bool
	untyped  *value // the NULL or quoted constant that it is, which a set operation may yet give a type
}

// source is a table of a FROM clause.
type source struct {
	name     string
	fields   []field
	relation *model.Relation // nil unless it is a table of the schema
	broken   bool            // as [rows] may be
}

// tables is a FROM clause, or a part of one.
type tables struct {
	rows
	sources []source
	fields  []field // what * stands for
}

// rows is a node, with what its users must know of it.
type rows struct {
	node plan.Node
	// broken is set if an error has left some of its columns unknown.
	broken bool
	// reads is the recursive query whose previous row it reads, if any.
	reads *common
}

// clause is a place for expressions.
type clause struct {
	name string
	// grouped is set if it is evaluated after any grouping, and so may have aggregates.
	grouped bool
	windows bool // whether it may have window functions
}

var (
	selectClause    = clause{name: "SELECT", grouped: true, windows: true}
	checkClause     = clause{name: "the CHECK of a table"}
	assertionClause = clause{name: "an assertion, outside any query"}
)

// scope has the names that one level of a query adds to those further out.
type scope struct {
	outer   *scope
	commons []*common
	later   []syntax.Common // those of the same WITH that cannot be seen from here
	tables
	clause clause // the one that is being bound
	// uses are the references to its columns so far, also from subqueries.
	uses []use
	// starred has the columns that * has been written out to.
	starred map[*syntax.Column]field
	items   []syntax.Item
	forms   map[syntax.Expr]int
	grouping
	windowing
}

// use is a reference to a column of a scope.
type use struct {
	at        syntax.Pos
	field     field
	reference *plan.Reference
	grouped   bool    // as the clause that it is in
	through   *common // the query of WITH that it is in, if that is within its scope
}

// in binds something as a part of another clause.
func (s *scope) in(c clause, bind func()) {
	before := s.clause
	s.clause = c
	bind()
	s.clause = before
}

func sameName(a, b string) bool { return strings.EqualFold(a, b) }

// named returns the fields with a name. The columns of a table that was declared in
// another language may differ only in case, and then case decides.
func named(fields []field, name string) []field {
	var found []field
	for i := range fields {
		if sameName(fields[i].name, name) {
			found = append(found, fields[i])
		}
	}
	if len(found) < 2 || slices.ContainsFunc(found, func(f field) bool { return f.table != found[0].table }) {
		return found
	}
	if exact := slices.DeleteFunc(slices.Clone(found), func(f field) bool { return f.name != name }); len(exact) == 1 {
		return exact
	}
	return found
}

func (t tables) source(name string) (source, bool) {
	i := slices.IndexFunc(t.sources, func(s source) bool { return sameName(s.name, name) })
	if i < 0 {
		return source{}, false
	}
	return t.sources[i], true
}

// find returns the innermost scope that could have a column, and its fields that match.
func (s *scope) find(c *syntax.Column) (*scope, []field) {
	if f, starred := s.starred[c]; starred {
		return s, []field{f}
	}
	for ; s != nil; s = s.outer {
		if c.Table == "" {
			if found := named(s.fields, c.Name); len(found) > 0 || s.broken {
				return s, found
			}
		}
		if table, found := s.source(c.Table); found && c.Table != "" {
			return s, named(table.fields, c.Name)
		}
	}
	return nil, nil
}

func (b *binder) column(s *scope, c *syntax.Column) value {
	for level := s; level != nil; level = level.outer {
		b.size += len(level.fields) / fieldsPerPart
	}
	owner, found := s.find(c)
	switch {
	case len(found) == 1:
		v := b.reference(found[0].column)
		owner.uses = append(owner.uses, use{c.Pos, found[0], v.expr.(*plan.Reference), owner.clause.grouped, nil})
		return v
	case len(found) > 1:
		return b.ambiguous(c.Pos, found)
	case owner != nil && c.Table == "":
		return failure()
	case owner != nil:
		table, _ := owner.source(c.Table)
		if table.broken {
			return failure()
		}
		return b.fail(c.Pos, "%s has no column %s%s", shown(table.name), shown(c.Name), suggest.Hint(c.Name, fieldNames(table.fields)))
	case c.Table != "":
		return b.unknownSource(s, c.Pos, c.Table)
	}
	return b.fail(c.Pos, "there is no column %s%s", shown(c.Name), s.columnHint(c.Name))
}

func (b *binder) ambiguous(at syntax.Pos, found []field) value {
	first, second := found[0], found[1]
	if first.table == "" || second.table == "" || first.table == second.table {
		return b.fail(at, "there are several columns named %s: give them different names with AS", shown(first.name))
	}
	return b.fail(at, "%s could be %s or %s: say which", shown(first.name), shown(first.qualified()), shown(second.qualified()))
}

func (s *scope) columnHint(name string) string {
	var names []string
	for ; s != nil; s = s.outer {
		if slices.ContainsFunc(s.items, func(item syntax.Item) bool { return sameName(item.Alias.Text, name) }) {
			return ": a name that SELECT gives can only stand alone in GROUP BY or ORDER BY, so repeat its expression"
		}
		names = append(names, fieldNames(s.fields)...)
	}
	return suggest.Hint(name, names)
}

func (b *binder) unknownSource(s *scope, at syntax.Pos, name string) value {
	var names []string
	for ; s != nil; s = s.outer {
		for _, table := range s.sources {
			if table.relation != nil && sameName(table.relation.Name, name) {
				return b.fail(at, "%s is called %s in this query", shown(name), shown(table.name))
			}
			names = append(names, table.name)
		}
	}
	return b.fail(at, "no table %s can be seen from here%s", shown(name), suggest.Hint(name, names))
}

func fieldNames(fields []field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.name
	}
	return names
}

func fieldColumns(fields []field) []plan.Column {
	columns := make([]plan.Column, len(fields))
	for i, f := range fields {
		columns[i] = f.column
	}
	return columns
}

func (f field) qualified() string {
	if f.table == "" {
		return f.name
	}
	return f.table + "." + f.name
}

// outputs gives the fields of a result names that all differ.
func outputs(fields []field) []plan.Output {
	counts := map[string]int{}
	for _, f := range fields {
		counts[strings.ToLower(f.name)]++
	}
	var all []plan.Output
	next := map[string]int{} // of each name that is taken, the next number to try after it
	for _, f := range fields {
		name := f.name
		if name == "" || counts[strings.ToLower(name)] > 1 {
			name = cmp.Or(f.written.String(), f.qualified(), "column")
		}
		for stem := name; next[strings.ToLower(name)] > 0; next[strings.ToLower(stem)]++ {
			name = fmt.Sprintf("%s_%d", stem, next[strings.ToLower(stem)])
		}
		next[strings.ToLower(name)] = 2
		all = append(all, plan.Output{Name: name, Column: f.column})
	}
	return all
}
