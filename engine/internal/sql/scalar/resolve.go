package scalar

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Resolve finds the function or operator for arguments of these types. Each argument must
// be cast to the type of its parameter.
func Resolve(name string, arguments []Type) (*Function, error) {
	if name == "date" && len(arguments) == 1 {
		return Cast(arguments[0], Target{Type: Date})
	}
	forms, known := catalog[name]
	if !known {
		return nil, refuse(name)
	}
	if name == "||" && len(arguments) == 2 && (arguments[0].widens(Text) || arguments[1].widens(Text)) {
		return concatenation(arguments), nil
	}
	forms = bestForms(forms, arguments)
	if len(forms) == 0 {
		return nil, mismatch(name, arguments)
	}
	if ambiguous(forms, arguments) {
		return nil, fmt.Errorf("%s of %s could mean several things: CAST the constant, as in INTERVAL '1 day'", shown(name), listed(arguments))
	}
	f := forms[0]
	f.Name, f.Parameters = name, slices.Clone(f.Parameters)
	for i, t := range arguments {
		if t.IsNumber() {
			f.Parameters[i] = t // All numbers are kept in one way, so none needs a cast.
		}
	}
	return &f, nil
}

// concatenation joins a text and a value of any type.
func concatenation(arguments []Type) *Function {
	f := catalog["||"][0]
	f.Name, f.Parameters = "||", []Type{Text, Text}
	for i, t := range arguments {
		if t != Unknown {
			f.Parameters[i] = t
		}
		if t == Numeric {
			f.Kind = NumberText
		}
	}
	return &f
}

// bestForms returns the forms that can take the arguments with the least casting.
func bestForms(forms []Function, arguments []Type) (best []Function) {
	most := 0
	for _, form := range forms {
		if !slices.EqualFunc(arguments, form.Parameters, Type.widens) {
			continue
		}
		switch n := suitability(form.Parameters, arguments); {
		case n > most:
			best, most = []Function{form}, n
		case n == most:
			best = append(best, form)
		}
	}
	return best
}

// suitability counts the arguments that need no cast. It breaks ties in favour of a form
// that reads a constant as the type of the other operand, or else as text.
func suitability(parameters, arguments []Type) (n int) {
	for i, t := range arguments {
		switch {
		case t == parameters[i]:
			n += 100
		case t != Unknown:
		case len(arguments) == 2 && parameters[i] == arguments[1-i]:
			n += 10
		case parameters[i] == Text:
			n++
		}
	}
	return n
}

// ambiguous reports whether the forms would read a constant as unrelated types.
func ambiguous(forms []Function, arguments []Type) bool {
	for i, t := range arguments {
		first := forms[0].Parameters[i]
		unrelated := func(f Function) bool { return !first.widens(f.Parameters[i]) && !f.Parameters[i].widens(first) }
		if t == Unknown && slices.ContainsFunc(forms, unrelated) {
			return true
		}
	}
	return slices.Equal(arguments, []Type{Date, Unknown}) && forms[0].Parameters[1] == BigInt
}

func mismatch(name string, arguments []Type) error {
	var forms []string
	for _, form := range catalog[name] {
		if len(form.Parameters) == len(arguments) {
			return fmt.Errorf("%s cannot take %s: CAST to a type that it does take", shown(name), listed(arguments))
		}
		forms = append(forms, fmt.Sprint(len(form.Parameters)))
	}
	slices.Sort(forms)
	return fmt.Errorf("the number of arguments to %s must be %s, not %d", shown(name), strings.Join(slices.Compact(forms), " or "), len(arguments))
}

// shown returns a function's name as an error has it.
func shown(name string) string {
	if !strings.ContainsFunc(name, unicode.IsLetter) {
		return "the operator " + name
	}
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) || len(name) > 60 {
		return excerpt(name)
	}
	if name == "btrim" {
		return "TRIM"
	}
	return upperASCII(name)
}

func listed(types []Type) string {
	names := make([]string, len(types))
	for i, t := range types {
		names[i] = t.String()
		if t == Unknown {
			names[i] = "an untyped constant"
		}
	}
	return strings.Join(names, " and ")
}
