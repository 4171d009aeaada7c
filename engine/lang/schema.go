package lang

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/foresee-ledger/foresee/engine/model"
)

type schemaChecker struct {
	*faults
	schema *model.Schema
}

func checkSchema(statements []*statement, f *faults) *model.Schema {
	c := schemaChecker{f, &model.Schema{}}
	for _, s := range statements {
		if s.Relation != nil {
			c.declare(s.Relation)
		}
	}
	for _, s := range statements {
		switch {
		case s.Key != nil:
			c.dependency(s.Key.Relation, s.Key.Columns, nil)
		case s.FD != nil:
			c.dependency(s.FD.Relation, s.FD.From, s.FD.To)
		case s.Include != nil:
			c.include(s.Include)
		case s.Writers != nil:
			c.writers(s.Writers)
		case s.Deny != nil:
			c.add(s.Pos, "a deny rule does not belong in the schema: put it in the rules file")
		}
	}
	if len(c.schema.Relations) == 0 && len(f.list) == 0 {
		c.add(lexer.Position{Line: 1, Column: 1}, "the schema declares no relation")
	}
	return c.schema
}

func (c schemaChecker) declare(s *relationSyntax) {
	err := c.admit(s.Name.Text, len(s.Columns))
	if strings.HasPrefix(s.Name.Text, "_") {
		err = errors.New("relation names that begin with _ are reserved")
	}
	if err != nil {
		c.add(s.Name.Pos, "%w", err)
		c.unreadable[s.Name.Text] = true
		return
	}
	r := &model.Relation{Name: s.Name.Text}
	for _, column := range s.Columns {
		if r.Column(column.Name.Text) >= 0 {
			c.add(column.Name.Pos, "%s already has a column %s", r.Name, column.Name.Text)
		}
		r.Columns = append(r.Columns, model.Column{Name: column.Name.Text, Type: c.columnType(column.Type), Nullable: column.Nullable})
	}
	c.schema.Relations = append(c.schema.Relations, r)
}

// admit says why the schema cannot take another relation of this name and width.
func (c schemaChecker) admit(name string, width int) error {
	switch {
	case width > maxColumns:
		return fmt.Errorf("%s has %d columns, which is over the limit of %d", name, width, maxColumns)
	case len(c.schema.Relations) == maxRelations:
		return fmt.Errorf("a schema may have at most %d relations", maxRelations)
	}
	for _, other := range c.schema.Relations {
		if other.Name == name {
			return fmt.Errorf("relation %s is already declared", other.Name)
		}
		// Each relation has a file in a snapshot, and many file systems ignore case.
		if strings.EqualFold(other.Name, name) {
			return fmt.Errorf("relation %s is already declared, and names must differ by more than case", other.Name)
		}
	}
	return nil
}

func (c schemaChecker) columnType(n name) model.Type {
	var names []string
	for t := model.String; t <= model.UUID; t++ {
		if t.String() == n.Text {
			return t
		}
		names = append(names, t.String())
	}
	c.add(n.Pos, "unknown type %s%s", n.Text, cmp.Or(c.hint(n.Text, names), ": the types are string, int, decimal, bool, timestamp, date, time and uuid"))
	return 0
}

// columns resolves a list of names. It returns nil if any is unknown.
func (c schemaChecker) columns(r *model.Relation, names []name, distinct bool) []int {
	if c.tooLong(names) {
		return nil
	}
	var columns []int
	for _, n := range names {
		column := c.column(r, n)
		if distinct && column >= 0 && slices.Contains(columns, column) {
			c.add(n.Pos, "column %s is listed twice", n.Text)
		}
		columns = append(columns, column)
	}
	if slices.Contains(columns, -1) {
		return nil
	}
	return columns
}

// full reports a relation that can take no more constraints.
func (c schemaChecker) full(r *model.Relation, at name) bool {
	full := len(r.Dependencies)+len(r.Inclusions)+len(r.Writers) >= maxConstraints
	if full {
		c.add(at.Pos, "%s is over the limit of %d constraints and writers", r.Name, maxConstraints)
	}
	return full
}

// dependency adds a functional dependency, or a key when to is nil.
func (c schemaChecker) dependency(relation name, from, to []name) {
	r := c.relation(c.schema, relation)
	if r == nil || c.full(r, relation) {
		return
	}
	d := model.Dependency{From: c.columns(r, from, true), To: r.AllColumns()}
	if to != nil {
		d.To = c.columns(r, to, true)
	}
	d.To = slices.DeleteFunc(d.To, func(column int) bool { return slices.Contains(d.From, column) })
	slices.Sort(d.From)
	slices.Sort(d.To)
	repeated := slices.ContainsFunc(r.Dependencies, func(other model.Dependency) bool {
		return slices.Equal(d.From, other.From) && slices.Equal(d.To, other.To)
	})
	if trivial := len(d.To) == 0 && !r.IsKey(d); !repeated && !trivial {
		r.Dependencies = append(r.Dependencies, d)
	}
}

func (c schemaChecker) include(s *includeSyntax) {
	var from, to []int
	source, target := c.relation(c.schema, s.Source.Relation), c.relation(c.schema, s.Target.Relation)
	if source != nil {
		from = c.columns(source, s.Source.Columns, false)
	}
	if target != nil {
		to = c.columns(target, s.Target.Columns, true)
	}
	if len(s.Source.Columns) != len(s.Target.Columns) {
		c.add(s.Target.Relation.Pos, "the two sides must list the same number of columns, not %d and %d", len(s.Source.Columns), len(s.Target.Columns))
		return
	}
	if from == nil || to == nil || c.full(source, s.Source.Relation) {
		return
	}
	pairs := make([][2]int, len(from))
	for i := range pairs {
		pairs[i] = [2]int{from[i], to[i]}
		if a, b := source.Columns[from[i]], target.Columns[to[i]]; a.Type != b.Type && a.Type != 0 && b.Type != 0 {
			c.add(s.Target.Columns[i].Pos, "%s.%s is of type %s, but %s.%s is of type %s", source.Name, a.Name, a.Type, target.Name, b.Name, b.Type)
		}
	}
	slices.SortFunc(pairs, func(a, b [2]int) int { return cmp.Compare(a[1], b[1]) })
	for i, pair := range pairs {
		from[i], to[i] = pair[0], pair[1]
	}
	if !slices.ContainsFunc(source.Inclusions, func(other model.Inclusion) bool {
		return other.Target == target && slices.Equal(other.Columns, from) && slices.Equal(other.TargetColumns, to)
	}) {
		source.Inclusions = append(source.Inclusions, model.Inclusion{Columns: from, Target: target, TargetColumns: to})
	}
}

func (c schemaChecker) writers(s *writersSyntax) {
	r := c.relation(c.schema, s.Relation)
	for _, t := range s.MSPs {
		if r != nil && c.full(r, s.Relation) {
			return
		} else if t.String == "" || t.String == `""` {
			c.add(t.Pos, `a writer is an MSP id in quotes, such as "Org1MSP"`)
			continue
		}
		if msp, ok := c.constant(t, model.String, "a writer"); ok && r != nil && !slices.Contains(r.Writers, msp.Text()) {
			r.Writers = append(r.Writers, msp.Text())
		}
	}
}
