package lang

import (
	"github.com/go-json-experiment/json/jsontext"

	"github.com/foresee-ledger/foresee/engine/model"
)

// literalType returns the type that a constant has by its spelling, or 0 for a
// variable. Its place may still make a number an int, or a string a timestamp,
// a date, a time or a UUID.
func (t termSyntax) literalType() model.Type {
	switch {
	case t.Number != "":
		return model.Decimal
	case t.String != "":
		return model.String
	case t.Word == "true" || t.Word == "false":
		return model.Bool
	}
	return 0
}

// spelling returns the literalType of the constants of a type.
func spelling(t model.Type) model.Type {
	switch {
	case t.Numeric():
		return model.Decimal
	case t == model.Bool:
		return model.Bool
	}
	return model.String
}

// constant reads t as a value of the type that its place wants. The place is
// named for the error message.
func (f *faults) constant(t termSyntax, want model.Type, place string) (model.Value, bool) {
	spelled := t.literalType()
	if spelled != spelling(want) {
		f.add(t.Pos, "%s is of type %s, but %.60s is not", place, want, t.text())
		return model.Value{}, false
	}
	text := t.text()
	if spelled == model.String {
		unquoted, err := jsontext.AppendUnquote(nil, text)
		if err != nil {
			f.add(t.Pos, `bad string: it must be valid UTF-8 and use JSON's escapes, such as \\ for a backslash and \t for a tab`)
			return model.Value{}, false
		}
		text = string(unquoted)
	}
	v, err := model.ParseValue(want, text)
	if err != nil {
		f.add(t.Pos, "%s: %w", place, err)
	}
	return v, err == nil
}
