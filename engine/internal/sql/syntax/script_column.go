package syntax

import (
	"slices"
	"strings"
)

// maxColumns bounds the work on a table that will be refused for its width.
const maxColumns = 1600

func (c *clause) addColumn(t *TableDefinition) {
	if len(t.Columns) == maxColumns {
		c.rest()
		return
	}
	column := &ColumnDefinition{Name: c.objectName("the name of a column")}
	switch earlier := t.Column(column.Name.Text); {
	case earlier == nil:
		t.Columns = append(t.Columns, column)
	case earlier.Name.Line < t.Name.Line: // It is inherited.
		*earlier, column = *column, earlier
	default:
		c.fail(column.Name.Pos, "%s already has a column %s", t.Name.Text, earlier.Name.Text)
	}
	c.defineColumn(t, column)
}

// definedColumn reads the name of one of a table's columns.
func (c *clause) definedColumn(t *TableDefinition) *ColumnDefinition {
	name := c.label("the name of a column")
	if column := t.Column(name.Text); column != nil {
		return column
	}
	if len(t.Columns) > 0 {
		c.fail(name.Pos, "%s has no column %s", t.Name.Text, name.Text)
	}
	return &ColumnDefinition{Name: name}
}

// defineColumn reads what follows a column's name.
func (c *clause) defineColumn(t *TableDefinition, column *ColumnDefinition) {
	column.Type = TypeName{Pos: column.Name.Pos}
	if !c.done() && !c.atOption() {
		c.columnType(t, column)
	}
	for !c.done() {
		k := Constraint{Pos: c.peek().Pos, Name: c.constraintName(), Columns: []Name{column.Name}}
		if !c.columnConstraint(t, column, k) && !c.columnOption(t, column) && !c.done() {
			c.unknown("a comma or a constraint", "PRIMARY", "UNIQUE", "REFERENCES", "DEFAULT", "CHECK", "NOT", "NULL")
			c.skip()
			c.skipGroup()
		}
	}
}

var optionWords = wordSet(`constraint not null primary unique references foreign check default collate comment generated as on
	auto_increment autoincrement identity charset rowguidcol invisible visible`)

func (c *clause) atOption() bool {
	return optionWords[c.peek().key] || c.at("character", "set") || c.at("with", "values")
}

func (c *clause) columnConstraint(t *TableDefinition, column *ColumnDefinition, k Constraint) bool {
	switch {
	case c.at("not") && c.ahead(1).key != "for" && c.ahead(1).key != "deferrable":
		c.expect("not", "null")
		column.NotNull = true
		c.attributes(&k)
	case c.accept("null"):
	case c.accept("default"):
		c.setDefault(t, column, c.until(c.atOption))
	case c.at("primary"), c.at("unique"), c.at("key"):
		if c.advance().key == "unique" {
			k.Kind = Unique
		}
		if !c.accept("key") && c.pieces[c.next-1].key == "primary" {
			c.expected("KEY")
		}
		if c.attributes(&k) && c.at("(") { // SQL Server takes a table's key with no comma before it.
			k.Columns = nil
			c.tableKey(t, k, k.Kind)
			break
		}
		t.Constraints = append(t.Constraints, k)
	case c.accept("foreign", "key"):
		if c.at("(") {
			k.Columns = c.columnNames()
		}
		c.expect("references")
		c.references(t, k)
	case c.accept("references"):
		c.references(t, k)
	case c.accept("check"):
		c.check(t, k)
	default:
		return false
	}
	return true
}

var idleOptions = wordSet("signed zerofill binary stored virtual persisted persistent rowguidcol sparse filestream visible invisible hidden")

func (c *clause) columnOption(t *TableDefinition, column *ColumnDefinition) bool {
	switch at := c.peek().Pos; {
	case idleOptions[c.peek().key]:
		c.advance()
	case c.accept("unsigned"):
		column.Unsigned = true
	case c.accept("with", "values"), c.accept("not", "for", "replication"):
	case c.accept("collate"):
		c.collation()
	case c.accept("character", "set"), c.accept("on", "update"), c.accept("masked", "with"),
		c.acceptOne("charset", "comment", "storage", "compression", "srid", "column_format") != "":
		c.skip()
		c.skipGroup()
	case c.accept("generated", "always", "as", "identity"), c.accept("generated", "by", "default", "as", "identity"),
		c.acceptOne("auto_increment", "autoincrement", "identity") != "":
		c.skipGroup()
		c.numbered(at, t, column)
	case c.accept("generated", "always", "as"), c.accept("as"):
		c.until(c.atOption)
		c.warn(at, "%s.%s is not computed: each row gives its value, which is not checked", t.Name.Text, column.Name.Text)
	default:
		return false
	}
	return true
}

// numbered is for a column that a database would fill from a counter.
func (r *reader) numbered(at Pos, t *TableDefinition, column *ColumnDefinition) {
	column.NotNull = true
	r.warn(at, "%s.%s is not numbered automatically: each row gives its value", t.Name.Text, column.Name.Text)
}

func (c *clause) setDefault(t *TableDefinition, column *ColumnDefinition, value *clause) {
	at := value.peek().Pos
	if value.done() {
		c.expected("a default")
		return
	}
	if first := value.peek(); first.kind == quotedToken && len(value.pieces) == 1 && (c.script.Dialect == MySQL || c.script.Dialect == SQLite) {
		column.Default = &Literal{at, Text, first.text}
		return
	}
	condition := value.condition()
	column.Default = constant(condition.Expr)
	nextColumn := slices.IndexFunc(value.pieces, func(p piece) bool { return condition.Err != nil && p.Pos == condition.Err.Pos && p.isName() })
	switch {
	case nextColumn > 0 && c.script.Dialect == Plain:
		c.fail(value.pieces[nextColumn].Pos, "expected a comma or a constraint, found %.40q", value.pieces[nextColumn].text)
	case column.Default == nil:
		c.warn(at, "the default of %s.%s is dropped, since %.60s is not a plain constant", t.Name.Text, column.Name.Text, write(value.pieces, false))
	}
}

// constant returns the literal that an expression is, but for a sign and casts that keep its text. Otherwise it is nil.
func constant(e Expr) *Literal {
	switch e := e.(type) {
	case *Literal:
		return e
	case *Cast:
		inner := constant(e.Operand)
		whole := inner != nil && inner.Kind == Number && !strings.ContainsAny(inner.Text, ".eE")
		if inner != nil && (inner.Kind != Number || whole || slices.Contains([]string{"numeric", "real", "double precision"}, e.Type.Words)) {
			return inner
		}
	case *Operation:
		inner := constant(e.Operands[0])
		signed := len(e.Operands) == 1 && (e.Operator == "-" || e.Operator == "+")
		if signed && inner != nil && inner.Kind == Number && inner.Text[0] != '-' && inner.Text[0] != '+' {
			return &Literal{e.Pos, Number, e.Operator + inner.Text}
		}
	}
	return nil
}
