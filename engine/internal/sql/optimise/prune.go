package optimise

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// pruner knows which columns are read. It meets whatever reads a column before what sets it.
type pruner struct{ used []bool }

// prune returns the root without the columns that nothing reads. A value that is
// never read puts no row in doubt, even if it is a fault.
func prune(q *plan.Query, given []plan.Column) plan.Node {
	p := &pruner{make([]bool, len(q.Types))}
	p.use(given...)
	for _, output := range q.Outputs {
		p.use(output.Column)
	}
	for _, order := range q.OrderBy {
		p.use(order.Column)
	}
	return p.node(q.Root)
}

func (p *pruner) use(columns ...plan.Column) {
	for _, c := range columns {
		p.used[c] = true
	}
}

func (p *pruner) expr(e plan.Expr) plan.Expr {
	switch e := e.(type) {
	case *plan.Reference:
		p.use(e.Column)
	case *plan.Scalar:
		p.use(e.Column)
	}
	return rewriter{p.node, p.expr}.copyExpr(e)
}

func (p *pruner) node(n plan.Node) plan.Node {
	r := rewriter{p.node, p.expr}
	switch n := n.(type) {
	case *plan.Scan:
		reads, _ := separate(n.Reads, func(read plan.Read) bool { return p.used[read.Column] })
		return &plan.Scan{Relation: n.Relation, Reads: reads}
	case *plan.Filter:
		conditions := each(n.Conditions, p.expr)
		return &plan.Filter{Input: p.node(n.Input), Conditions: conditions}
	case *plan.Extend:
		return p.extend(n)
	case *plan.Join:
		right := p.node(n.Right)
		return &plan.Join{Left: p.node(n.Left), Right: right, Outer: n.Outer}
	case *plan.Aggregate:
		c := *n
		totals, _ := separate(n.Totals, func(t plan.Total) bool { return p.used[t.Column] })
		c.Keys, c.Totals = each(n.Keys, r.assignment), each(totals, r.total)
		c.Input = p.node(n.Input)
		return &c
	case *plan.Window:
		return p.window(n)
	case *plan.Union:
		return p.union(n)
	}
	p.use(plan.Taken(n)...)
	return r.copyNode(n)
}

func (p *pruner) extend(n *plan.Extend) plan.Node {
	var kept []plan.Assignment
	for _, a := range slices.Backward(n.Assignments) {
		if p.used[a.Column] {
			kept = append(kept, plan.Assignment{Column: a.Column, Value: p.expr(a.Value)})
		}
	}
	if len(kept) == 0 {
		return p.node(n.Input)
	}
	slices.Reverse(kept)
	return &plan.Extend{Input: p.node(n.Input), Assignments: kept}
}

func (p *pruner) window(n *plan.Window) plan.Node {
	calls, _ := separate(n.Calls, func(call plan.WindowCall) bool { return p.used[call.Column] })
	if len(calls) == 0 {
		return p.node(n.Input)
	}
	p.use(plan.Taken(n)...)
	c := *n
	c.Calls = each(calls, rewriter{p.node, p.expr}.call)
	c.Input = p.node(n.Input)
	return &c
}

func (p *pruner) union(n *plan.Union) plan.Node {
	pick := func(columns []plan.Column) (picked []plan.Column) {
		for i, c := range columns {
			if p.used[n.Columns[i]] {
				picked = append(picked, c)
			}
		}
		return picked
	}
	return &plan.Union{Columns: pick(n.Columns), Branches: each(n.Branches, func(b plan.Branch) plan.Branch {
		columns := pick(b.Columns)
		p.use(columns...)
		return plan.Branch{Input: p.node(b.Input), Columns: columns}
	})}
}
