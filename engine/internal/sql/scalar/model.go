package scalar

import (
	"strings"
	"time"

	"github.com/foresee-ledger/foresee/engine/model"
)

// TypeOf returns the type of a column in SQL.
func TypeOf(c model.Column) Type {
	switch {
	case c.Type == model.Int && c.Bits != 0:
		return Int
	case c.Type == model.Timestamp && c.Zoneless:
		return Timestamp
	case int(c.Type) >= len(columnTypes):
		return Unknown
	}
	return columnTypes[c.Type]
}

var columnTypes = [...]Type{
	model.String: Text, model.Int: BigInt, model.Decimal: Numeric, model.Bool: Bool,
	model.Timestamp: TimestampTZ, model.Date: Date, model.Time: Time, model.UUID: UUID,
}

// FromModel returns a value that is stored in a column.
func FromModel(v model.Value, c model.Column) Value {
	switch v.Type() {
	case model.String:
		return NewText(v.Text())
	case model.Int:
		return NewInt(v.Int64())
	case model.Decimal:
		return fromNumeral(v.Text(), c.Scale)
	case model.Bool:
		return NewBool(v.Text() == "true")
	case model.UUID:
		return Value{kind: UUID, text: v.RawUUID()}
	case model.Timestamp, model.Date, model.Time:
		c.Type = v.Type()
		t := v.Instant()
		return Value{kind: TypeOf(c), n: t.Unix(), nanos: int32(t.Nanosecond())}
	}
	return Value{}
}

// fromNumeral is [readNumber] made quick for a stored decimal, which needs no checking.
func fromNumeral(text string, scale int) Value {
	if len(text) > maxPlaces {
		v := readNumber(text)
		return v.withScale(max(v.Scale(), scale))
	}
	n, sign, places := int64(0), int64(1), 0
	for i := range len(text) {
		switch text[i] {
		case '-':
			sign = -1
		case '.':
			places = len(text) - i - 1
		default:
			n = n*10 + int64(text[i]-'0')
		}
	}
	return newDecimal(sign*n, places).withScale(max(places, scale))
}

// ToModel returns the value of a column's type that equals v, if there is one. Null and
// faults equal none.
func ToModel(v Value, c model.Column) (model.Value, bool) {
	t := TypeOf(c)
	if v.IsNull() || v.IsFault() || !v.kind.widens(t) && !t.widens(v.kind) {
		return model.Value{}, false
	}
	stored, err := model.ParseValue(c.Type, v.modelText())
	return stored, err == nil && Compare(FromModel(stored, c), v) == 0
}

// modelText is what [model.ParseValue] reads as v, if it can hold v.
func (v Value) modelText() string {
	const mostPlaces = 100 // that a stored decimal has
	switch {
	case v.kind.IsInstant():
		return v.instant().Format(time.RFC3339Nano)
	case !v.IsNumber():
		return v.Text()
	case v.large != nil:
		return v.withScale(mostPlaces).numeral()
	}
	return v.withScale(int(v.places)).numeral()
}

// Export returns v as findings and JSON have it, when its type is not at hand. A number
// that is shown with no point is then an int.
func Export(v Value) model.Value { return ExportAs(v, Unknown) }

// ExportAs returns a value of type t as findings and JSON have it. A number is rounded as it
// is shown. What no column could hold, such as a fault or an interval, is text.
func ExportAs(v Value, t Type) model.Value {
	var candidates []model.Type
	text := v.Text()
	switch v.kind {
	case Unknown:
		return model.Null()
	case Numeric:
		if candidates = []model.Type{model.Int, model.Decimal}; t == Numeric || v.scale > 0 {
			candidates = candidates[1:]
		}
	case Bool:
		candidates = []model.Type{model.Bool}
	case UUID:
		candidates = []model.Type{model.UUID}
	case Time:
		candidates = []model.Type{model.Time}
	case Date:
		candidates, text = []model.Type{model.Date}, v.modelText()
	case Timestamp, TimestampTZ:
		candidates, text = []model.Type{model.Timestamp}, v.modelText()
	default:
	}
	for _, candidate := range append(candidates, model.String) {
		if exported, err := model.ParseValue(candidate, text); err == nil {
			return exported
		}
	}
	const mostBytes = 64<<10 - len("...") // that a stored text has
	exported, _ := model.ParseValue(model.String, strings.ToValidUTF8(text[:min(len(text), mostBytes)], "")+"...")
	return exported
}
