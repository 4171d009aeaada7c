package scalar

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"strings"
)

// A number is large only if it is not an int64 over a power of ten up to maxPlaces.
// So a large number never equals a small one.
const (
	maxPlaces = 18
	maxScale  = 16383 // as in PostgreSQL
)

var powersOfTen = func() (powers [maxPlaces + 1]int64) {
	powers[0] = 1
	for i := range maxPlaces {
		powers[i+1] = powers[i] * 10
	}
	return powers
}()

func bigPowerOfTen(exponent int) *big.Int {
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(exponent)), nil)
}

// NewInt returns a whole number.
func NewInt(n int64) Value { return Value{kind: Numeric, n: n} }

// newDecimal returns n / 10^places.
func newDecimal(n int64, places int) Value {
	return Value{kind: Numeric, n: n, places: uint8(places), scale: int16(places)}
}

// NewNumber returns a copy of r, which is shown with scale digits after the point.
func NewNumber(r *big.Rat, scale int) Value {
	if v, ok := smallNumber(r); ok {
		return v.withScale(scale)
	}
	v := Value{kind: Numeric, large: new(large)}
	v.large.number.Set(r)
	return v.withScale(scale)
}

func smallNumber(r *big.Rat) (Value, bool) {
	if !r.Num().IsInt64() || !r.Denom().IsInt64() {
		return Value{}, false
	}
	denominator := r.Denom().Int64()
	for places, power := range powersOfTen {
		if power%denominator == 0 {
			n, ok := multiplyInts(r.Num().Int64(), power/denominator)
			return newDecimal(n, places), ok
		}
	}
	return Value{}, false
}

func (v Value) withScale(scale int) Value {
	v.scale = int16(min(max(scale, 0), maxScale))
	return v
}

// Scale returns how many digits of a number are shown after the point.
func (v Value) Scale() int { return int(v.scale) }

// Sign returns -1, 0 or +1 as a number is negative, zero or positive.
func (v Value) Sign() int {
	if v.large != nil {
		return v.large.number.Sign()
	}
	return cmp.Compare(v.n, 0)
}

// Rat returns a number as a fraction that the caller may change.
func (v Value) Rat() *big.Rat {
	if v.large != nil {
		return new(big.Rat).Set(&v.large.number)
	}
	if v.places == 0 {
		return new(big.Rat).SetInt64(v.n)
	}
	return big.NewRat(v.n, powersOfTen[v.places])
}

// Int64 returns v if it is a whole number that fits.
func (v Value) Int64() (int64, bool) {
	if v.kind != Numeric || v.large != nil || v.n%powersOfTen[v.places] != 0 {
		return 0, false
	}
	return v.n / powersOfTen[v.places], true
}

// reduced drops the zeros that end a small number's fraction.
func (v Value) reduced() Value {
	for v.places > 0 && v.n%10 == 0 {
		v.n /= 10
		v.places--
	}
	return v
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

func multiplyInts(a, b int64) (product int64, fits bool) {
	high, low := bits.Mul64(magnitude(a), magnitude(b))
	negative := (a < 0) != (b < 0)
	return a * b, high == 0 && (low <= math.MaxInt64 || negative && low == 1<<63)
}

// align returns two small numbers over one power of ten, if they fit.
func align(a, b Value) (x, y int64, places uint8, fits bool) {
	switch {
	case a.large != nil || b.large != nil:
		return 0, 0, 0, false
	case a.places < b.places:
		x, fits = multiplyInts(a.n, powersOfTen[b.places-a.places])
		return x, b.n, b.places, fits
	case a.places > b.places:
		y, fits = multiplyInts(b.n, powersOfTen[a.places-b.places])
		return a.n, y, a.places, fits
	}
	return a.n, b.n, a.places, true
}

func compareNumbers(a, b Value) int {
	if x, y, _, fits := align(a, b); fits {
		return cmp.Compare(x, y)
	}
	return a.Rat().Cmp(b.Rat())
}

func appendNumberKey(dst []byte, v Value) []byte {
	if v.large == nil {
		v = v.reduced()
		return binary.AppendVarint(append(dst, v.places), v.n)
	}
	dst = append(dst, maxPlaces+1, byte(v.Sign()))
	dst = appendSized(dst, v.large.number.Num().Bytes())
	return appendSized(dst, v.large.number.Denom().Bytes())
}

// numeral writes a number rounded to its scale.
func (v Value) numeral() string {
	if v.large == nil && v.places == 0 && v.scale == 0 {
		return strconv.FormatInt(v.n, 10)
	}
	text := v.Rat().FloatString(v.Scale())
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}
