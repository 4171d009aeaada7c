package scalar

import (
	"math"
	"math/big"
)

// maxBits bounds products and quotients, which could otherwise double in size at each
// step of a recursive query. It is more than PostgreSQL's limit of 131,072 digits.
const maxBits = 1 << 19

var (
	divisionByZero = NewFault("division by zero")
	numberTooLarge = NewFault("a number has over 150,000 digits")
)

// absent returns the result of arithmetic in which a or b is a fault or null.
func absent(a, b Value) Value {
	switch {
	case a.IsFault():
		return a
	case b.IsFault():
		return b
	}
	return Value{}
}

// Add returns a + b. Like all arithmetic, it passes on a fault, or else a null.
func Add(a, b Value) Value {
	if a.kind != Numeric || b.kind != Numeric {
		return absent(a, b)
	}
	scale := max(a.scale, b.scale)
	x, y, places, fits := align(a, b)
	if sum := x + y; fits && (sum > x) == (y > 0) {
		return Value{kind: Numeric, n: sum, places: places, scale: scale}
	}
	sum := a.Rat()
	return NewNumber(sum.Add(sum, b.Rat()), int(scale))
}

// Subtract returns a - b.
func Subtract(a, b Value) Value { return Add(a, Negate(b)) }

// Negate returns -v.
func Negate(v Value) Value {
	if v.kind != Numeric {
		return v
	}
	if v.large == nil && v.n != math.MinInt64 {
		v.n = -v.n
		return v
	}
	r := v.Rat()
	return NewNumber(r.Neg(r), v.Scale())
}

func absolute(v Value) Value {
	if v.Sign() < 0 {
		return Negate(v)
	}
	return v
}

// Multiply returns a * b.
func Multiply(a, b Value) Value {
	if a.kind != Numeric || b.kind != Numeric {
		return absent(a, b)
	}
	scale, places := a.Scale()+b.Scale(), int(a.places+b.places)
	if n, fits := multiplyInts(a.n, b.n); fits && a.large == nil && b.large == nil && places <= maxPlaces {
		return newDecimal(n, places).withScale(scale)
	}
	product := a.Rat()
	return bounded(product.Mul(product, b.Rat()), scale)
}

func bounded(r *big.Rat, scale int) Value {
	if max(r.Num().BitLen(), r.Denom().BitLen()) > maxBits {
		return numberTooLarge
	}
	return NewNumber(r, scale)
}

// Divide returns a / b exactly, shown with as many digits as PostgreSQL would keep.
func Divide(a, b Value) Value {
	if a.kind != Numeric || b.kind != Numeric {
		return absent(a, b)
	}
	if b.Sign() == 0 {
		return divisionByZero
	}
	quotient := a.Rat()
	return bounded(quotient.Quo(quotient, b.Rat()), quotientScale(a, b))
}

// quotientScale gives a quotient at least 16 significant digits, by PostgreSQL's
// estimate of its size, which is made in base 10,000.
func quotientScale(a, b Value) int {
	weightA, digitA := leadingDigit(a)
	weightB, digitB := leadingDigit(b)
	weight := weightA - weightB
	if digitA <= digitB {
		weight--
	}
	return min(max(16-4*weight, a.Scale(), b.Scale()), 1000)
}

// leadingDigit returns the place and value of a number's first digit in base 10,000.
func leadingDigit(v Value) (weight int, digit int64) {
	if v.Sign() == 0 {
		return 0, 0
	}
	if v.large == nil && v.places <= 4 && magnitude(v.n) < 1e14 {
		weight, digit = -1, int64(magnitude(v.n))*powersOfTen[4-v.places]
		for ; digit >= 1e4; digit /= 1e4 {
			weight++
		}
		return weight, digit
	}
	r := absolute(v).Rat()
	// 10,000 is 2 to the power of 13.2877, so this is too low by at most three.
	weight = (r.Num().BitLen()-r.Denom().BitLen())*10000/132877 - 2
	r.Mul(r, ratPowerOfTen(-4*weight))
	whole := new(big.Int).Quo(r.Num(), r.Denom())
	for base := big.NewInt(1e4); whole.Cmp(base) >= 0; whole.Quo(whole, base) {
		weight++
	}
	return weight, whole.Int64()
}

func ratPowerOfTen(exponent int) *big.Rat {
	if exponent < 0 {
		return new(big.Rat).SetFrac(big.NewInt(1), bigPowerOfTen(-exponent))
	}
	return new(big.Rat).SetInt(bigPowerOfTen(exponent))
}

// divideWhole returns a / b without its fraction.
func divideWhole(a, b Value) Value {
	if b.Sign() == 0 {
		return divisionByZero
	}
	if x, y, _, fits := align(a, b); fits && x != math.MinInt64 {
		return NewInt(x / y)
	}
	quotient := a.Rat()
	return round(bounded(quotient.Quo(quotient, b.Rat()), 0), 0, towardZero)
}

// remainder has the sign of a.
func remainder(a, b Value) Value {
	return Subtract(a, Multiply(divideWhole(a, b), b))
}

// A rounding says whether to move away from zero when digits that are not all zero are
// dropped, given the number's sign and how they compare with a half.
type rounding func(sign, half int) bool

func toNearest(_, half int) bool { return half >= 0 }
func towardZero(_, _ int) bool   { return false }
func downward(sign, _ int) bool  { return sign < 0 }
func upward(sign, _ int) bool    { return sign > 0 }

// round keeps so many digits after the point, which may be fewer than none.
func round(v Value, digits int, away rounding) Value {
	if v.kind != Numeric {
		return v
	}
	if v.large == nil && digits >= int(v.places) {
		return v.withScale(digits)
	}
	if v.large == nil && digits >= 0 {
		unit := powersOfTen[int(v.places)-digits]
		n, rest := v.n/unit, int64(magnitude(v.n%unit))
		if rest != 0 && away(v.Sign(), NewInt(2*rest-unit).Sign()) {
			n += int64(v.Sign())
		}
		return newDecimal(n, digits)
	}
	r, shift := v.Rat(), ratPowerOfTen(digits)
	r.Mul(r, shift)
	n, rest := new(big.Int).QuoRem(r.Num(), r.Denom(), new(big.Int))
	if rest.Sign() != 0 && away(v.Sign(), rest.Lsh(rest, 1).CmpAbs(r.Denom())) {
		n.Add(n, big.NewInt(int64(v.Sign())))
	}
	return NewNumber(r.Quo(r.SetInt(n), shift), digits)
}
