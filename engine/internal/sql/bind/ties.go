package bind

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// ties returns an error for each result of a window that could depend on the order of
// rows that tie, and that has a bearing on which rows there are or on these fields.
func (b *binder) ties(root plan.Node, fields []field) []syntax.Error {
	if len(b.ifTied) == 0 || b.failed {
		return nil
	}
	t := &tieFinder{ifTied: b.ifTied, needed: columnSet{}, inference: inference{next: plan.Column(len(b.columns))}}
	t.needed.add(fieldColumns(fields)...)
	t.node(root)
	return t.errors
}

// tieFinder goes through a plan from its root, and so meets the uses of a column before
// the node that sets it.
type tieFinder struct {
	inference
	ifTied map[plan.Column]syntax.Error
	needed columnSet
	errors []syntax.Error
}

func (t *tieFinder) node(n plan.Node) {
	switch n := n.(type) {
	case *plan.Filter:
		t.expressions(n.Conditions...)
	case *plan.Extend:
		for _, a := range n.Assignments {
			if t.needed[a.Column] {
				t.expressions(a.Value)
			}
		}
	case *plan.Aggregate:
		for _, key := range n.Keys {
			t.expressions(key.Value)
		}
		for _, total := range n.Totals {
			if t.needed[total.Column] {
				t.expressions(total.Argument, total.Filter)
			}
		}
	case *plan.Union:
		for _, branch := range n.Branches {
			for i, column := range n.Columns {
				if t.needed[column] {
					t.needed.add(branch.Columns[i])
				}
			}
		}
	case *plan.Recursive:
		t.needed.add(slices.Concat(n.Start.Columns, n.Step.Columns)...)
	case *plan.Window:
		t.window(n)
	}
	for _, input := range slices.Backward(plan.Inputs(n)) { // The right of a join may read its left.
		t.node(input)
	}
}

func (t *tieFinder) expressions(all ...plan.Expr) {
	for _, e := range all {
		switch e := e.(type) {
		case *plan.Reference:
			t.needed.add(e.Column)
		case *plan.Scalar:
			t.needed.add(e.Column)
		}
		operands, subquery := plan.Operands(e)
		t.expressions(operands...)
		if subquery != nil {
			t.node(subquery)
		}
	}
}

// window accepts a window if rows that tie agree on all that is needed of them. Then
// every order of them gives the same rows.
func (t *tieFinder) window(w *plan.Window) {
	var errors []syntax.Error
	for _, call := range w.Calls {
		if !t.needed[call.Column] {
			continue
		}
		t.needed.add(sortColumns(w)...)
		t.expressions(call.Argument, call.Filter, call.Default, call.Start.Value, call.End.Value)
		if err, sensitive := t.ifTied[call.Column]; sensitive {
			errors = append(errors, err)
		}
	}
	if len(errors) == 0 {
		return
	}
	agreed := t.closure(t.facts(w.Input), sortColumns(w))
	if slices.ContainsFunc(plan.Columns(w.Input), func(c plan.Column) bool { return t.needed[c] && !agreed(c) }) {
		t.errors = append(t.errors, errors...)
	}
}

// sortColumns returns those on which a window's rows agree if they tie.
func sortColumns(w *plan.Window) []plan.Column {
	columns := slices.Clone(w.PartitionBy)
	for _, o := range w.OrderBy {
		columns = append(columns, o.Column)
	}
	return columns
}
