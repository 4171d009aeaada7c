// Package structs converts between Go structs and the rows of a relation.
package structs

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Facts returns a row for each struct.
func Facts[T any](r *model.Relation, values []T) (model.Facts, error) {
	fields, err := match(r, reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	facts, cells := make(model.Facts, len(values)), make([]*string, len(fields))
	for i, value := range values {
		for column, field := range fields {
			if field.Type == nil {
				cells[column] = omitted(r.Columns[column])
				continue
			}
			if cells[column], err = format(reflect.ValueOf(&value).Elem().FieldByIndex(field.Index), r.Columns[column]); err != nil {
				return nil, fmt.Errorf("%s row %d: field %s: %w", r.Name, i+1, field.Name, err)
			}
		}
		if facts[i], err = r.FactWithNulls(cells...); err != nil {
			return nil, fmt.Errorf("%s row %d: %w", r.Name, i+1, err)
		}
	}
	return facts, nil
}

// omitted returns the cell of a column for which a struct has no field.
func omitted(column model.Column) *string {
	if column.Default.Type() == 0 {
		return nil
	}
	return new(column.Default.Text())
}

// Values returns a struct for each row.
func Values[T any](r *model.Relation, rows []model.Row) ([]T, error) {
	fields, err := match(r, reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	values := make([]T, len(rows))
	for i, row := range rows {
		for column, cell := range r.AppendValues(nil, row) {
			if fields[column].Type == nil {
				continue
			}
			if err := parse(reflect.ValueOf(&values[i]).Elem().FieldByIndex(fields[column].Index), r.Columns[column], cell); err != nil {
				return nil, fmt.Errorf("read %s into the field %s: %w", model.Fact{Relation: r, Row: row}, fields[column].Name, err)
			}
		}
	}
	return values, nil
}

// match returns the field for each column. That of an optional one may be zero.
func match(r *model.Relation, t reflect.Type) ([]reflect.StructField, error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("a row of %s must be a struct, not %s", r.Name, t)
	}
	fields := make([]reflect.StructField, len(r.Columns))
	var whole []int // the latest embedded field whose own fields are not columns
	for _, field := range reflect.VisibleFields(t) {
		name, tagged := field.Tag.Lookup("foresee")
		if whole != nil && len(field.Index) > len(whole) && slices.Equal(field.Index[:len(whole)], whole) {
			continue
		}
		if field.Anonymous && !tagged && field.Type.Kind() == reflect.Struct && !isText(field.Type) {
			continue // Its fields follow.
		}
		whole = field.Index
		if name == "-" || !field.IsExported() {
			continue
		}
		if !tagged {
			name = field.Name
		}
		column := r.Column(name)
		if column < 0 && !tagged {
			column = slices.IndexFunc(r.Columns, func(c model.Column) bool { return fold(c.Name) == fold(name) })
		}
		switch {
		case column < 0:
			return nil, fmt.Errorf(`%s has no column for the field %s of %s: tag it with a column's name, or with foresee:"-"`, r.Name, field.Name, t)
		case fields[column].Type != nil:
			return nil, fmt.Errorf("the fields %s and %s of %s are both the column %s", fields[column].Name, field.Name, t, r.Columns[column].Name)
		}
		if err := fits(field.Type, r.Columns[column].Type); err != nil {
			return nil, fmt.Errorf("the field %s of %s cannot be %s.%s: %w", field.Name, t, r.Name, r.Columns[column].Name, err)
		}
		fields[column] = field
	}
	for i, column := range r.Columns {
		if fields[i].Type == nil && !column.Optional() {
			return nil, fmt.Errorf("%s has no exported field for the column %s of %s", t, column.Name, r.Name)
		}
	}
	if !slices.ContainsFunc(fields, func(f reflect.StructField) bool { return f.Type != nil }) {
		return nil, fmt.Errorf("%s has no exported field for any column of %s", t, r.Name)
	}
	return fields, nil
}

func fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }
