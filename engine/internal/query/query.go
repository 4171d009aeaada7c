// Package query is the checked form of a rule, which lang produces and the
// solvers read.
package query

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Query is the body of a denial constraint, with its aggregate if it has one.
type Query struct {
	Name        string
	Schema      *model.Schema
	Variables   []Variable
	Positive    []Atom
	Negative    []Atom
	Comparisons []Comparison
	Aggregate   *Aggregate // nil in a conjunctive query
	// Identity is nil, or has variables such that the matches that agree on them are one finding.
	Identity []int
}

// Reads reports whether a positive atom is of the relation with this name.
func (q *Query) Reads(relation string) bool {
	return slices.ContainsFunc(q.Positive, func(a Atom) bool { return a.Relation.Name == relation })
}

// NeedsValue reports whether no match has a null for the variable. A null equals
// nothing, so it joins no two columns and fails every comparison, and an aggregate
// passes over it. It spoils no match through a negated atom, and the matches that
// have it for a by variable are a group, as in SQL.
func (q *Query) NeedsValue(variable int) bool {
	is := func(t Term) bool { return t.Kind == Var && t.Variable == variable }
	if a := q.Aggregate; a != nil && (is(a.Bound) || slices.Contains(a.Arguments, variable)) {
		return true
	}
	columns := 0
	for _, atom := range q.Positive {
		for _, t := range atom.Terms {
			if is(t) {
				columns++
			}
		}
	}
	return columns > 1 || slices.ContainsFunc(q.Comparisons, func(c Comparison) bool { return is(c.Left) || is(c.Right) })
}

// TotalScale returns the decimal places that the aggregate's result is shown with.
func (q *Query) TotalScale() int {
	if a := q.Aggregate; a.Function == Sum || a.Function.Direction() != 0 {
		return q.Variables[a.Arguments[0]].Scale
	}
	return 0
}

// Variable is a named variable. Terms refer to it by its place in [Query.Variables].
type Variable struct {
	Name  string
	Type  model.Type
	Scale int // the decimal places that its column shows
}

// Atom has one term for each column of its relation.
type Atom struct {
	Relation *model.Relation
	Terms    []Term
}

// Kind tells the forms of a term apart.
type Kind uint8

// The kinds of term.
const (
	Any      Kind = iota // _ or an omitted column
	Var                  // a named variable
	Constant             // a value
)

// Term is an argument of an atom or a side of a comparison.
type Term struct {
	Kind     Kind
	Variable int
	Value    model.Value
}

// In returns the term's value under an assignment of the variables.
func (t Term) In(assignment []model.Value) model.Value {
	if t.Kind == Var {
		return assignment[t.Variable]
	}
	return t.Value
}

// Operator is a comparison operator, as it is written.
type Operator string

// The comparison operators.
const (
	Equal          Operator = "="
	NotEqual       Operator = "!="
	Less           Operator = "<"
	LessOrEqual    Operator = "<="
	Greater        Operator = ">"
	GreaterOrEqual Operator = ">="
)

// Holds reports whether the operator accepts the result of a three-way comparison.
func (op Operator) Holds(order int) bool {
	switch {
	case order < 0:
		return op == Less || op == LessOrEqual || op == NotEqual
	case order > 0:
		return op == Greater || op == GreaterOrEqual || op == NotEqual
	}
	return op == Equal || op == LessOrEqual || op == GreaterOrEqual
}

// Mirrored returns the operator that says the same of the operands the other way round.
func (op Operator) Mirrored() Operator {
	switch op {
	case Less:
		return Greater
	case LessOrEqual:
		return GreaterOrEqual
	case Greater:
		return Less
	case GreaterOrEqual:
		return LessOrEqual
	default:
		return op
	}
}

// Comparison compares two terms, neither of them [Any].
type Comparison struct {
	Left, Right Term
	Operator    Operator
}

// Holds evaluates the comparison under an assignment of its variables, none of them null.
func (c Comparison) Holds(assignment []model.Value) bool {
	return c.Operator.Holds(c.Left.In(assignment).Compare(c.Right.In(assignment)))
}

// Function is an aggregate function, as it is written.
type Function string

// The aggregate functions.
const (
	Count         Function = "count"
	CountDistinct Function = "count_distinct"
	Sum           Function = "sum"
	Min           Function = "min"
	Max           Function = "max"
)

// Direction is +1 for max, -1 for min, and 0 for the functions that add up.
func (f Function) Direction() int {
	switch f {
	case Max:
		return +1
	case Min:
		return -1
	default:
		return 0
	}
}

// Aggregate is true of a group when the group has a match and
// Function(Arguments) Operator Bound holds.
type Aggregate struct {
	Function  Function
	Arguments []int // variables
	By        []int // variables; with none, all matches are one group
	Operator  Operator
	Bound     Term // a constant or one of By
}
