package bind_test

import (
	"maps"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
)

// Any text gives errors with positions, or a plan that reads only the columns that are set.
func FuzzParseAndBind(f *testing.F) {
	for _, e := range append(readExamples(f, "results.txt"), readExamples(f, "errors.txt")...) {
		f.Add(e.query)
	}
	c := catalog(f)
	f.Fuzz(func(t *testing.T, text string) {
		q, err := syntax.ParseQuery(text)
		if err != nil {
			checkErrors(t, err)
			return
		}
		plans, errs := bind.Denial(c, q)
		shown, more := bind.Query(c, q, bind.AllowTies)
		checkErrors(t, append(errs, more...)...)
		if more == nil {
			plans = append(plans, shown)
		}
		for _, p := range plans {
			v := &verifier{t, map[plan.Column]bool{}}
			visible := v.node(p.Root, nil)
			names := map[string]bool{"": true}
			for _, output := range p.Outputs {
				if v.read(visible, output.Column); names[output.Name] {
					t.Fatalf("an output is named %q", output.Name)
				}
				names[output.Name] = true
			}
			for _, o := range p.OrderBy {
				v.read(visible, o.Column)
			}
		}
	})
}

func checkErrors(t *testing.T, errs ...*syntax.Error) {
	for _, err := range errs {
		if err.Line < 1 || err.Column < 1 || err.Message == "" {
			t.Fatalf("the error %q lacks a place or a cause", err)
		}
	}
}

type columns map[plan.Column]bool

func (c columns) with(more ...plan.Column) columns {
	all := columns{}
	maps.Copy(all, c)
	for _, column := range more {
		all[column] = true
	}
	return all
}

type verifier struct {
	t     *testing.T
	isSet columns
}

func (v *verifier) read(visible columns, all ...plan.Column) {
	for _, c := range all {
		if !visible[c] {
			v.t.Fatalf("column %d is read where it is not set", c)
		}
	}
}

// node returns the columns that can be read after a node.
func (v *verifier) node(n plan.Node, outer columns) columns {
	inner := outer
	switch n := n.(type) {
	case *plan.Join:
		if left := v.node(n.Left, outer); n.Outer {
			return v.node(n.Right, left)
		}
		return v.node(n.Right, outer).with(plan.Columns(n.Left)...)
	case *plan.Union:
		for _, branch := range n.Branches {
			v.read(v.node(branch.Input, outer), branch.Columns...)
		}
	case *plan.Recursive:
		v.read(v.node(n.Start.Input, outer), n.Start.Columns...)
		v.read(v.node(n.Step.Input, outer.with(n.Previous...)), n.Step.Columns...)
	default:
		for _, input := range plan.Inputs(n) {
			inner = v.node(input, outer)
		}
	}
	for _, e := range plan.Expressions(n) {
		v.expression(e, inner)
	}
	for _, c := range plan.Columns(n) {
		if v.isSet[c] && !inner[c] {
			v.t.Fatalf("column %d is set twice", c)
		}
		v.isSet[c] = true
	}
	return outer.with(plan.Columns(n)...)
}

func (v *verifier) expression(e plan.Expr, visible columns) {
	operands, subquery := plan.Operands(e)
	if subquery != nil {
		visible = v.node(subquery, visible)
	}
	switch e := e.(type) {
	case nil:
		v.t.Fatal("an operand is missing")
	case *plan.Reference:
		v.read(visible, e.Column)
	case *plan.Scalar:
		v.read(visible, e.Column)
	}
	for _, operand := range operands {
		v.expression(operand, visible)
	}
}
