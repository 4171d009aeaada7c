package conditional

import (
	"math/big"

	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// span returns values that a number is between in every world.
func span(a amount) (least, most scalar.Value) {
	switch a := a.(type) {
	case ratio:
		// The divisor is a positive multiple of its unit.
		smallest := scalar.NewNumber(new(big.Rat).SetFrac(big.NewInt(1), a.divisor.denominator()), 0)
		divisors := []scalar.Value{larger(smallest, a.divisor.least()), larger(smallest, a.divisor.most())}
		least = smaller(scalar.Divide(a.dividend.least(), divisors[0]), scalar.Divide(a.dividend.least(), divisors[1]))
		return least, larger(scalar.Divide(a.dividend.most(), divisors[0]), scalar.Divide(a.dividend.most(), divisors[1]))
	case rounded:
		least, most = span(a.of)
		return a.function(least), a.function(most)
	case extreme:
		return spanOf(a.candidates)
	}
	return sumOf(a).least(), sumOf(a).most()
}

// spanOf is span over the options that are numbers. It gives nulls if none is.
func spanOf(options []option) (least, most scalar.Value) {
	for _, o := range options {
		if !isProper(o.amount) {
			continue
		}
		low, high := span(o.amount)
		least, most = smaller(least, low), larger(most, high)
	}
	return least, most
}

// larger and smaller pass over a null in the first place.
func larger(a, b scalar.Value) scalar.Value {
	if a.IsNull() || beats(b, a, true) {
		return b
	}
	return a
}

func smaller(a, b scalar.Value) scalar.Value {
	if a.IsNull() || beats(b, a, false) {
		return b
	}
	return a
}
