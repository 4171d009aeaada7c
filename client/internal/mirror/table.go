package mirror

import (
	"bytes"
	"encoding/binary"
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
// value's stored form, even for a null.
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
	if i := slices.IndexFunc(t.relation.Dependencies, t.relation.Identifies); i >= 0 && len(t.relation.Dependencies[i].From) > 0 {
		return t.relation.Dependencies[i].From
	}
	return t.relation.AllColumns()
}

func (t table) create() string {
	return fmt.Sprintf(`CREATE TABLE rows_%[1]d (block INTEGER NOT NULL, position INTEGER, %[2]s, UNIQUE (%[3]s));
		CREATE INDEX rows_%[1]d_by_block ON rows_%[1]d (block)`,
		t.number, list(t.relation.AllColumns(), " BLOB NOT NULL", ", "), list(t.identity(), "", ", "))
}

// widen returns the statements that take the table to a later version of its
// relation, with more columns. Its rows are copied only if what told them apart
// may no longer do so.
func (t table) widen(to *model.Relation) string {
	added := to.AllColumns()[len(t.relation.Columns):]
	if !keepsKeys(t.relation, to) {
		return fmt.Sprintf(`DROP INDEX rows_%[1]d_by_block; ALTER TABLE rows_%[1]d RENAME TO narrow; %[2]s;
			INSERT INTO rows_%[1]d SELECT *%[3]s FROM narrow ORDER BY rowid; DROP TABLE narrow`,
			t.number, table{t.number, to}.create(), strings.Repeat(", "+nullLiteral, len(added)))
	}
	var statements strings.Builder
	for _, column := range added {
		fmt.Fprintf(&statements, "ALTER TABLE rows_%d ADD COLUMN c%d BLOB NOT NULL DEFAULT %s;", t.number, column, nullLiteral)
	}
	return statements.String()
}

// keepsKeys reports whether a relation has a key that tells its rows apart, and each
// such key still does in its later version.
func keepsKeys(before, after *model.Relation) bool {
	keys := func(r *model.Relation) (all [][]int) {
		for _, d := range r.Dependencies {
			if r.Identifies(d) {
				all = append(all, d.From)
			}
		}
		slices.SortFunc(all, slices.Compare)
		return all
	}
	return len(keys(before)) > 0 && slices.EqualFunc(keys(before), keys(after), slices.Equal)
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

// row is the expression for a whole row's cells, which [parseRow] reads.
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

// The stored form of a null, which has no type and no payload.
const (
	nullCell    = "\x00\x00"
	nullLiteral = "x'0000'"
)

// cells appends a row's first count values as arguments of a statement.
func cells(arguments []any, row model.Row, count int) []any {
	var space [16]model.Value
	values := row.AppendValues(space[:0])
	for i := range count {
		if i >= len(values) || values[i].IsNull() {
			arguments = append(arguments, []byte(nullCell))
			continue
		}
		cell, _ := model.NewRow(values[i]).MarshalBinary() // Never fails.
		arguments = append(arguments, cell)
	}
	return arguments
}

// parseRow reads cells end to end. A row's stored form lacks the nulls at their end.
func parseRow(data []byte) (row model.Row, err error) {
	if bytes.HasSuffix(data, []byte(nullCell)) {
		data = data[:endOfValues(data)]
	}
	err = row.UnmarshalBinary(data)
	return row, err
}

// endOfValues returns where the last cell that is not null ends.
func endOfValues(data []byte) (end int) {
	for at := 0; at < len(data); {
		size, n := binary.Uvarint(data[at+1:])
		if n <= 0 || size > uint64(len(data)-at-1-n) {
			return len(data) // It is damaged, and is refused whole.
		}
		next := at + 1 + n + int(size)
		if string(data[at:next]) != nullCell {
			end = next
		}
		at = next
	}
	return end
}
