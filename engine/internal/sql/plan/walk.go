package plan

import "slices"

// Inputs returns the nodes that a node takes rows from.
func Inputs(n Node) []Node {
	switch n := n.(type) {
	case *Index:
		return []Node{n.Input}
	case *Filter:
		return []Node{n.Input}
	case *Extend:
		return []Node{n.Input}
	case *Aggregate:
		return []Node{n.Input}
	case *Window:
		return []Node{n.Input}
	case *Join:
		return []Node{n.Left, n.Right}
	case *Recursive:
		return []Node{n.Start.Input, n.Step.Input}
	case *Union:
		var inputs []Node
		for _, branch := range n.Branches {
			inputs = append(inputs, branch.Input)
		}
		return inputs
	}
	return nil
}

// Expressions returns those that a node evaluates itself.
func Expressions(n Node) []Expr {
	var all []Expr
	switch n := n.(type) {
	case *Scan:
		all = keyValues(n.Keys)
	case *Index:
		all = keyValues(n.Keys)
	case *Filter:
		all = slices.Clone(n.Conditions)
	case *Extend:
		all = assignedValues(n.Assignments)
	case *Aggregate:
		all = assignedValues(n.Keys)
		for _, total := range n.Totals {
			all = append(all, total.Argument, total.Filter)
		}
	case *Window:
		for _, call := range n.Calls {
			all = append(all, call.Argument, call.Filter, call.Default, call.Start.Value, call.End.Value)
		}
	}
	return slices.DeleteFunc(all, func(e Expr) bool { return e == nil })
}

func keyValues(keys []Key) (values []Expr) {
	for _, key := range keys {
		values = append(values, key.Value)
	}
	return values
}

func assignedValues(assignments []Assignment) (values []Expr) {
	for _, a := range assignments {
		values = append(values, a.Value)
	}
	return values
}

// Operands returns the expressions that one is made of, and its subquery if it is one.
func Operands(e Expr) (operands []Expr, subquery Node) {
	switch e := e.(type) {
	case *Call:
		return e.Arguments, nil
	case *Comparison:
		return []Expr{e.Left, e.Right}, nil
	case *And:
		return e.Operands, nil
	case *Or:
		return e.Operands, nil
	case *Not:
		return []Expr{e.Operand}, nil
	case *IsNull:
		return []Expr{e.Operand}, nil
	case *Case:
		return slices.Concat(e.When, e.Then, []Expr{e.Else}), nil
	case *Coalesce:
		return e.Operands, nil
	case *Extreme:
		return e.Operands, nil
	case *Exists:
		return []Expr{e.Test}, e.Input
	case *Scalar:
		return nil, e.Input
	}
	return nil, nil
}

// Subqueries returns the subqueries in an expression, but not those within them.
func Subqueries(e Expr) []Node {
	operands, subquery := Operands(e)
	var all []Node
	if subquery != nil {
		all = append(all, subquery)
	}
	for _, operand := range operands {
		all = append(all, Subqueries(operand)...)
	}
	return all
}

// Columns returns those that are set when a node yields a row.
func Columns(n Node) []Column {
	var columns []Column
	switch n := n.(type) {
	case *Scan:
		for _, read := range n.Reads {
			columns = append(columns, read.Column)
		}
	case *Index:
		return Columns(n.Input)
	case *Filter:
		return Columns(n.Input)
	case *Extend:
		columns = Columns(n.Input)
		for _, a := range n.Assignments {
			columns = append(columns, a.Column)
		}
	case *Join:
		return append(Columns(n.Left), Columns(n.Right)...)
	case *Aggregate:
		for _, key := range n.Keys {
			columns = append(columns, key.Column)
		}
		for _, total := range n.Totals {
			columns = append(columns, total.Column)
		}
	case *Window:
		columns = Columns(n.Input)
		for _, call := range n.Calls {
			columns = append(columns, call.Column)
		}
	case *Union:
		return slices.Clone(n.Columns)
	case *Recursive:
		return slices.Clone(n.Columns)
	}
	return columns
}
