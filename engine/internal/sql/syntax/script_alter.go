package syntax

import (
	"slices"
	"strings"
)

func (c *clause) alter() {
	first, object := c.peek(), c.object()
	c.next = objectAt(c.pieces) + 1
	has := func(key string) bool {
		return slices.ContainsFunc(c.pieces[c.next:], func(p piece) bool { return p.key == key })
	}
	switch {
	case object == "table":
		c.alterTable()
	case has("owner") && !has("as"):
	case object == "view" && has("as"):
		c.createView(true, false)
	case object == "view" && has("rename"), object == "type", object == "domain":
		c.warn(first.Pos, "ALTER %s is not carried out: change its CREATE statement", strings.ToUpper(object))
	case !idleObjects[object] && !activeObjects[object] && object != "view" && object != "index" && object != "default":
		c.next--
		c.unknown("TABLE", "TABLE")
	}
}

// idleActions begin what ALTER TABLE can do that has no bearing on the rows.
var idleActions = wordSet("owner cluster replica set reset validate disable enable force no auto_increment engine comment algorithm lock rebuild")

func (c *clause) alterTable() {
	optional := c.accept("if", "exists")
	c.accept("only")
	name := c.objectName("the name of a table")
	if optional && c.tables[strings.ToLower(name.Text)] == nil {
		return
	}
	if c.done() {
		c.expected("ADD, ALTER or DROP")
	}
	_ = c.accept("with", "check") || c.accept("with", "nocheck")
	adding := false
	for _, action := range c.rest().items() {
		// SQL Server writes ADD once before a list.
		adding = action.accept("add") || adding && c.script.Dialect == SQLServer
		if adding {
			action.add(action.definedTable(name))
		} else {
			action.change(name)
		}
		action.finish("a comma or a semicolon")
	}
}

func (c *clause) add(t *TableDefinition) {
	if !c.accept("column") {
		c.element(t)
		return
	}
	if c.accept("if", "not", "exists") && t.Column(c.peek().text) != nil {
		c.rest()
		return
	}
	c.addColumn(t)
}

// change reads any action but ADD.
func (c *clause) change(name Name) {
	switch first := c.peek(); {
	case c.at("enable", "row", "level"), c.at("force", "row", "level"):
		c.warnOnce(first.Pos, "row-level security is not enforced")
	case c.at("set", "schema"), c.at("rename"), c.at("change"):
		c.fail(first.Pos, "renaming is not supported: change the CREATE TABLE statement")
	case idleActions[first.key], c.at("check", "constraint"):
	case c.at("nocheck", "constraint"):
		c.warn(first.Pos, "NOCHECK is passed over: the constraint is enforced")
	case c.accept("attach", "partition"):
		c.warnApart(first.Pos, c.objectName("the name of a table"), name)
	case c.accept("inherit"):
		c.warnApart(first.Pos, name, c.objectName("the name of a table"))
	case c.accept("drop"):
		if t := c.tables[strings.ToLower(name.Text)]; t != nil { // A dump may clear the way for a table before it creates it.
			c.dropFrom(t)
		}
	case c.accept("alter"), c.accept("modify"):
		c.accept("column")
		t := c.tables[strings.ToLower(name.Text)]
		if t == nil && !slices.ContainsFunc(c.pieces, func(p piece) bool { return p.key == "drop" }) {
			t = c.definedTable(name)
		}
		if t != nil {
			c.alterColumn(t, c.definedColumn(t))
		}
	default:
		c.unknown("ADD, ALTER or DROP", "ADD", "ALTER", "DROP")
	}
	c.rest()
}

func (c *clause) alterColumn(t *TableDefinition, column *ColumnDefinition) {
	switch at := c.peek().Pos; {
	case c.accept("set", "default"):
		c.setDefault(t, column, c.rest())
	case c.accept("drop", "default"):
		column.Default = nil
	case c.accept("set", "not", "null"):
		column.NotNull = true
	case c.accept("drop", "not", "null"):
		column.NotNull = false
	case c.accept("add", "generated"):
		c.numbered(at, t, column)
	case c.accept("type"), c.accept("set", "data", "type"):
		c.columnType(t, column)
	case c.at("set"), c.at("reset"), c.at("drop"), c.at("restart"), c.at("add"):
	default: // MySQL and SQL Server give the whole column again.
		*column = ColumnDefinition{Name: column.Name}
		c.defineColumn(t, column)
	}
}

func (c *clause) dropFrom(t *TableDefinition) {
	if !c.accept("constraint") && !c.accept("foreign", "key") && c.acceptOne("index", "key", "check") == "" {
		c.fail(c.peek().Pos, "only a named constraint can be dropped from a table: change the CREATE TABLE statement")
		return
	}
	optional := c.accept("if", "exists")
	name := c.label("the name of a constraint")
	// A database makes up a name for a constraint that has none, so it may be any of those.
	unnamed := slices.ContainsFunc(t.Constraints, func(k Constraint) bool { return k.Name.Text == "" })
	switch dropped := c.dropConstraint(t, name.Text); {
	case !dropped && !optional:
		c.fail(name.Pos, "%s has no constraint that was declared as %s", t.Name.Text, name.Text)
	case !dropped && unnamed:
		c.warn(name.Pos, "nothing is dropped, since %s has no constraint that was declared as %s", t.Name.Text, name.Text)
	}
}

func (c *clause) dropConstraint(t *TableDefinition, name string) bool {
	count := len(t.Constraints)
	if !c.afford(count) {
		return false
	}
	t.Constraints = slices.DeleteFunc(t.Constraints, func(k Constraint) bool { return name != "" && strings.EqualFold(k.Name.Text, name) })
	return len(t.Constraints) < count
}

// drop undoes what the script itself has created, and passes over the rest.
func (c *clause) drop() {
	object := c.object()
	c.next = objectAt(c.pieces) + 1
	c.accept("concurrently")
	c.accept("if", "exists")
	for _, item := range c.rest().items() {
		switch name := item.objectName("a name").Text; object {
		case "table":
			c.dropTable(strings.ToLower(name))
		case "view":
			c.script.Views = slices.DeleteFunc(c.script.Views, func(v View) bool { return strings.EqualFold(v.Name.Text, name) })
		case "assertion":
			c.script.Assertions = slices.DeleteFunc(c.script.Assertions, func(a Assertion) bool { return strings.EqualFold(a.Name.Text, name) })
		case "index":
			c.dropIndex(name, item)
		}
	}
}

func (c *clause) dropTable(key string) {
	if t := c.tables[key]; t != nil && c.afford(len(c.script.Tables)) {
		c.script.Tables = slices.DeleteFunc(c.script.Tables, func(other *TableDefinition) bool { return other == t })
		delete(c.tables, key)
	}
}

// dropIndex looks in every table, unless the statement names one.
func (c *clause) dropIndex(name string, rest *clause) {
	var table string
	if rest.accept("on") {
		table = rest.objectName("the name of a table").Text
	}
	if !c.afford(len(c.script.Tables)) {
		return
	}
	for _, t := range c.script.Tables {
		if table == "" || strings.EqualFold(table, t.Name.Text) {
			c.dropConstraint(t, name)
		}
	}
}
