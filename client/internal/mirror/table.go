package mirror

import (
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// layout is one version of the schema, with its tables.
type layout struct {
	// Definition and Schema are zero until the ledger has a schema.
	Definition wire.Definition
	Schema     *model.Schema
	tables     map[string]table
}

func relations(schema *model.Schema) []*model.Relation {
	return append(slices.Clip(schema.Relations), model.Reference)
}

// table writes the SQL for one relation's rows. Tables and columns are named by
// number, so no text of a user's is ever part of a statement. A cell holds its
// value's stored form.
type table struct {
	number   int
	relation *model.Relation
}

// list joins the columns' names, each with the suffix.
func list(columns []int, suffix, separator string) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = fmt.Sprintf("c%d%s", column, suffix)
	}
	return strings.Join(names, separator)
}

// identity returns the columns that tell rows apart: the first key, or all.
func (t table) identity() []int {
	if i := slices.IndexFunc(t.relation.Dependencies, t.relation.IsKey); i >= 0 && len(t.relation.Dependencies[i].From) > 0 {
		return t.relation.Dependencies[i].From
	}
	return t.relation.AllColumns()
}

func (t table) create() string {
	return fmt.Sprintf(`CREATE TABLE rows_%[1]d (block INTEGER NOT NULL, position INTEGER, %[2]s, UNIQUE (%[3]s));
		CREATE INDEX rows_%[1]d_by_block ON rows_%[1]d (block)`,
		t.number, list(t.relation.AllColumns(), " BLOB NOT NULL", ", "), list(t.identity(), "", ", "))
}

// index returns the statement that makes lookups by these columns fast, or
// nothing if they are already.
func (t table) index(columns []int) string {
	identity := t.identity()
	covered := !slices.ContainsFunc(identity, func(column int) bool { return !slices.Contains(columns, column) })
	if covered || len(columns) <= len(identity) && slices.Equal(columns, identity[:len(columns)]) {
		return ""
	}
	return fmt.Sprintf("CREATE INDEX IF NOT EXISTS %s ON rows_%d (%s)", t.indexName(columns), t.number, list(columns, "", ", "))
}

func (t table) indexName(columns []int) string {
	return fmt.Sprintf("rows_%d_by_%s", t.number, list(columns, "", "_"))
}

func (t table) insert() string {
	return fmt.Sprintf("INSERT OR IGNORE INTO rows_%d VALUES (?, ?%s)", t.number, strings.Repeat(", ?", len(t.relation.Columns)))
}

// row is the expression for a whole row's stored form.
func (t table) row() string {
	return "CAST(" + list(t.relation.AllColumns(), "", " || ") + " AS BLOB)"
}

// lookup selects by the columns, then a height and a limit. The plus keeps the
// planner from preferring the index on blocks.
func (t table) lookup(selected string, columns []int) string {
	return fmt.Sprintf("SELECT %s FROM rows_%d WHERE %s +block < ? LIMIT ?", selected, t.number, list(columns, " = ? AND", " "))
}

func (t table) between() string {
	return fmt.Sprintf("SELECT %s FROM rows_%d WHERE block >= ? AND block < ?", t.row(), t.number)
}

// cells appends a row's values as arguments of a statement.
func cells(arguments []any, row model.Row) []any {
	var space [16]model.Value
	for _, v := range row.AppendValues(space[:0]) {
		cell, _ := model.NewRow(v).MarshalBinary() // Never fails.
		arguments = append(arguments, cell)
	}
	return arguments
}
