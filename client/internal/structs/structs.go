// Package structs converts between Go structs and the rows of a relation.
package structs

import (
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Facts returns a row for each struct.
func Facts[T any](r *model.Relation, values []T) (model.Facts, error) {
	fields, err := match(r, reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	facts, cells := make(model.Facts, len(values)), make([]string, len(fields))
	for i, value := range values {
		for column, field := range fields {
			if cells[column], err = format(reflect.ValueOf(&value).Elem(), field); err != nil {
				return nil, fmt.Errorf("%s row %d: field %s: %w", r.Name, i+1, field.Name, err)
			}
		}
		if facts[i], err = r.Fact(cells...); err != nil {
			return nil, fmt.Errorf("%s row %d: %w", r.Name, i+1, err)
		}
	}
	return facts, nil
}

// Values returns a struct for each row.
func Values[T any](r *model.Relation, rows []model.Row) ([]T, error) {
	fields, err := match(r, reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	values := make([]T, len(rows))
	for i, row := range rows {
		for column, cell := range row.AppendValues(nil) {
			if err := parse(reflect.ValueOf(&values[i]).Elem(), fields[column], cell.Text()); err != nil {
				return nil, fmt.Errorf("read %s into the field %s: %w", model.Fact{Relation: r, Row: row}, fields[column].Name, err)
			}
		}
	}
	return values, nil
}

// match returns the field for each column.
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
	if i := slices.IndexFunc(fields, func(f reflect.StructField) bool { return f.Type == nil }); i >= 0 {
		return nil, fmt.Errorf("%s has no exported field for the column %s of %s", t, r.Columns[i].Name, r.Name)
	}
	return fields, nil
}

func fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

func fits(t reflect.Type, column model.Type) error {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	ok := false
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		ok = column == model.Timestamp
	case zero.CanFloat():
		return errors.New("floats are not exact, so use a string, an integer or a decimal type")
	case isText(t), t.Kind() == reflect.String:
		ok = true
	case t.Kind() == reflect.Bool:
		ok = column == model.Bool
	case zero.CanInt(), zero.CanUint():
		ok = column.Numeric()
	}
	if !ok {
		return fmt.Errorf("it is a %s and the column is of type %s", t, column)
	}
	return nil
}

func format(row reflect.Value, field reflect.StructField) (string, error) {
	v := reflect.Indirect(row.FieldByIndex(field.Index))
	if !v.IsValid() {
		return "", errors.New("it is nil, and there are no nulls")
	}
	if marshaler, ok := reflect.TypeAssert[encoding.TextMarshaler](v.Addr()); ok {
		text, err := marshaler.MarshalText()
		return string(text), err
	}
	switch {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10), nil
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10), nil
	case v.Kind() == reflect.Bool:
		return strconv.FormatBool(v.Bool()), nil
	}
	return v.String(), nil
}

func parse(row reflect.Value, field reflect.StructField, text string) error {
	v := row.FieldByIndex(field.Index)
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if unmarshaler, ok := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr()); ok {
		return unmarshaler.UnmarshalText([]byte(text))
	}
	switch {
	case isText(v.Type()):
		return fmt.Errorf("%s has no UnmarshalText", v.Type())
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, v.Type().Bits())
		v.SetInt(n)
		return err
	case v.CanUint():
		n, err := strconv.ParseUint(text, 10, v.Type().Bits())
		v.SetUint(n)
		return err
	case v.Kind() == reflect.Bool:
		v.SetBool(text == "true")
	default:
		v.SetString(text)
	}
	return nil
}
