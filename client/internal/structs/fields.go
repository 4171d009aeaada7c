package structs

import (
	"database/sql/driver"
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"time"

	"github.com/foresee-ledger/foresee/engine/model"
)

func isText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

const validField = "Valid"

// hasValid reports whether t is like the Null types of database/sql: a value, and
// then a field that is false for a null.
func hasValid(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || !reflect.PointerTo(t).Implements(reflect.TypeFor[driver.Valuer]()) {
		return false
	}
	valid, found := t.FieldByName(validField)
	return found && valid.Type.Kind() == reflect.Bool && (isText(t) || t.NumField() == 2 && t.Field(0).IsExported())
}

// wraps reports whether t only holds its value in its first field.
func wraps(t reflect.Type) bool { return hasValid(t) && !isText(t) }

func fits(t reflect.Type, column model.Type) error {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if wraps(t) {
		t = t.Field(0).Type
	}
	ok := false
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		ok = column == model.Timestamp || column == model.Date || column == model.Time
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

// format returns the text of a field, or nil for a null.
func format(field reflect.Value, column model.Column) (*string, error) {
	v := reflect.Indirect(field)
	if !v.IsValid() || hasValid(v.Type()) && !v.FieldByName(validField).Bool() {
		if !column.Nullable {
			return nil, errors.New("it is nil, and the column is not nullable")
		}
		return nil, nil
	}
	if wraps(v.Type()) {
		v = v.Field(0)
	}
	text, err := formatValue(v, column.Type)
	return &text, err
}

func formatValue(v reflect.Value, column model.Type) (string, error) {
	if t, ok := reflect.TypeAssert[time.Time](v); ok && column != model.Timestamp {
		return formatTime(t, column), nil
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

// formatTime gives a time its own clock. For a date it must be midnight, in its own
// zone or in UTC, since anything else would lose a part of it.
func formatTime(t time.Time, column model.Type) string {
	if column == model.Time {
		return t.Format("15:04:05.999999999")
	}
	if t.Truncate(24 * time.Hour).Equal(t) {
		t = t.UTC()
	}
	return t.Format(time.RFC3339Nano)
}

// parse gives a value to a field that is zero.
func parse(v reflect.Value, column model.Column, value model.Value) error {
	if value.IsNull() {
		if v.Kind() != reflect.Pointer && !hasValid(v.Type()) {
			return fmt.Errorf("a %s cannot be null: use a pointer, or a Null type of database/sql", v.Type())
		}
		return nil
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if wraps(v.Type()) {
		v.FieldByName(validField).SetBool(true)
		v = v.Field(0)
	}
	return parseValue(v, column, value)
}

func parseValue(v reflect.Value, column model.Column, value model.Value) error {
	if t, ok := reflect.TypeAssert[*time.Time](v.Addr()); ok {
		*t = value.Instant()
		return nil
	}
	if unmarshaler, ok := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr()); ok {
		return unmarshaler.UnmarshalText([]byte(column.Text(value)))
	}
	switch {
	case isText(v.Type()):
		return fmt.Errorf("%s has no UnmarshalText", v.Type())
	case v.CanInt():
		n, err := strconv.ParseInt(value.Text(), 10, v.Type().Bits())
		v.SetInt(n)
		return err
	case v.CanUint():
		n, err := strconv.ParseUint(value.Text(), 10, v.Type().Bits())
		v.SetUint(n)
		return err
	case v.Kind() == reflect.Bool:
		v.SetBool(value.Text() == "true")
	default:
		v.SetString(column.Text(value))
	}
	return nil
}
