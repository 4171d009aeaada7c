package bind

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/internal/suggest"
	"github.com/foresee-ledger/foresee/engine/model"
)

func (b *binder) from(outer *scope, list []syntax.Table) tables {
	if len(list) == 0 {
		return tables{rows: rows{node: &plan.Single{}}}
	}
	all := b.table(outer, list[0])
	for _, t := range list[1:] {
		if b.stopped {
			break
		}
		all = b.product(t.Position(), all, b.table(outer, t))
	}
	return all
}

func (b *binder) table(outer *scope, t syntax.Table) tables {
	if j, ok := t.(*syntax.Join); ok {
		return b.join(outer, j)
	}
	if b.tables++; b.tables > MaxTables {
		b.overLimit(t.Position(), MaxTables, "tables and windows")
	}
	if !b.grow(t.Position()) {
		return brokenResult().as("")
	}
	switch t := t.(type) {
	case *syntax.Derived:
		return b.renamed(b.body(outer, t.Query), t.Alias.Name, t.Alias.Columns).as(t.Alias.Name.Text)
	case *syntax.Named:
		r, name := b.namedTable(outer, t.Name)
		if t.Alias.Name.Text != "" {
			r, name = b.renamed(r, t.Alias.Name, t.Alias.Columns), t.Alias.Name.Text
		}
		return r.as(name)
	}
	return brokenResult().as("")
}

// as makes a result the one table of a FROM clause.
func (r result) as(name string) tables {
	fields := make([]field, len(r.fields))
	for i, f := range r.fields {
		fields[i] = field{name: f.name, table: name, column: f.column, written: f.written}
	}
	return tables{rows: r.rows, fields: fields, sources: []source{{name, fields, r.relation, r.broken}}}
}

// renamed gives the first fields of a table these names.
func (b *binder) renamed(r result, table syntax.Name, names []syntax.Name) result {
	if len(names) > len(r.fields) && !r.broken {
		b.fail(table.Pos, "%s has %s, but is given %d names for them", shown(table.Text), count(len(r.fields), "column"), len(names))
		r.broken = true
	}
	for i := range min(len(names), len(r.fields)) {
		r.fields[i] = field{name: names[i].Text, column: r.fields[i].column}
	}
	return r
}

// namedTable binds a query of WITH, a view or a table, and returns its name as it was declared.
func (b *binder) namedTable(outer *scope, name syntax.Name) (result, string) {
	for s := outer; s != nil; s = s.outer {
		if c := s.ownCommon(name.Text); c != nil {
			return b.useCommon(c, name.Pos), c.Name.Text
		}
	}
	for i, view := range b.catalog.Views {
		if sameName(view.Name.Text, name.Text) {
			return b.view(&b.catalog.Views[i], name.Pos), view.Name.Text
		}
	}
	var found []*model.Relation
	for _, r := range b.catalog.Schema.Relations {
		if r.Name == name.Text {
			return b.scan(r), r.Name
		}
		if sameName(r.Name, name.Text) {
			found = append(found, r)
		}
	}
	switch len(found) {
	case 0:
		b.fail(name.Pos, "there is no table %s%s", shown(name.Text), b.tableHint(outer, name.Text))
	case 1:
		return b.scan(found[0]), found[0].Name
	default:
		b.fail(name.Pos, "%s could be %s or %s: write it as it was declared", shown(name.Text), found[0].Name, found[1].Name)
	}
	return brokenResult(), name.Text
}

func (b *binder) tableHint(s *scope, name string) string {
	var names []string
	for ; s != nil; s = s.outer {
		if slices.ContainsFunc(s.later, func(c syntax.Common) bool { return sameName(c.Name.Text, name) }) {
			return ": for a query of WITH to read itself or a later one, write WITH RECURSIVE"
		}
		for _, c := range s.commons {
			names = append(names, c.Name.Text)
		}
	}
	for _, r := range b.catalog.Schema.Relations {
		names = append(names, r.Name)
	}
	for _, view := range b.catalog.Views {
		names = append(names, view.Name.Text)
	}
	return suggest.Hint(name, names)
}

func (b *binder) scan(r *model.Relation) result {
	scan := &plan.Scan{Relation: r}
	bound := result{rows: rows{node: scan}, relation: r}
	for place, c := range r.Columns {
		column := b.newColumn(columnInfo{typ: scalar.TypeOf(c)})
		scan.Reads = append(scan.Reads, plan.Read{Place: place, Column: column})
		bound.fields = append(bound.fields, field{name: c.Name, column: column})
	}
	return bound
}

// viewUse is a place that reads a view.
type viewUse struct {
	view *View
	at   syntax.Pos
}

func (b *binder) view(view *View, at syntax.Pos) result {
	if slices.ContainsFunc(b.views, func(u viewUse) bool { return u.view == view }) {
		b.fail(at, "the view %s reads itself: use WITH RECURSIVE", shown(view.Name.Text))
		return brokenResult()
	}
	b.views = append(b.views, viewUse{view, at})
	defer func() { b.views = b.views[:len(b.views)-1] }()
	if view.Err != nil {
		b.fail(view.Err.Pos, "%s", view.Err.Message)
		return brokenResult()
	}
	return b.renamed(b.body(nil, view.Query), view.Name, view.Columns)
}
