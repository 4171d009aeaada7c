package scalar

// Function is a function, operator or cast, for arguments of given types.
type Function struct {
	Name       string
	Kind       Kind
	Parameters []Type
	Result     Type
	// Apply never sees a null or a fault, and does not keep its slice. It may return a fault.
	Apply func(arguments []Value) Value
}

// Kind is what an evaluator may assume of a function.
type Kind uint8

// The kinds of function. All but Other and NumberText take numbers, and give one.
const (
	Other           Kind = iota
	Addition             // [Add]
	Subtraction          // [Subtract]
	Multiplication       // [Multiply]
	Division             // [Divide]
	IntegerDivision      // the quotient without its fraction, or a fault for a divisor of zero
	Negation             // [Negate]
	Absolute             // ABS
	Rounding             // ROUND, or a cast that rounds: to the nearest, halves away from zero, and never a fault
	Monotone             // any other that never falls as its first argument rises
	Same                 // a cast that keeps the number as it is
	NumberText           // the result depends on the [Value.Scale] of an argument
)

// Call returns the first argument that is a fault, or else null if any is, or else f's result.
func Call(f *Function, arguments []Value) Value {
	null := false
	for i := range arguments {
		if arguments[i].IsFault() {
			return arguments[i]
		}
		null = null || arguments[i].IsNull()
	}
	if null {
		return Value{}
	}
	return f.Apply(arguments)
}

func monadic(kind Kind, a, result Type, f func(a Value) Value) Function {
	apply := func(arguments []Value) Value { return f(arguments[0]) }
	return Function{Kind: kind, Parameters: []Type{a}, Result: result, Apply: apply}
}

func dyadic(kind Kind, a, b, result Type, f func(a, b Value) Value) Function {
	apply := func(arguments []Value) Value { return f(arguments[0], arguments[1]) }
	return Function{Kind: kind, Parameters: []Type{a, b}, Result: result, Apply: apply}
}

func triadic(a, b, c, result Type, f func(a, b, c Value) Value) Function {
	apply := func(arguments []Value) Value { return f(arguments[0], arguments[1], arguments[2]) }
	return Function{Parameters: []Type{a, b, c}, Result: result, Apply: apply}
}

// swapped returns a function of two arguments that takes them in the other order.
func swapped(f Function) Function {
	apply := func(arguments []Value) Value { return f.Apply([]Value{arguments[1], arguments[0]}) }
	return Function{Parameters: []Type{f.Parameters[1], f.Parameters[0]}, Result: f.Result, Apply: apply}
}

func identity(v Value) Value { return v }

// clamped returns a whole number, or the nearer of -limit and limit if it is beyond them.
func clamped(v Value, limit int) int {
	n, fits := v.Int64()
	if !fits || magnitude(n) > uint64(limit) {
		return v.Sign() * limit
	}
	return int(n)
}
