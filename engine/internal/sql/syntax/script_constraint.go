package syntax

import (
	"slices"
	"strings"
)

// tableConstraint reads a constraint that names its columns.
func (c *clause) tableConstraint(t *TableDefinition) {
	k := Constraint{Pos: c.peek().Pos, Name: c.constraintName()}
	switch {
	case c.accept("primary", "key"):
		c.tableKey(t, k, PrimaryKey)
	case c.accept("unique"):
		c.acceptOne("key", "index")
		c.tableKey(t, k, Unique)
	case c.accept("foreign", "key"):
		if !c.at("(") {
			c.label("(") // MySQL's name for the index
		}
		k.Columns = c.columnNames()
		c.expect("references")
		c.references(t, k)
	case c.accept("check"):
		c.check(t, k)
	case c.accept("default"): // SQL Server's DEFAULT 0 FOR column
		value := c.until(func() bool { return c.at("for") })
		c.expect("for")
		c.setDefault(t, c.definedColumn(t), value)
		c.accept("with", "values")
	case c.accept("exclude"):
		c.warn(k.Pos, "this exclusion constraint of %s is not enforced: an assertion in the rules can say it", t.Name.Text)
		c.rest()
	default:
		c.expected("a comma, or a constraint")
	}
}

func (c *clause) constraintName() Name {
	if !c.accept("constraint") || c.at("primary", "key") || c.at("foreign", "key") || c.at("unique") || c.at("check", "(") {
		return Name{}
	}
	return c.objectName("a name for the constraint")
}

func (c *clause) tableKey(t *TableDefinition, k Constraint, kind ConstraintKind) {
	k.Kind = kind
	c.nullsDistinct()
	for range 5 { // as in name CLUSTERED or name USING BTREE
		if c.at("using", "index") {
			c.fail(c.peek().Pos, "USING INDEX is not supported: list the columns")
		}
		if !c.at("(") && !c.done() {
			k.Name = firstName(k.Name, c.label("a list of columns"))
		}
	}
	plain := c.keyColumns(t, &k)
	if c.attributes(&k) && plain {
		t.Constraints = append(t.Constraints, k)
	}
}

func firstName(name, word Name) Name {
	if name.Text != "" || slices.Contains([]string{"clustered", "nonclustered", "using", "btree", "hash"}, strings.ToLower(word.Text)) {
		return name
	}
	return word
}

func (c *clause) nullsDistinct() bool {
	if at := c.peek().Pos; c.accept("nulls", "not", "distinct") {
		c.warn(at, "NULLS NOT DISTINCT is not enforced: rows with a null in the key never conflict")
		return true
	}
	return c.accept("nulls", "distinct")
}

var sortWords = wordSet("asc desc nulls first last autoincrement")

// keyColumns reads a key's list, and reports whether it is of whole columns.
func (c *clause) keyColumns(t *TableDefinition, k *Constraint) bool {
	items := c.group().items()
	if len(items) == 0 {
		c.fail(k.Pos, "a key needs at least one column")
	}
	for _, item := range items {
		first := item.advance()
		for sortWords[item.peek().key] || strings.HasSuffix(item.peek().key, "_ops") || item.at("collate") {
			if item.advance().key == "collate" {
				item.collation()
			}
		}
		if len(item.pieces) == 2 && item.peek().kind != symbolToken && !item.done() && t.Column(item.peek().text) != nil {
			c.fail(item.peek().Pos, "expected a comma, found %.40q", item.peek().text)
		}
		if first.kind == symbolToken || !item.done() {
			c.warn(first.Pos, "this key of %s is not enforced, since %.60s is not a whole column: an assertion in the rules can say it", t.Name.Text, write(item.pieces, false))
			return false
		}
		k.Columns = append(k.Columns, Name{first.Pos, first.text})
	}
	return true
}

func (c *clause) references(t *TableDefinition, k Constraint) {
	k.Kind, k.Target = ForeignKey, c.objectName("the name of a table")
	if c.at("(") {
		k.TargetColumns = c.columnNames()
	}
	if c.attributes(&k) {
		t.Constraints = append(t.Constraints, k)
	}
}

func (c *clause) check(t *TableDefinition, k Constraint) {
	c.accept("not", "for", "replication")
	inside := c.group()
	if inside.determination(&k); k.Kind != Dependency {
		k.Kind, k.Condition = Check, inside.condition()
	}
	if c.attributes(&k) {
		t.Constraints = append(t.Constraints, k)
	}
}

// determination reads a functional dependency, if that is what the clause is.
func (c *clause) determination(k *Constraint) {
	if c.skip(); !c.at("determined", "by") {
		return
	}
	side := func() []Name {
		if c.at("(") {
			return c.columnNames()
		}
		return []Name{c.label("the name of a column")}
	}
	c.next = 0
	k.Kind, k.Determined = Dependency, side()
	c.expect("determined", "by")
	k.Columns = side()
	c.finish(")")
}

// idleAttributes may follow a constraint, and do not change which rows it allows.
var idleAttributes = [][]string{
	{"asc"}, {"desc"}, {"clustered"}, {"nonclustered"}, {"deferrable"}, {"not", "deferrable"}, {"initially", "deferred"},
	{"initially", "immediate"}, {"not", "valid"}, {"no", "inherit"}, {"enforced"}, {"not", "for", "replication"},
	{"match", "simple"}, {"visible"}, {"invisible"}, {"using", "btree"}, {"using", "hash"}, {"enable"},
}

// attributes reads what follows a constraint, and reports whether the constraint is in force.
func (c *clause) attributes(k *Constraint) bool {
	inForce := true
	for {
		switch at := c.peek().Pos; {
		case slices.ContainsFunc(idleAttributes, func(words []string) bool { return c.accept(words...) }), c.nullsDistinct():
		case c.accept("match", "full"):
			k.MatchFull = true
		case c.accept("match", "partial"):
			c.warn(at, "MATCH PARTIAL is not enforced: a reference that has a null needs no target")
		case c.accept("not", "enforced"):
			c.warn(at, "this constraint is not enforced, as it says")
			inForce = false
		case k.Kind == ForeignKey && (c.accept("on", "delete") || c.accept("on", "update")): // No row is ever changed.
			c.acceptOne("set", "no")
			c.label("an action, such as CASCADE")
			c.skipGroup()
		case c.accept("with", "fillfactor", "="), c.accept("key_block_size", "="), c.accept("using", "index", "tablespace"), c.accept("tablespace"),
			c.accept("on", "conflict"), c.accept("comment"), c.accept("include"), c.accept("with"):
			c.skip()
		case !c.at("on", "update") && c.accept("on"): // SQL Server's file group
			c.skip()
			c.skipGroup()
		default:
			return inForce
		}
	}
}

// uniqueIndex reads what follows CREATE UNIQUE INDEX.
func (c *clause) uniqueIndex(at Pos) {
	k := Constraint{Pos: at, Kind: Unique}
	c.acceptOne("concurrently", "nonconcurrently")
	c.accept("if", "not", "exists")
	if !c.at("on") {
		k.Name = c.objectName("a name for the index")
	}
	c.indexMethod()
	c.expect("on")
	c.accept("only")
	name := c.objectName("the name of a table")
	t := c.definedTable(name)
	if c.viewNamed(name.Text) >= 0 {
		c.warn(at, "this index is not enforced, since %s is a view: an assertion in the rules can say it", name.Text)
	}
	c.indexMethod()
	plain := c.keyColumns(t, &k)
	for !c.done() && !c.at("where") {
		if !c.nullsDistinct() {
			c.skip()
		}
	}
	if where := c.peek().Pos; plain && c.accept("where") && !excludesOnlyNulls(c.until(func() bool { return c.at("with") }).condition().Expr, k.Columns) {
		c.warn(where, "this index of %s is not enforced, since it is unique only for some rows: an assertion in the rules can say it", name.Text)
		return
	}
	if plain && c.err == nil {
		t.Constraints = append(t.Constraints, k)
	}
}

func (c *clause) indexMethod() {
	if c.accept("using") {
		c.label("a kind of index")
	}
}

// excludesOnlyNulls reports whether a condition says just that some of the columns are not null.
func excludesOnlyNulls(condition Expr, columns []Name) bool {
	operation, ok := condition.(*Operation)
	if ok && operation.Operator == "and" {
		return !slices.ContainsFunc(operation.Operands, func(e Expr) bool { return !excludesOnlyNulls(e, columns) })
	}
	if !ok || operation.Operator != "not" {
		return false
	}
	test, ok := operation.Operands[0].(*Operation)
	if !ok || test.Operator != "is null" {
		return false
	}
	column, ok := test.Operands[0].(*Column)
	return ok && slices.ContainsFunc(columns, func(n Name) bool { return strings.EqualFold(n.Text, column.Name) })
}

// collation reads the name after COLLATE.
func (c *clause) collation() {
	t := c.advance()
	for c.accept(".") {
		t = c.advance()
	}
	name := strings.ToLower(t.text)
	exact := slices.Contains([]string{"c", "posix", "binary", "ucs_basic", "default"}, name) || strings.Contains(name, "_bin")
	if !exact {
		c.warnOnce(t.Pos, "the collation %.60s is not applied: text compares by code point, so case and accents count", t.text)
	}
}
