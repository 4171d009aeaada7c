package plan

import "slices"

// usage collects the columns that part of a plan reads and sets.
type usage struct {
	read []Column
	set  map[Column]bool
}

// FreeInNode returns the columns that a node reads from further out, ascending.
func FreeInNode(n Node) []Column {
	u := usage{set: map[Column]bool{}}
	u.node(n)
	return u.free()
}

// FreeIn returns the columns that an expression reads and none of its subqueries sets.
func FreeIn(e Expr) []Column {
	u := usage{set: map[Column]bool{}}
	u.expr(e)
	return u.free()
}

func (u *usage) free() []Column {
	free := slices.DeleteFunc(u.read, func(c Column) bool { return u.set[c] })
	slices.Sort(free)
	return slices.Compact(free)
}

func (u *usage) expr(e Expr) {
	switch e := e.(type) {
	case *Reference:
		u.read = append(u.read, e.Column)
	case *Scalar:
		u.read = append(u.read, e.Column)
	}
	operands, subquery := Operands(e)
	for _, operand := range operands {
		u.expr(operand)
	}
	if subquery != nil {
		u.node(subquery)
	}
}

func (u *usage) node(n Node) {
	u.read = append(u.read, Taken(n)...)
	for _, c := range OwnColumns(n) {
		u.set[c] = true
	}
	for _, e := range Expressions(n) {
		u.expr(e)
	}
	for _, input := range Inputs(n) {
		u.node(input)
	}
}

// Taken returns the columns that a node reads other than in its expressions.
func Taken(n Node) (columns []Column) {
	switch n := n.(type) {
	case *Window:
		for _, order := range n.OrderBy {
			columns = append(columns, order.Column)
		}
		return append(columns, n.PartitionBy...)
	case *Union:
		for _, branch := range n.Branches {
			columns = append(columns, branch.Columns...)
		}
	case *Recursive:
		return slices.Concat(n.Start.Columns, n.Step.Columns)
	}
	return columns
}

// OwnColumns returns those that a node sets itself.
func OwnColumns(n Node) (columns []Column) {
	switch n := n.(type) {
	case *Scan, *Aggregate, *Union:
		return Columns(n)
	case *Extend:
		for _, a := range n.Assignments {
			columns = append(columns, a.Column)
		}
	case *Window:
		for _, call := range n.Calls {
			columns = append(columns, call.Column)
		}
	case *Recursive:
		return slices.Concat(n.Previous, n.Columns)
	}
	return columns
}
