package lang

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// sqlChecker makes a schema of what a script defines.
type sqlChecker struct {
	schemaChecker
	script *syntax.Script
	tables []*table
	named  map[string]*table // in lower case
	padded bool              // whether CHAR has had its warning
}

// table is a relation with its definition. Once checked, that has only the constraints
// that are enforced.
type table struct {
	*syntax.TableDefinition
	relation *model.Relation
}

func checkSQLSchema(source string, f *faults) *model.Schema {
	if !f.fits(source, MaxDumpBytes) {
		return nil
	}
	c := &sqlChecker{schemaChecker: schemaChecker{f, &model.Schema{}}, script: syntax.ParseSchema(source), named: map[string]*table{}}
	f.addSQL(c.script.Errors...)
	for _, name := range c.script.Unreadable {
		f.unreadable[strings.ToLower(name)] = true
	}
	for _, t := range c.script.Tables {
		c.declareTable(t)
	}
	c.warnOfCollation()
	c.alignReferences()
	for _, t := range c.tables {
		c.warnOfNoType(t)
		c.setDefaults(t)
		c.constrain(t)
	}
	start := lexer.Position{Line: 1, Column: 1}
	if len(c.tables) == 0 && len(f.list) == 0 {
		c.add(start, "the schema creates no table")
	}
	if len(f.list) > 0 {
		return nil
	}
	c.schema.Warnings = c.warnings()
	portable := c.script.Dialect == syntax.Plain && len(c.schema.Warnings) == 0
	text := c.text()
	if len(text) > MaxSourceBytes {
		c.add(start, "the definitions have %d bytes, which is over the limit of %d", len(text), MaxSourceBytes)
	}
	c.schema.SQL = (*model.SQL)(syntax.NewSource(f.file, text, c.script.Views, portable))
	return c.schema
}

func (c *sqlChecker) warn(at syntax.Pos, format string, args ...any) {
	c.script.Warnings = append(c.script.Warnings, &syntax.Error{Pos: at, Message: fmt.Sprintf(format, args...)})
}

// reject refuses a script that was written for Foresee. From a dump, whose database
// took it, it leaves the thing out with a warning.
func (c *sqlChecker) reject(at syntax.Pos, outcome, cause string) {
	if c.script.Dialect == syntax.Plain {
		c.add(position(at), "%s", cause)
		return
	}
	c.warn(at, "%s: %s", outcome, cause)
}

// slip suggests the name that was meant, unless a tool wrote the script.
func (c *sqlChecker) slip(typed string, names []string) string {
	if c.script.Dialect != syntax.Plain {
		return ""
	}
	return c.hint(typed, names)
}

func (c *sqlChecker) warnings() []string {
	all := c.script.Warnings
	slices.SortStableFunc(all, func(a, b *syntax.Error) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	var lines []string
	for _, w := range all {
		lines = append(lines, (&model.InputError{File: c.file, Line: w.Line, Column: w.Column, Err: errors.New(w.Message)}).Error())
	}
	return slices.Compact(lines)
}

func (c *sqlChecker) declareTable(definition *syntax.TableDefinition) {
	c.checkName(definition.Name)
	if err := c.admit(definition.Name.Text, len(definition.Columns)); err != nil {
		c.add(position(definition.Name.Pos), "%w", err)
		c.unreadable[strings.ToLower(definition.Name.Text)] = true
		return
	}
	t := &table{definition, &model.Relation{Name: definition.Name.Text, IgnoresCase: true}}
	for _, column := range t.Columns {
		c.checkName(column.Name)
		t.relation.Columns = append(t.relation.Columns, c.typedColumn(t, column))
	}
	for _, n := range t.primaryKey() {
		if i := t.relation.Column(n.Text); i >= 0 {
			t.relation.Columns[i].Nullable = false
		}
	}
	for _, msp := range t.Writers {
		if !slices.Contains(t.relation.Writers, msp.Text) && !c.full(t.relation, nameOf(msp)) {
			t.relation.Writers = append(t.relation.Writers, msp.Text)
		}
	}
	c.named[strings.ToLower(t.Name.Text)] = t
	c.tables, c.schema.Relations = append(c.tables, t), append(c.schema.Relations, t.relation)
}

func (t *table) primaryKey() []syntax.Name {
	if i := slices.IndexFunc(t.Constraints, func(k syntax.Constraint) bool { return k.Kind == syntax.PrimaryKey }); i >= 0 {
		return t.Constraints[i].Columns
	}
	return nil
}

// warnOfCollation is for the databases that ignore case unless they are told not to.
func (c *sqlChecker) warnOfCollation() {
	if c.script.Dialect != syntax.MySQL && c.script.Dialect != syntax.SQLServer {
		return
	}
	for _, t := range c.tables {
		if i := slices.IndexFunc(t.relation.Columns, func(column model.Column) bool { return column.Type == model.String }); i >= 0 {
			c.warn(t.Columns[i].Name.Pos, "text compares by code point in every table, so case and trailing spaces count, unlike under %s's usual collation", c.script.Dialect)
			return
		}
	}
}

// constrain enforces a table's constraints, and leaves in its definition those that it does.
func (c *sqlChecker) constrain(t *table) {
	if len(t.Constraints) > maxConstraints {
		c.add(position(t.Name.Pos), "%s is over the limit of %d constraints", t.Name.Text, maxConstraints)
		return
	}
	var enforced []syntax.Constraint
	primary := false
	for _, k := range c.withFullMatches(t) {
		if k.Kind == syntax.PrimaryKey && primary {
			c.add(position(k.Pos), "%s already has a primary key: make this one UNIQUE", t.Name.Text)
		}
		primary = primary || k.Kind == syntax.PrimaryKey
		if c.enforce(t, &k) {
			enforced = append(enforced, k)
		}
	}
	t.Constraints = enforced
}

func (c *sqlChecker) enforce(t *table, k *syntax.Constraint) bool {
	switch k.Kind {
	case syntax.Check:
		return c.check(t, *k)
	case syntax.ForeignKey:
		return c.reference(t, k)
	default:
		c.dependency(name{position(k.Pos), t.Name.Text}, namesIn(k.Columns), namesIn(k.Determined))
		return true
	}
}

func namesIn(list []syntax.Name) []name {
	var names []name
	for _, n := range list {
		names = append(names, nameOf(n))
	}
	return names
}
