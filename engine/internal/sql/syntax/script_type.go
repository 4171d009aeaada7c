package syntax

import (
	"slices"
	"strconv"
	"strings"
)

// domain is a type that a script declares: a column called value, in a table of its own.
type domain struct {
	column *ColumnDefinition
	checks []Constraint
	labels bool // whether it is an enumeration
}

// typeWords may follow the first word of a type's name.
var typeWords = map[string][][]string{
	"double":    {{"precision"}},
	"character": {{"varying"}},
	"char":      {{"varying"}},
	"nchar":     {{"varying"}},
	"bit":       {{"varying"}},
	"national":  {{"character", "varying"}, {"char", "varying"}, {"character"}, {"char"}, {"varchar"}},
	"varying":   {{"character"}},
	"native":    {{"character"}},
	"unsigned":  {{"big", "int"}, {"integer"}, {"int"}},
	"long":      {{"varchar"}},
}

var serials = map[string]string{
	"smallserial": "smallint", "serial2": "smallint", "serial": "integer", "serial4": "integer", "bigserial": "bigint", "serial8": "bigint",
}

func (c *clause) columnType(t *TableDefinition, column *ColumnDefinition) {
	first := c.objectName("a type")
	kind := TypeName{Pos: first.Pos, Words: strings.ToLower(first.Text)}
	if i := slices.IndexFunc(typeWords[kind.Words], func(words []string) bool { return c.accept(words...) }); i >= 0 {
		kind.Words += " " + strings.Join(typeWords[kind.Words][i], " ")
	}
	if kind.Words == "enum" && c.at("(") {
		c.adopt(t, column, c.enumeration(first.Pos), first.Pos)
		return
	}
	c.typeEnding(&kind)
	if declared := c.types[kind.Words]; declared != nil {
		c.adopt(t, column, declared, first.Pos)
		return
	}
	if base := serials[kind.Words]; base != "" {
		kind.Words = base
		c.numbered(first.Pos, t, column)
	}
	if kind.Words == "bool" || kind.Words == "boolean" || kind.Words == "bit" {
		c.booleans[strings.ToLower(column.Name.Text)] = true
	}
	column.Type = kind
}

// typeEnding reads a type's numbers, and the words and brackets after them.
func (c *clause) typeEnding(kind *TypeName) {
	for kind.Words == "interval" && (slices.Contains(intervalUnits, c.peek().key) || c.at("to")) {
		c.advance()
	}
	if c.at("(") {
		for _, item := range c.group().items() {
			n, err := strconv.Atoi(write(item.pieces[:min(2, len(item.pieces))], false))
			if first, bad := strconv.Atoi(item.peek().text); bad == nil { // as in VARCHAR2(10 CHAR)
				n, err = first, nil
			}
			if err == nil { // Others, such as MAX, set no limit.
				kind.Modifiers = append(kind.Modifiers, n)
			}
		}
	}
	if c.accept("with", "time", "zone") || c.accept("with", "local", "time", "zone") {
		kind.Words += " with time zone"
	}
	c.accept("without", "time", "zone")
	for c.at("[") || c.at("array") {
		c.skip()
		kind.Words = strings.TrimSuffix(kind.Words, "[]") + "[]"
	}
}

// enumeration reads a list of labels, as text that must be one of them.
func (c *clause) enumeration(at Pos) *domain {
	var labels []string
	for _, item := range c.group().items() {
		label := item.advance()
		if label.kind != textToken && label.kind != quotedToken || !item.done() {
			c.fail(label.Pos, "expected a label in quotes, found %.40q", label.text)
		}
		labels = append(labels, QuoteText(label.text))
	}
	condition := "value IS NULL"
	if len(labels) > 0 {
		condition = "value IN (" + strings.Join(labels, ", ") + ")"
	}
	return &domain{
		column: &ColumnDefinition{Type: TypeName{Words: "text"}},
		checks: []Constraint{{Kind: Check, Condition: NewCondition(at, condition)}},
		labels: true,
	}
}

// adopt gives a column all that a domain has.
func (c *clause) adopt(t *TableDefinition, column *ColumnDefinition, d *domain, at Pos) {
	name := column.Name
	*column = *d.column
	column.Name, column.Type.Pos = name, at
	if d.labels {
		c.warn(at, "%s.%s loads as text that must be one of its labels, and these sort as text does", t.Name.Text, name.Text)
	}
	for _, k := range d.checks {
		if !c.afford(k.size()) {
			return
		}
		if k.Pos, k.Name = at, (Name{}); k.Condition.Err == nil {
			pieces := spell(k.Condition.Text, piece{token: token{Pos: at}})
			for i, p := range pieces {
				if p.key == "value" || p.text == "value" && p.kind == quotedToken {
					pieces[i] = spell(QuoteName(name.Text), p)[0]
				}
			}
			k.Condition = NewCondition(at, write(pieces, false))
		}
		t.Constraints = append(t.Constraints, k)
	}
}

// createType reads an enumeration, or SQL Server's other name for a type. Columns of any other load as text.
func (c *clause) createType() {
	name := c.objectName("a name for the type")
	switch {
	case c.accept("as", "enum"):
		c.types[strings.ToLower(name.Text)] = c.enumeration(name.Pos)
	case c.accept("from"):
		c.defineDomain(name)
	}
}

func (c *clause) createDomain() {
	name := c.objectName("a name for the domain")
	c.accept("as")
	c.defineDomain(name)
}

func (c *clause) defineDomain(name Name) {
	t, column := &TableDefinition{Name: name}, &ColumnDefinition{Name: Name{name.Pos, "value"}}
	c.defineColumn(t, column)
	switch {
	case slices.ContainsFunc(t.Constraints, func(k Constraint) bool { return k.Kind != Check }):
		c.fail(name.Pos, "a domain cannot have a key or a reference")
	case c.err == nil:
		c.types[strings.ToLower(name.Text)] = &domain{column: column, checks: t.Constraints}
	}
}
