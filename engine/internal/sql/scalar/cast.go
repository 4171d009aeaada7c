package scalar

import (
	"cmp"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Cast returns the function that converts a value to the target. One of [Unknown] type is
// read as text. Numbers do not overflow, so no cast of one to another is a fault.
func Cast(from Type, to Target) (*Function, error) {
	convert := conversion(from, to)
	if convert == nil || to.unit != "" && intervalTruncation(to.unit) == nil {
		return nil, fmt.Errorf("there is no cast from %s to %s", from, to.Type)
	}
	f := monadic(castKind(from, to), from, to.Type, convert)
	f.Name = "cast to " + to.Type.String()
	if to != (Target{Type: to.Type}) {
		f.Name += fmt.Sprint(" ", to)
		f.Apply = func(arguments []Value) Value { return to.fit(convert(arguments[0])) }
	}
	return &f, nil
}

func castKind(from Type, to Target) Kind {
	switch {
	case from == Numeric && to.Type == Text:
		return NumberText
	case !from.IsNumber() || !to.Type.IsNumber():
		return Other
	case to.rounded, from == Numeric && to.Type != Numeric:
		return Rounding
	}
	return Same
}

// conversion returns nil if there is none.
func conversion(from Type, target Target) func(Value) Value {
	switch to := target.Type; {
	case from == to:
		return identity
	case to == Text:
		return func(v Value) Value { return NewText(v.Text()) }
	case from == Unknown, from == Text:
		return func(v Value) Value { return read(target, v.text) }
	case from == Numeric && to.IsNumber():
		return func(v Value) Value { return round(v, 0, toNearest) }
	case from.IsNumber() && to.IsNumber():
		return identity
	case from == Bool && (to == Int || to == BigInt):
		return func(v Value) Value { return NewInt(v.n) }
	case (from == Int || from == BigInt) && to == Bool:
		return func(v Value) Value { return NewBool(v.Sign() != 0) }
	case from.IsInstant() && to.IsInstant(), from > Time && to == Time:
		return func(v Value) Value { return newTime(to, v.n, int64(v.nanos)) }
	case from == Time && to == Interval:
		return func(v Value) Value { return v.span().value() }
	}
	return nil
}

// read converts a text to any other type.
func read(to Target, text string) Value {
	switch to.Type {
	case Bool:
		return readBool(text)
	case Int, BigInt:
		if v := readNumber(text); v.IsNumber() && !strings.ContainsAny(text, ".eE") {
			return v
		}
		return faultf("%s is not an integer", excerpt(text))
	case Numeric:
		return readNumber(text)
	case UUID:
		v, err := model.ParseValue(model.UUID, text)
		if err != nil {
			return NewFault(err.Error())
		}
		return FromModel(v, model.Column{})
	case Interval:
		return readInterval(text, cmp.Or(to.unit, "second"))
	case Date, Time, Timestamp, TimestampTZ:
		return readTime(to.Type, text)
	default:
		return NewText(text)
	}
}

func readBool(text string) Value {
	word := lowerASCII(strings.Trim(text, blanks))
	begins := func(whole string) bool { return word != "" && strings.HasPrefix(whole, word) }
	switch {
	case word == "1", word == "on", begins("true"), begins("yes"):
		return NewBool(true)
	case word == "0", word == "of", word == "off", begins("false"), begins("no"):
		return NewBool(false)
	}
	return faultf("%s is not a boolean: write true or false", excerpt(text))
}

const decimalDigits = "0123456789"

// readNumber reads digits, with perhaps a sign, a point and an exponent.
func readNumber(text string) Value {
	s := scanner{strings.Trim(text, blanks)}
	sign, whole, fraction := s.sign(), s.while(decimalDigits), ""
	if s.accept(".") {
		fraction = s.while(decimalDigits)
	}
	exponent, err := 0, error(nil)
	if s.accept("e") {
		exponent, err = strconv.Atoi(s.rest)
		s.rest = ""
	}
	digits := len(whole) + len(fraction)
	switch {
	case err != nil || s.rest != "" || digits == 0:
		return faultf("%s is not a number", excerpt(text))
	case exponent < -maxScale || exponent > maxScale || digits+int(magnitude(int64(exponent))) > maxScale:
		return faultf("%s has more than %d digits", excerpt(text), maxScale)
	case digits <= maxPlaces && exponent == 0:
		before, _ := (&scanner{whole}).number(digits)
		after, _ := (&scanner{fraction}).number(digits)
		return newDecimal(sign*(before*powersOfTen[len(fraction)]+after), len(fraction))
	}
	n, _ := new(big.Int).SetString(whole+fraction, 10)
	r := new(big.Rat).SetInt(n.Mul(n, big.NewInt(sign)))
	return NewNumber(r.Mul(r, ratPowerOfTen(exponent-len(fraction))), len(fraction)-exponent)
}
