package scalar

import "slices"

// catalog has the forms of each function and operator. Of two forms that suit some
// arguments equally, the earlier is taken.
var catalog = func() map[string][]Function {
	c := map[string][]Function{}
	for _, part := range []map[string][]Function{numberFunctions(), textFunctions(), timeFunctions()} {
		for name, forms := range part {
			c[name] = append(c[name], forms...)
		}
	}
	return c
}()

// forNumbers returns a form for each type of number.
func forNumbers(form func(t Type) Function) []Function {
	return []Function{form(Int), form(BigInt), form(Numeric)}
}

func numberFunctions() map[string][]Function {
	one := func(kind Kind, f func(Value) Value) []Function {
		return forNumbers(func(t Type) Function { return monadic(kind, t, t, f) })
	}
	two := func(kind Kind, f func(a, b Value) Value) []Function {
		return forNumbers(func(t Type) Function { return dyadic(kind, t, t, t, f) })
	}
	return map[string][]Function{
		"+":       slices.Concat(two(Addition, Add), one(Same, identity)),
		"-":       slices.Concat(two(Subtraction, Subtract), one(Negation, Negate)),
		"*":       two(Multiplication, Multiply),
		"/":       append(two(IntegerDivision, divideWhole)[:2], dyadic(Division, Numeric, Numeric, Numeric, Divide)),
		"%":       two(Other, remainder),
		"mod":     two(Other, remainder),
		"div":     {dyadic(IntegerDivision, Numeric, Numeric, Numeric, divideWhole)},
		"abs":     one(Absolute, absolute),
		"sign":    {monadic(Monotone, Numeric, Numeric, func(v Value) Value { return NewInt(int64(v.Sign())) })},
		"round":   {toWhole(Rounding, toNearest), toDigits(Rounding, toNearest)},
		"trunc":   {toWhole(Monotone, towardZero), toDigits(Monotone, towardZero)},
		"floor":   {toWhole(Monotone, downward)},
		"ceil":    {toWhole(Monotone, upward)},
		"ceiling": {toWhole(Monotone, upward)},
	}
}

func toWhole(kind Kind, how rounding) Function {
	return monadic(kind, Numeric, Numeric, func(v Value) Value { return round(v, 0, how) })
}

func toDigits(kind Kind, how rounding) Function {
	return dyadic(kind, Numeric, BigInt, Numeric, func(v, digits Value) Value {
		return round(v, clamped(digits, maxScale), how)
	})
}

func textFunctions() map[string][]Function {
	length := []Function{monadic(Other, Text, Int, characterCount)}
	substrings := []Function{dyadic(Other, Text, BigInt, Text, suffix), triadic(Text, BigInt, BigInt, Text, substring)}
	return map[string][]Function{
		"||":               {dyadic(Other, Text, Text, Text, concatenate)},
		"like":             likeForms(false),
		"ilike":            likeForms(true),
		"lower":            {monadic(Other, Text, Text, func(v Value) Value { return NewText(lowerASCII(v.text)) })},
		"upper":            {monadic(Other, Text, Text, func(v Value) Value { return NewText(upperASCII(v.text)) })},
		"btrim":            trimForms(true, true),
		"ltrim":            trimForms(true, false),
		"rtrim":            trimForms(false, true),
		"length":           length,
		"char_length":      length,
		"character_length": length,
		"octet_length":     {monadic(Other, Text, Int, func(v Value) Value { return NewInt(int64(len(v.text))) })},
		"substring":        substrings,
		"substr":           substrings,
		"left":             {dyadic(Other, Text, BigInt, Text, left)},
		"right":            {dyadic(Other, Text, BigInt, Text, right)},
		"strpos":           {dyadic(Other, Text, Text, Int, position)},
		"starts_with":      {dyadic(Other, Text, Text, Bool, startsWith)},
		"replace":          {triadic(Text, Text, Text, Text, replace)},
		"split_part":       {triadic(Text, Text, BigInt, Text, splitPart)},
	}
}

func timeFunctions() map[string][]Function {
	later := func(v, by Value) Value { return shift(v, by.span()) }
	earlier := func(v, by Value) Value { return shift(v, by.span().negated()) }
	scaled := dyadic(Other, Interval, Numeric, Interval, func(v, by Value) Value { return v.span().times(by) })
	plus := []Function{
		dyadic(Other, Date, BigInt, Date, addDays),
		dyadic(Other, Date, Time, Timestamp, func(d, t Value) Value { return newTime(Timestamp, d.n+t.n, int64(t.nanos)) }),
	}
	minus := []Function{
		dyadic(Other, Date, BigInt, Date, func(v, days Value) Value { return addDays(v, Negate(days)) }),
		dyadic(Other, Date, Date, Int, func(a, b Value) Value { return NewInt((a.n - b.n) / secondsPerDay) }),
		dyadic(Other, Interval, Interval, Interval, func(a, b Value) Value { return a.span().plus(b.span().negated()).value() }),
		monadic(Other, Interval, Interval, func(v Value) Value { return v.span().negated().value() }),
	}
	for _, t := range []Type{Time, Timestamp, TimestampTZ} {
		plus = append(plus, dyadic(Other, t, Interval, t, later))
		minus = append(minus, dyadic(Other, t, Interval, t, earlier), dyadic(Other, t, t, Interval, elapsed))
	}
	plus = append(plus, allSwapped(plus)...)
	return map[string][]Function{
		"+":            append(plus, dyadic(Other, Interval, Interval, Interval, func(a, b Value) Value { return a.span().plus(b.span()).value() })),
		"-":            minus,
		"*":            {scaled, swapped(scaled)},
		"/":            {dyadic(Other, Interval, Numeric, Interval, divideInterval)},
		"at time zone": zoneForms(),
		"timezone":     allSwapped(zoneForms()),
		"make_date":    {triadic(BigInt, BigInt, BigInt, Date, makeDate)},
	}
}

func allSwapped(forms []Function) (others []Function) {
	for _, form := range forms {
		others = append(others, swapped(form))
	}
	return others
}
