package dcsat

import (
	"encoding/json"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
)

// shownValue is a value with the fewest decimal places that it is shown with.
type shownValue struct {
	value model.Value
	scale int
}

// Text is [model.Value.Text], with any trailing zeros.
func (v shownValue) Text() string {
	if v.value.Type() != model.Decimal {
		return v.value.Text()
	}
	return withScale(v.value.Text(), v.scale)
}

// withScale pads a number to so many decimal places.
func withScale(numeral string, scale int) string {
	whole, fraction, _ := strings.Cut(numeral, ".")
	if numeral == "" || len(fraction) >= scale {
		return numeral
	}
	return whole + "." + fraction + strings.Repeat("0", scale-len(fraction))
}

func (v shownValue) String() string {
	if v.value.Type() == model.Decimal {
		return v.Text()
	}
	return v.value.String()
}

func (v shownValue) MarshalJSON() ([]byte, error) {
	if v.value.Type() == model.Decimal {
		return json.Marshal(v.Text())
	}
	return v.value.MarshalJSON()
}

// String shows the binding to people.
func (b Binding) String() string { return b.Name + " = " + shownValue{b.Value, b.Scale}.String() }

// BoundText shows the bound to people.
func (t Total) BoundText() string { return shownValue{t.Bound, t.BoundScale}.String() }

// BoundText shows the bound to people.
func (m Margin) BoundText() string { return shownValue{m.Bound, m.BoundScale}.String() }

// MarshalJSON writes the bound with its scale.
func (t Total) MarshalJSON() ([]byte, error) {
	type plain Total
	return json.Marshal(struct {
		plain
		Bound shownValue `json:"bound"`
	}{plain(t), shownValue{t.Bound, t.BoundScale}})
}

// MarshalJSON writes the bound with its scale.
func (m Margin) MarshalJSON() ([]byte, error) {
	type plain Margin
	return json.Marshal(struct {
		plain
		Bound shownValue `json:"bound"`
	}{plain(m), shownValue{m.Bound, m.BoundScale}})
}
