package scalar

import (
	"bytes"
	"maps"
	"math"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/internal/seeded"
)

// numbers are often near the edge of the small form, or past it.
var numbers = rapid.Custom(func(t *rapid.T) Value {
	edges := rapid.SampledFrom([]int64{math.MinInt64, math.MinInt64 + 1, math.MaxInt64, 1e18, -1e17, 1 << 32, 0, 10, 100})
	v := newDecimal(rapid.OneOf(edges, rapid.Int64()).Draw(t, "n"), rapid.IntRange(0, maxPlaces).Draw(t, "places"))
	if rapid.Bool().Draw(t, "as it is") {
		return v
	}
	factor := big.NewRat(rapid.Int64Range(-10, 10).Draw(t, "times"), rapid.Int64Range(1, 10).Draw(t, "over"))
	return NewNumber(factor.Mul(factor, v.Rat()), v.Scale())
})

func TestArithmeticIsExactAndKeysAreCanonical(t *testing.T) {
	seeded.Check(t, 5000, func(t *rapid.T) {
		a, b := numbers.Draw(t, "a"), numbers.Draw(t, "b")
		check := func(name string, got Value, want *big.Rat) {
			if got.Rat().Cmp(want) != 0 || !bytes.Equal(AppendKey(nil, got), AppendKey(nil, NewNumber(want, 0))) {
				t.Fatalf("the %s of %v and %v is %v, want %v", name, a.Rat(), b.Rat(), got.Rat(), want)
			}
		}
		check("sum", Add(a, b), new(big.Rat).Add(a.Rat(), b.Rat()))
		check("difference", Subtract(a, b), new(big.Rat).Sub(a.Rat(), b.Rat()))
		check("product", Multiply(a, b), new(big.Rat).Mul(a.Rat(), b.Rat()))
		if b.Sign() != 0 {
			quotient := new(big.Rat).Quo(a.Rat(), b.Rat())
			check("quotient", Divide(a, b), quotient)
			check("whole quotient", divideWhole(a, b), new(big.Rat).SetInt(new(big.Int).Quo(quotient.Num(), quotient.Denom())))
		}
		digits := rapid.IntRange(0, 20).Draw(t, "digits")
		rounded, _ := new(big.Rat).SetString(a.Rat().FloatString(digits))
		check("rounding", round(a, digits, toNearest), rounded)
		order := a.Rat().Cmp(b.Rat())
		if Compare(a, b) != order || bytes.Equal(AppendKey(nil, a), AppendKey(nil, b)) != (order == 0) {
			t.Fatalf("%v and %v compare wrongly", a.Rat(), b.Rat())
		}
	})
}

// awkward draws a value of a type, or the fault of trying to read one.
func awkward(t *rapid.T, of Type) Value {
	patterns := map[Type]string{
		Bool: `t|f`, Int: `-?\d{1,25}`, BigInt: `-?\d{1,25}`, Numeric: `-?\d{1,20}\.\d{0,20}(e-?\d{1,3})?`,
		Text: `[a%_\\é +:\d-]{0,8}|UTC|Asia/Tokyo`, Time: `[012]\d:[0-5]\d:[0-6]\d\.\d{0,12}`,
		Interval: `(-?\d{1,10}(\.\d)? (years|mons|days|s|us) ){1,3}|P\d{1,9}[YMD]T\d{1,12}[HS]`,
	}
	pattern, ok := patterns[of]
	if !ok {
		pattern = `\d{4,6}-0[1-9]-[0-3]\d [01]\d:00:00\.\d{0,12}([+-]\d\d)?( BC)?`
	}
	return read(Target{Type: of}, rapid.StringMatching(pattern).Draw(t, "text"))
}

func TestEveryFunctionGivesItsTypeOrAFault(t *testing.T) {
	var forms []*Function
	for _, name := range slices.Sorted(maps.Keys(catalog)) {
		for _, form := range catalog[name] {
			forms = append(forms, &form)
		}
	}
	for from := Bool; from <= Interval; from++ {
		for to := Bool; to <= Interval; to++ {
			f, _ := Cast(from, Target{Type: to})
			forms = append(forms, f)
		}
		for _, unit := range slices.Sorted(maps.Keys(units)) {
			part, _ := ResolveField("date_part", unit, from)
			start, _ := ResolveField("date_trunc", unit, from)
			forms = append(forms, part, start)
		}
	}
	forms = slices.DeleteFunc(forms, func(f *Function) bool { return f == nil })
	seeded.Check(t, 10000, func(t *rapid.T) {
		f := rapid.SampledFrom(forms).Draw(t, "function")
		var arguments []Value
		for _, parameter := range f.Parameters {
			arguments = append(arguments, awkward(t, parameter))
		}
		v := Call(f, arguments)
		if !v.IsFault() && v.kind != f.Result && (!v.IsNumber() || !f.Result.IsNumber()) || Export(v).Type() == 0 {
			t.Fatalf("a function to %s of %v is %v", f.Result, arguments, v)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"1.5e3", "2024-01-05 9:30 pm +02", "@ 1 day -2:30 ago", "P1Y2MT3.5S", "0044-03-15 BC"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for of := Bool; of <= Interval; of++ {
			v := read(Target{Type: of}, text)
			if v.IsFault() {
				continue
			}
			if again := read(Target{Type: of}, v.Text()); !again.IsFault() && Compare(v, again) != 0 {
				t.Errorf("%q is the %s %v, which is read as %v", text, of, v, again)
			}
		}
	})
}
