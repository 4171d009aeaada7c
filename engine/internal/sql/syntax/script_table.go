package syntax

import (
	"slices"
	"strings"
)

// Column returns the column of this name in any letter case, or nil.
func (t *TableDefinition) Column(name string) *ColumnDefinition {
	if i := slices.IndexFunc(t.Columns, func(c *ColumnDefinition) bool { return strings.EqualFold(c.Name.Text, name) }); i >= 0 {
		return t.Columns[i]
	}
	return nil
}

// size is roughly the bytes that a copy of the constraint comes to.
func (k Constraint) size() int { return 64 + 8*len(k.Condition.Text) }

// definedTable returns a table to add to. If there is none, what is added is thrown away.
func (c *clause) definedTable(name Name) *TableDefinition {
	key := strings.ToLower(name.Text)
	if t := c.tables[key]; t != nil {
		return t
	}
	if !c.ignored[key] && c.viewNamed(name.Text) < 0 {
		c.fail(name.Pos, "no table %s has been created above", name.Text)
	}
	return &TableDefinition{Name: name}
}

func (c *clause) createTable(virtual, replace bool) {
	optional := c.accept("if", "not", "exists")
	t := &TableDefinition{Name: c.objectName("a name for the table")}
	key, faults := strings.ToLower(t.Name.Text), len(c.script.Errors)
	if replace {
		c.dropTable(key)
	}
	switch earlier := c.tables[key]; {
	case earlier != nil && optional:
		c.warn(t.Name.Pos, "this is passed over, since %s was created on line %d", t.Name.Text, earlier.Name.Line)
		return
	case earlier != nil:
		c.fail(t.Name.Pos, "there is already a table %s, on line %d", earlier.Name.Text, earlier.Name.Line)
		return
	case c.viewNamed(key) >= 0:
		c.fail(t.Name.Pos, "there is already a view %s", t.Name.Text)
	case strings.HasPrefix(key, "sqlite_"):
		c.ignored[key] = true
		return
	case virtual, c.at("partition", "of"):
		c.warn(t.Name.Pos, "%s is passed over: it is a virtual table, or a part of another", t.Name.Text)
		c.ignored[key] = true
		return
	case c.at("as"), c.at("like"), c.at("of"):
		c.fail(c.peek().Pos, "CREATE TABLE %s is not supported: list the columns, or make it a view", strings.ToUpper(c.peek().key))
	}
	elements := c.group().items()
	c.tableOptions(t)
	for _, element := range elements {
		element.element(t)
		element.finish("a comma")
	}
	c.keepTable(t, c.err == nil && len(c.script.Errors) == faults)
}

func (c *clause) keepTable(t *TableDefinition, readable bool) {
	key := strings.ToLower(t.Name.Text)
	switch {
	case !readable:
		c.script.Unreadable = append(c.script.Unreadable, t.Name.Text)
	case len(t.Columns) == 0:
		c.warn(t.Name.Pos, "%s is passed over, since it has no columns", t.Name.Text)
	default:
		c.tables[key] = t
		c.script.Tables = append(c.script.Tables, t)
		return
	}
	c.ignored[key] = true
}

// tableOptions reads what follows the columns, most of which is about storage.
func (c *clause) tableOptions(t *TableDefinition) {
	for !c.done() {
		switch at := c.peek().Pos; {
		case c.accept("inherits"):
			for _, parent := range c.group().items() {
				c.inherit(t, parent.objectName("the name of a table"))
				parent.finish("a comma")
			}
		case c.accept("collate"):
			c.accept("=")
			c.collation()
		case c.at("as"), c.at("select"):
			c.fail(at, "a table cannot be filled by a query: make it a view")
		case c.at("constraint"), c.at("primary", "key"), c.at("foreign"), c.at("unique"), c.at("check"), c.at("references"), c.at("not"), c.at(")"):
			c.fail(at, "found %.40q after the table's closing parenthesis", c.peek().text)
		default:
			c.skip()
		}
	}
}

func (c *clause) inherit(t *TableDefinition, name Name) {
	parent := c.definedTable(name)
	if !c.afford(len(parent.Columns) * (1 + len(t.Columns))) {
		return
	}
	for _, column := range parent.Columns {
		if t.Column(column.Name.Text) == nil {
			t.Columns = append(t.Columns, new(*column))
		}
	}
	for _, constraint := range parent.Constraints {
		if c.afford(constraint.size()) && constraint.Kind == Check {
			t.Constraints = append(t.Constraints, constraint)
		}
	}
	c.warnApart(name.Pos, t.Name, name)
}

func (r *reader) warnApart(at Pos, child, parent Name) {
	r.warn(at, "%s is a table of its own: a rule that reads %s does not see its rows", child.Text, parent.Text)
}

// element reads a column or a constraint.
func (c *clause) element(t *TableDefinition) {
	switch at := c.peek().Pos; {
	case c.atPlainIndex(t), c.at("period", "for"):
		c.rest()
	case c.at("like") && c.ahead(1).kind != endToken:
		c.fail(at, "LIKE is not supported in a table: list the columns")
	case c.at("constraint"), c.at("primary", "key"), c.at("foreign", "key"), c.at("unique"), c.at("check"),
		c.at("exclude", "using"), c.at("exclude", "("), c.at("default"):
		for !c.done() { // SQLite needs no commas between them.
			c.tableConstraint(t)
		}
	default:
		c.addColumn(t)
	}
}

// atPlainIndex tells MySQL's KEY name (column) from a column that is called key.
func (c *clause) atPlainIndex(t *TableDefinition) bool {
	if !c.at("key") && !c.at("index") && !c.at("fulltext") && !c.at("spatial") {
		return false
	}
	switch second, inside := c.ahead(1).key, c.ahead(3); c.ahead(2).key {
	case "(":
		return second != "check" && second != "default" && (inside.key == "(" || inside.kind != textToken && t.Column(inside.text) != nil)
	case "using", "clustered", "nonclustered":
		return true
	default:
		return second == "(" || second == "key" || second == "index"
	}
}
