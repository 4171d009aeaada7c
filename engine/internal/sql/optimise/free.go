package optimise

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// usage collects the columns that part of a plan reads and sets.
type usage struct {
	read []plan.Column
	set  map[plan.Column]bool
}

// freeInNode returns the columns that a node reads from further out, ascending.
func freeInNode(n plan.Node) []plan.Column {
	u := usage{set: map[plan.Column]bool{}}
	u.node(n)
	return u.free()
}

// freeIn returns the columns that an expression reads and none of its subqueries sets.
func freeIn(e plan.Expr) []plan.Column {
	u := usage{set: map[plan.Column]bool{}}
	u.expr(e)
	return u.free()
}

func (u *usage) free() []plan.Column {
	free := slices.DeleteFunc(u.read, func(c plan.Column) bool { return u.set[c] })
	slices.Sort(free)
	return slices.Compact(free)
}

func (u *usage) expr(e plan.Expr) {
	switch e := e.(type) {
	case *plan.Reference:
		u.read = append(u.read, e.Column)
	case *plan.Scalar:
		u.read = append(u.read, e.Column)
	}
	operands, subquery := plan.Operands(e)
	for _, operand := range operands {
		u.expr(operand)
	}
	if subquery != nil {
		u.node(subquery)
	}
}

func (u *usage) node(n plan.Node) {
	u.read = append(u.read, taken(n)...)
	for _, c := range ownColumns(n) {
		u.set[c] = true
	}
	for _, e := range plan.Expressions(n) {
		u.expr(e)
	}
	for _, input := range plan.Inputs(n) {
		u.node(input)
	}
}

// taken returns the columns that a node reads other than in its expressions.
func taken(n plan.Node) []plan.Column {
	switch n := n.(type) {
	case *plan.Window:
		return append(each(n.OrderBy, func(o plan.Order) plan.Column { return o.Column }), n.PartitionBy...)
	case *plan.Union:
		return slices.Concat(each(n.Branches, func(b plan.Branch) []plan.Column { return b.Columns })...)
	case *plan.Recursive:
		return slices.Concat(n.Start.Columns, n.Step.Columns)
	}
	return nil
}

// ownColumns returns those that a node sets itself.
func ownColumns(n plan.Node) []plan.Column {
	switch n := n.(type) {
	case *plan.Scan, *plan.Aggregate, *plan.Union:
		return plan.Columns(n)
	case *plan.Extend:
		return each(n.Assignments, func(a plan.Assignment) plan.Column { return a.Column })
	case *plan.Window:
		return each(n.Calls, func(c plan.WindowCall) plan.Column { return c.Column })
	case *plan.Recursive:
		return slices.Concat(n.Previous, n.Columns)
	}
	return nil
}
