package optimise

import (
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// trait is a set of things that may be true of a value.
type trait uint8

const (
	nullable trait = 1 << iota
	faulty
	varying // computed from many rows, so that possible worlds may not agree on it
)

// facts has the traits of every column.
type facts struct{ columns []trait }

func analyse(root plan.Node, columns int) *facts {
	f := &facts{make([]trait, columns)}
	f.node(root)
	return f
}

func (f *facts) may(t trait, e plan.Expr) bool { return f.of(e)&t != 0 }

// of returns the traits of any of the expressions, which may be nil.
func (f *facts) of(expressions ...plan.Expr) (all trait) {
	for _, e := range expressions {
		all |= f.expr(e)
	}
	return all
}

func (f *facts) expr(e plan.Expr) trait {
	operands, subquery := plan.Operands(e)
	var doubt trait
	if subquery != nil {
		doubt = f.node(subquery)
	}
	traits := f.of(operands...)
	switch e := e.(type) {
	case *plan.Constant:
		return constantTraits(e.Value)
	case *plan.Reference:
		return f.columns[e.Column]
	case *plan.Call:
		return traits | functionTraits(e.Function)
	case *plan.IsNull:
		return traits &^ nullable
	case *plan.Exists:
		return traits | doubt | varying
	case *plan.Scalar:
		return nullable | faulty | varying
	}
	return traits
}

func constantTraits(v scalar.Value) trait {
	switch {
	case v.IsNull():
		return nullable
	case v.IsFault():
		return faulty
	}
	return 0
}

func functionTraits(f *scalar.Function) trait {
	switch f.Kind {
	case scalar.Addition, scalar.Subtraction, scalar.Negation, scalar.Absolute, scalar.Same:
		return 0
	default:
		return nullable | faulty
	}
}

// node records the traits of a node's columns, and returns faulty if a row may be in doubt.
func (f *facts) node(n plan.Node) (doubt trait) {
	if n, ok := n.(*plan.Recursive); ok {
		f.mark(plan.OwnColumns(n), nullable|faulty)
	}
	for _, input := range plan.Inputs(n) {
		doubt |= f.node(input)
	}
	switch n := n.(type) {
	case *plan.Scan:
		for _, read := range n.Reads {
			if n.Relation.Columns[read.Place].Nullable {
				f.columns[read.Column] |= nullable
			}
		}
	case *plan.Filter:
		doubt |= f.of(n.Conditions...) & faulty
	case *plan.Extend:
		f.assign(n.Assignments)
	case *plan.Join:
		if n.Outer {
			f.mark(plan.Columns(n.Right), nullable)
		}
	case *plan.Aggregate:
		return f.aggregate(n, doubt)
	case *plan.Window:
		f.of(plan.Expressions(n)...) // for the columns of their subqueries
		f.mark(plan.OwnColumns(n), nullable|faulty|varying)
	case *plan.Union:
		for _, branch := range n.Branches {
			for i, c := range n.Columns {
				f.columns[c] |= f.columns[branch.Columns[i]]
			}
		}
	}
	return doubt
}

func (f *facts) mark(columns []plan.Column, traits trait) {
	for _, c := range columns {
		f.columns[c] |= traits
	}
}

func (f *facts) assign(assignments []plan.Assignment) (all trait) {
	for _, a := range assignments {
		traits := f.of(a.Value)
		f.columns[a.Column] |= traits
		all |= traits
	}
	return all
}

func (f *facts) aggregate(n *plan.Aggregate, doubt trait) trait {
	doubt |= f.assign(n.Keys) & faulty
	for _, total := range n.Totals {
		traits := varying | doubt | f.of(total.Argument, total.Filter)&faulty
		if total.Function != plan.Count {
			traits |= nullable
		}
		f.columns[total.Column] |= traits
	}
	if len(n.Keys) == 0 {
		return 0
	}
	return doubt
}

// conjuncts returns conditions that together let the same rows through a filter. An AND
// of null and a fault is a fault, so one that may have a fault stays whole.
func (f *facts) conjuncts(conditions ...plan.Expr) (all []plan.Expr) {
	for _, condition := range conditions {
		if and, ok := condition.(*plan.And); ok && !f.may(faulty, and) {
			all = append(all, f.conjuncts(and.Operands...)...)
		} else {
			all = append(all, condition)
		}
	}
	return all
}
