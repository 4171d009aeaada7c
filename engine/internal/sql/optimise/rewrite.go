package optimise

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

func reference(c plan.Column) plan.Expr { return &plan.Reference{Column: c} }

// columnOf returns the column that an expression is, if it is just that.
func columnOf(e plan.Expr) (plan.Column, bool) {
	if r, ok := e.(*plan.Reference); ok {
		return r.Column, true
	}
	return 0, false
}

func hasSubquery(e plan.Expr) bool { return len(plan.Subqueries(e)) > 0 }

// size counts the parts of expressions, outside their subqueries.
func size(expressions []plan.Expr) int {
	n := len(expressions)
	for _, e := range expressions {
		operands, _ := plan.Operands(e)
		n += size(operands)
	}
	return n
}

// filter puts conditions on a node, and those with subqueries last.
func filter(n plan.Node, conditions []plan.Expr) plan.Node {
	if len(conditions) == 0 {
		return n
	}
	costly, cheap := separate(conditions, hasSubquery)
	return &plan.Filter{Input: n, Conditions: append(cheap, costly...)}
}

// separate returns the items that pass a test, and the others.
func separate[T any](items []T, test func(T) bool) (passed, others []T) {
	for _, item := range items {
		if test(item) {
			passed = append(passed, item)
		} else {
			others = append(others, item)
		}
	}
	return passed, others
}

func each[S, T any](items []S, f func(S) T) []T {
	results := make([]T, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}

// rewriter copies one level of a plan, and has its functions replace what is below.
type rewriter struct {
	node func(plan.Node) plan.Node
	expr func(plan.Expr) plan.Expr
}

func (r rewriter) optional(e plan.Expr) plan.Expr {
	if e == nil {
		return nil
	}
	return r.expr(e)
}

func (r rewriter) assignment(a plan.Assignment) plan.Assignment {
	return plan.Assignment{Column: a.Column, Value: r.expr(a.Value)}
}

func (r rewriter) total(t plan.Total) plan.Total {
	t.Argument, t.Filter = r.optional(t.Argument), r.optional(t.Filter)
	return t
}

func (r rewriter) call(c plan.WindowCall) plan.WindowCall {
	c.Total, c.Default = r.total(c.Total), r.optional(c.Default)
	c.Start.Value, c.End.Value = r.optional(c.Start.Value), r.optional(c.End.Value)
	return c
}

func (r rewriter) branch(b plan.Branch) plan.Branch {
	return plan.Branch{Input: r.node(b.Input), Columns: b.Columns}
}

// copyNode takes a node of a plan that has no lookups yet.
func (r rewriter) copyNode(n plan.Node) plan.Node {
	switch n := n.(type) {
	case *plan.Filter:
		return &plan.Filter{Input: r.node(n.Input), Conditions: each(n.Conditions, r.expr)}
	case *plan.Extend:
		return &plan.Extend{Input: r.node(n.Input), Assignments: each(n.Assignments, r.assignment)}
	case *plan.Join:
		return &plan.Join{Left: r.node(n.Left), Right: r.node(n.Right), Outer: n.Outer}
	case *plan.Aggregate:
		c := *n
		c.Input, c.Keys, c.Totals = r.node(n.Input), each(n.Keys, r.assignment), each(n.Totals, r.total)
		return &c
	case *plan.Window:
		c := *n
		c.Input, c.Calls = r.node(n.Input), each(n.Calls, r.call)
		return &c
	case *plan.Union:
		return &plan.Union{Branches: each(n.Branches, r.branch), Columns: n.Columns}
	case *plan.Recursive:
		c := *n
		c.Start, c.Step = r.branch(n.Start), r.branch(n.Step)
		return &c
	}
	return n
}

func (r rewriter) copyExpr(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.Call:
		return &plan.Call{Function: e.Function, Arguments: each(e.Arguments, r.expr)}
	case *plan.Comparison:
		c := *e
		c.Left, c.Right = r.expr(e.Left), r.expr(e.Right)
		return &c
	case *plan.And:
		return &plan.And{Operands: each(e.Operands, r.expr)}
	case *plan.Or:
		return &plan.Or{Operands: each(e.Operands, r.expr)}
	case *plan.Not:
		return &plan.Not{Operand: r.expr(e.Operand)}
	case *plan.IsNull:
		return &plan.IsNull{Operand: r.expr(e.Operand)}
	case *plan.Case:
		return &plan.Case{When: each(e.When, r.expr), Then: each(e.Then, r.expr), Else: r.optional(e.Else)}
	case *plan.Coalesce:
		return &plan.Coalesce{Operands: each(e.Operands, r.expr)}
	case *plan.Extreme:
		return &plan.Extreme{Operands: each(e.Operands, r.expr), Greatest: e.Greatest}
	case *plan.Exists:
		test := r.expr(e.Test) // first, as it reads what the input sets
		return &plan.Exists{Input: r.node(e.Input), Test: test}
	case *plan.Scalar:
		return &plan.Scalar{Input: r.node(e.Input), Column: e.Column}
	}
	return e
}

// renaming gives, for columns that a node only copies, the column that each is copied from.
type renaming map[plan.Column]plan.Column

// apply rewrites an expression that has no subquery, and reports whether it knows all its columns.
func (names renaming) apply(e plan.Expr) (plan.Expr, bool) {
	known := true
	var r rewriter
	r.expr = func(e plan.Expr) plan.Expr {
		column, ok := columnOf(e)
		if !ok {
			return r.copyExpr(e)
		}
		source, ok := names[column]
		known = known && ok
		return reference(source)
	}
	e = r.expr(e)
	return e, known
}

// unchanged returns the renaming of a node that passes on the given columns.
func unchanged(columns []plan.Column) renaming {
	names := renaming{}
	for _, c := range columns {
		names[c] = c
	}
	return names
}

// through returns the renaming of those assignments that copy a column of the input.
func through(input plan.Node, assignments []plan.Assignment) renaming {
	names, columns := renaming{}, plan.Columns(input)
	for _, a := range assignments {
		if source, ok := columnOf(a.Value); ok && slices.Contains(columns, source) {
			names[a.Column] = source
		}
	}
	return names
}
