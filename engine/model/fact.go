package model

import (
	"fmt"
	"slices"
	"strings"
)

const maxRowBytes = 1 << 20

// Fact is a row of a relation.
type Fact struct {
	Relation *Relation
	Row      Row
}

// Fact parses one row from the text of its cells, in column order. Columns at the
// end that are [Column.Optional] may be left out. It checks each value against its
// column, and leaves the relation's Checks to [Relation.Admit].
func (r *Relation) Fact(cells ...string) (Fact, error) {
	var space [16]*string
	given := space[:0]
	for i := range cells {
		given = append(given, &cells[i])
	}
	return r.FactWithNulls(given...)
}

// FactWithNulls is [Relation.Fact], where a nil cell is null.
func (r *Relation) FactWithNulls(cells ...*string) (Fact, error) {
	if !r.takes(len(cells)) {
		return Fact{}, r.arityError(len(cells))
	}
	var space [256]byte
	encoded := space[:0]
	for i := range r.Columns {
		var err error
		switch column := &r.Columns[i]; {
		case i >= len(cells):
			encoded = column.appendOmitted(encoded)
		case cells[i] == nil:
			encoded, err = column.appendNull(encoded)
		default:
			encoded, err = column.appendParsed(encoded, *cells[i])
		}
		if err != nil {
			return Fact{}, r.columnError(i, err)
		}
	}
	return r.encodedFact(encoded)
}

// takes reports whether a row may give just its first count values.
func (r *Relation) takes(count int) bool {
	return count <= len(r.Columns) && !slices.ContainsFunc(r.Columns[count:], func(c Column) bool { return !c.Optional() })
}

// encodedFact takes a value for every column.
func (r *Relation) encodedFact(encoded []byte) (Fact, error) {
	row := string(encoded)
	if strings.HasSuffix(row, null) {
		row = firstValues(row, len(r.Columns))
	}
	if len(row) > maxRowBytes {
		return Fact{}, fmt.Errorf("a row of %s has %d bytes, which is over the limit of %d", r.Name, len(row), maxRowBytes)
	}
	return Fact{r, Row{row}}, nil
}

// Admit returns an error unless each of the row's values fits its column, and the
// row passes all of the relation's Checks.
func (r *Relation) Admit(row Row) error {
	var space [16]Value
	if err := r.checkValues(row.AppendValues(space[:0])); err != nil {
		return err
	}
	return Fact{r, row}.runChecks()
}

// checkValues takes a row's values without the nulls at its end.
func (r *Relation) checkValues(values []Value) error {
	if len(values) > len(r.Columns) {
		return r.arityError(len(values))
	}
	for i := range r.Columns {
		column := &r.Columns[i]
		if i >= len(values) {
			if !column.Nullable {
				return r.arityError(len(values))
			}
			continue
		}
		v := values[i]
		if v.Type() == column.Type && !column.limited() {
			continue
		}
		if v.Type() != column.Type && !v.IsNull() {
			return fmt.Errorf("%s.%s is of type %s, but %s is of type %s", r.Name, column.Name, column.Type, v.brief(), v.Type())
		}
		if err := column.Admit(v); err != nil {
			return r.columnError(i, err)
		}
	}
	return nil
}

func (f Fact) runChecks() error {
	for _, check := range f.Relation.Checks {
		err := check.Test(f.Row)
		switch {
		case err == nil:
		case check.Name == "":
			return fmt.Errorf("%s breaks CHECK (%s): %w", f.atom(Value.brief), check.Text, err)
		default:
			return fmt.Errorf("%s breaks the constraint %s, CHECK (%s): %w", f.atom(Value.brief), check.Name, check.Text, err)
		}
	}
	return nil
}

func (r *Relation) columnError(column int, err error) error {
	return fmt.Errorf("%s.%s: %w", r.Name, r.Columns[column].Name, err)
}

func (r *Relation) arityError(values int) error {
	return fmt.Errorf("%s, but the row has %d", r.arity(), values)
}

func (r *Relation) arity() string {
	if len(r.Columns) == 1 {
		return fmt.Sprintf("%s has 1 column (%s)", r.Name, r.Columns[0].Name)
	}
	return fmt.Sprintf("%s has %d columns (%s)", r.Name, len(r.Columns), r.names(r.AllColumns()))
}

// String shows the fact as an atom with named columns.
func (f Fact) String() string { return f.atom(Value.String) }

func (f Fact) atom(show func(Value) string) string {
	if f.Relation == nil {
		return "a row of no relation"
	}
	return f.Self().atom(show)
}

// String shows the query as an atom with named columns.
func (q Query) String() string {
	if q.Relation == nil {
		return "the rows of no relation"
	}
	return q.atom(Value.String)
}

func (q Query) atom(show func(Value) string) string {
	values, cells := q.Key.appendPadded(nil, len(q.Columns)), make([]string, len(q.Columns))
	for i, number := range q.Columns {
		column := q.Relation.Columns[number]
		text := show(values[i])
		if values[i].Type() == Decimal {
			text = column.Text(values[i])
		}
		cells[i] = column.Name + ": " + text
	}
	return q.Relation.Name + "(" + strings.Join(cells, ", ") + ")"
}
