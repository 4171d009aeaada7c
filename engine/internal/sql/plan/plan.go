// Package plan is the checked form of a query, which every evaluator reads.
//
// A plan is a tree of nested loops over one set of numbered columns. A node yields a
// row by setting its columns, and leaves those of the loops around it alone. So a
// correlated subquery simply reads the columns of the query that it is in.
//
// # Faults
//
// A division by zero or a failed cast gives a fault, which is a value. A row that
// passes a condition only because the condition is a fault is in doubt, and so is any
// row that is made from it. A later condition may still rule it out. A rule is broken
// by a row that is in doubt, as by any other. Each node says what it does with them.
package plan

import (
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Column numbers a value that one node sets.
type Column int

// Query is a whole plan.
type Query struct {
	Root    Node
	Outputs []Output
	// Types has the type of every column, by its number.
	Types []scalar.Type
	// OrderBy, Offset and Limit are how the result is shown. A rule has none.
	OrderBy []Order
	Offset  int
	Limit   *int
	// Optimised is set once every Free has been filled in.
	Optimised bool
}

// Output is a column of a query's result.
type Output struct {
	Name   string // unlike that of any other output
	Column Column
}

// Order is one key of a sort.
type Order struct {
	Column                 Column
	Descending, NullsFirst bool
}

// Node yields a bag of rows. It is one of the pointer types in this file, or a [*Window].
type Node interface{ node() }

// Single yields one row, with no columns.
type Single struct{}

// Scan yields the rows of a relation.
type Scan struct {
	Relation *model.Relation
	Reads    []Read // ascending by Place
	Keys     []Key  // on columns of Reads, in the same order
}

// Read puts one of a relation's columns in one of the plan's.
type Read struct {
	Place  int
	Column Column
}

// Key says that only rows with this value in the column are wanted. It is a hint:
// an evaluator may yield other rows too, and must if the value is a fault.
type Key struct {
	Column Column
	Value  Expr // of columns that are set further out, and with no subquery
	// Given is set if the value is one that the caller gives. Null then stands for
	// any value. Otherwise it stands for none.
	Given bool
}

// Index yields the rows of its input, which an evaluator keeps and finds by the keys.
// A row with a fault in a key's column is found by any value.
type Index struct {
	Input   Node
	Keys    []Key
	Columns []Column // those that the input sets
	Free    []Column // those that it reads from further out
}

// Filter drops the rows for which any condition is false or null. A condition that is
// a fault puts the row in doubt.
type Filter struct {
	Input      Node
	Conditions []Expr
}

// Extend adds columns to each row.
type Extend struct {
	Input       Node
	Assignments []Assignment
}

// Assignment sets a column.
type Assignment struct {
	Column Column
	Value  Expr
}

// Join yields each row of Left with each row of Right, which may read Left's columns.
// The conditions of an outer join are a [Filter] in Right, and those of an inner join
// may be there or above it.
type Join struct {
	Left, Right Node
	// Outer also yields a row of Left with nulls for Right's columns, unless Right has
	// a row that is not in doubt. If Right has any row, that one is in doubt.
	Outer bool
}

// Aggregate yields a row for each group, and with no keys always exactly one. It sets
// only its keys and totals. DISTINCT is an Aggregate with no totals. Nulls group
// together, and so do faults.
//
// A row is in doubt here also if it has a fault in a key. All the totals of a group with
// a row in doubt are faults, and if there are keys, the group is in doubt.
type Aggregate struct {
	Input  Node
	Keys   []Assignment
	Totals []Total
}

// Total is an aggregate function. It passes over rows whose Filter is false or null, and
// then over those whose Argument is null. Any other fault in either makes it a fault.
type Total struct {
	Column   Column
	Function Function
	Argument Expr // a constant for COUNT(*)
	Distinct bool
	Filter   Expr // nil if absent
}

// Function is an aggregate or window function.
type Function string

// The aggregate functions. Sum and Average take numbers.
const (
	Count   Function = "count"
	Sum     Function = "sum"
	Average Function = "avg"
	Min     Function = "min"
	Max     Function = "max"
)

// Union yields the rows of all its branches, and sets only its own columns.
type Union struct {
	Branches []Branch
	Columns  []Column
}

// Branch is a node with the columns that are taken from it.
type Branch struct {
	Input   Node
	Columns []Column
}

// Recursive yields the rows of Start, and for each row that it yields, those of Step.
// Step finds that row in Previous. What comes from a row in doubt is in doubt.
type Recursive struct {
	Start, Step       Branch
	Previous, Columns []Column
	// All keeps repeats. Otherwise a row is yielded once, and once more if in doubt.
	All bool
}

func (*Single) node()    {}
func (*Scan) node()      {}
func (*Index) node()     {}
func (*Filter) node()    {}
func (*Extend) node()    {}
func (*Join) node()      {}
func (*Aggregate) node() {}
func (*Union) node()     {}
func (*Recursive) node() {}
func (*Window) node()    {}
