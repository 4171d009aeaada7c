package plan

import (
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// Expr is an expression: one of the pointer types in this file.
type Expr interface{ expr() }

// Constant is a value.
type Constant struct{ Value scalar.Value }

// Reference is the value of a column.
type Reference struct{ Column Column }

// Call is a fault if any argument is, or else null if any argument is.
type Call struct {
	Function  *scalar.Function
	Arguments []Expr
}

// Comparison compares values of one kind, and treats faults and nulls as [Call] does.
type Comparison struct {
	Operator    query.Operator
	Left, Right Expr
	// Totals is set if the user wrote the comparison, and either side is computed from an
	// aggregate function or a scalar subquery, however many views away.
	Totals *Sides
}

// Sides is the text of the two sides of a comparison, as the user wrote them.
type Sides struct{ Left, Right string }

// And is the first of these that any operand is: false, a fault, null, true.
type And struct{ Operands []Expr }

// Or is the first of these that any operand is: true, a fault, null, false.
type Or struct{ Operands []Expr }

// Not leaves nulls and faults as they are.
type Not struct{ Operand Expr }

// IsNull is a fault for a fault, and otherwise true or false.
type IsNull struct{ Operand Expr }

// Case is the Then of the first When that is true, or a fault if an earlier When is one.
type Case struct {
	When, Then []Expr
	Else       Expr
}

// Coalesce is the first operand that is not null, which may be a fault.
type Coalesce struct{ Operands []Expr }

// Extreme is GREATEST or LEAST. It passes over nulls, and is a fault if any operand is.
type Extreme struct {
	Operands []Expr
	Greatest bool
}

// Exists is the [Or] of Test over the rows of Input, in which a row in doubt gives a
// fault in place of true. For EXISTS the test is true, and for IN and ANY it is the comparison.
type Exists struct {
	Input Node
	Test  Expr
	Free  []Column // those that Input and Test read from further out
}

// Scalar is the column's value in the one row of Input, or null if there is none. It is
// a fault if there are several, or one that is in doubt.
type Scalar struct {
	Input  Node
	Column Column
	Free   []Column // those that Input reads from further out
}

func (*Constant) expr()   {}
func (*Reference) expr()  {}
func (*Call) expr()       {}
func (*Comparison) expr() {}
func (*And) expr()        {}
func (*Or) expr()         {}
func (*Not) expr()        {}
func (*IsNull) expr()     {}
func (*Case) expr()       {}
func (*Coalesce) expr()   {}
func (*Extreme) expr()    {}
func (*Exists) expr()     {}
func (*Scalar) expr()     {}
