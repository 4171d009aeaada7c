package lang

import (
	"fmt"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// text writes the tables as they are enforced, and then the views, in plain SQL.
func (c *sqlChecker) text() string {
	var statements []string
	for _, t := range c.tables {
		var elements []string
		for _, column := range t.relation.Columns {
			elements = append(elements, columnText(column))
		}
		for _, k := range t.Constraints {
			elements = append(elements, constraintText(k))
		}
		statements = append(statements, fmt.Sprintf("CREATE TABLE %s (\n  %s\n);\n", syntax.QuoteName(t.Name.Text), strings.Join(elements, ",\n  ")))
	}
	for _, v := range c.script.Views {
		statements = append(statements, viewText(v))
	}
	return syntax.MarkPlain(strings.Join(statements, "\n"))
}

func columnText(column model.Column) string {
	text := syntax.QuoteName(column.Name) + " " + typeText(column)
	if !column.Nullable {
		text += " NOT NULL"
	}
	switch {
	case column.Default == model.Value{}:
		return text
	case column.Type.Numeric(), column.Type == model.Bool:
		return text + " DEFAULT " + strings.ToUpper(column.Default.Text())
	}
	return text + " DEFAULT " + syntax.QuoteText(column.Default.Text())
}

func typeText(column model.Column) string {
	switch {
	case column.Length > 0:
		return fmt.Sprintf("VARCHAR(%d)", column.Length)
	case column.Precision > 0:
		return fmt.Sprintf("NUMERIC(%d, %d)", column.Precision, column.Scale)
	case column.Bits == 16:
		return "SMALLINT"
	case column.Bits == 32:
		return "INTEGER"
	case column.Zoneless:
		return "TIMESTAMP"
	}
	return plainTypes[column.Type]
}

var plainTypes = map[model.Type]string{
	model.String: "TEXT", model.Int: "BIGINT", model.Decimal: "NUMERIC", model.Bool: "BOOLEAN",
	model.Timestamp: "TIMESTAMPTZ", model.Date: "DATE", model.Time: "TIME", model.UUID: "UUID",
}

func constraintText(k syntax.Constraint) string {
	var text string
	switch k.Kind {
	case syntax.PrimaryKey:
		text = "PRIMARY KEY " + listText(k.Columns)
	case syntax.Unique:
		text = "UNIQUE " + listText(k.Columns)
	case syntax.ForeignKey:
		text = fmt.Sprintf("FOREIGN KEY %s REFERENCES %s %s", listText(k.Columns), syntax.QuoteName(k.Target.Text), listText(k.TargetColumns))
	case syntax.Dependency:
		text = fmt.Sprintf("CHECK (%s DETERMINED BY %s)", listText(k.Determined), listText(k.Columns))
	case syntax.Check:
		text = "CHECK (" + k.Condition.Text + ")"
	}
	if k.Name.Text == "" {
		return text
	}
	return "CONSTRAINT " + syntax.QuoteName(k.Name.Text) + " " + text
}

func listText(names []syntax.Name) string {
	quoted := make([]string, len(names))
	for i, n := range names {
		quoted[i] = syntax.QuoteName(n.Text)
	}
	return "(" + strings.Join(quoted, ", ") + ")"
}

// viewText keeps, of a view that cannot be read, only why. Its text might mean
// something else out of its dialect.
func viewText(v syntax.View) string {
	head := "CREATE VIEW " + syntax.QuoteName(v.Name.Text)
	if v.Err != nil {
		return head + " UNREADABLE " + syntax.QuoteText(v.Err.Message) + ";\n"
	}
	if len(v.Columns) > 0 {
		head += " " + listText(v.Columns)
	}
	return head + " AS\n  " + v.Text + ";\n"
}
