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
	// Rounding is ROUND, or a cast that rounds: to the nearest, and halves away from zero.
	// A cast to NUMERIC(p, s) is a fault if the result is too far from zero to fit.
	Rounding
	Monotone   // any other that never falls as its first argument rises
	Same       // a cast that keeps the number as it is
	NumberText // the result depends on the [Value.Scale] of an argument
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
