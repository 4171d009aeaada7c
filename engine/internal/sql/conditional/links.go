package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// links is what is true whenever a certain stored row has a part in a row of the result:
// some columns are equal, and some other tables have a row.
type links struct {
	equal   [][2]plan.Column
	scans   []*plan.Scan
	anchors []plan.Column // the columns of the result's row that can still be told from it
}

func (l links) and(other links) links {
	return links{slices.Concat(l.equal, other.equal), slices.Concat(l.scans, other.scans), l.anchors}
}

// without forgets some columns, as when one row can change others that have other values there.
func (l links) without(columns []plan.Column) links {
	forgotten := func(c plan.Column) bool { return slices.Contains(columns, c) }
	return links{
		equal:   slices.DeleteFunc(slices.Clone(l.equal), func(pair [2]plan.Column) bool { return slices.ContainsFunc(pair[:], forgotten) }),
		scans:   l.scans,
		anchors: slices.DeleteFunc(slices.Clone(l.anchors), forgotten),
	}
}

// lineage says where the columns of a bound plan come from.
type lineage struct {
	// stored has the columns that always hold a stored value or null. Only those are never
	// a fault, and so are truly equal in a row that has passed an equality.
	stored map[plan.Column]bool
	// totals has the columns that are computed from an aggregate or a window function.
	totals map[plan.Column]bool
}

func newLineage(root plan.Node) lineage {
	l := lineage{map[plan.Column]bool{}, map[plan.Column]bool{}}
	l.trace(root)
	return l
}

func (l lineage) trace(n plan.Node) {
	for _, input := range plan.Inputs(n) {
		l.trace(input)
	}
	for _, subquery := range subqueriesOf(n) {
		l.trace(subquery)
	}
	switch n := n.(type) {
	case *plan.Scan:
		for _, read := range n.Reads {
			l.stored[read.Column] = true
		}
	case *plan.Extend:
		l.assign(n.Assignments)
	case *plan.Aggregate:
		l.assign(n.Keys)
		for _, key := range n.Keys {
			l.totals[key.Column] = false // It tells the groups apart, whatever it is made of.
		}
		for _, total := range n.Totals {
			l.totals[total.Column] = true
		}
	case *plan.Window:
		for _, call := range n.Calls {
			l.totals[call.Column] = true
		}
	case *plan.Union:
		for i, column := range n.Columns {
			l.stored[column] = !slices.ContainsFunc(n.Branches, func(b plan.Branch) bool { return !l.stored[b.Columns[i]] })
			l.totals[column] = slices.ContainsFunc(n.Branches, func(b plan.Branch) bool { return l.totals[b.Columns[i]] })
		}
	}
}

func (l lineage) assign(assignments []plan.Assignment) {
	for _, a := range assignments {
		reference, isReference := a.Value.(*plan.Reference)
		l.stored[a.Column], l.totals[a.Column] = isReference && l.stored[reference.Column], l.isTotal(a.Value)
	}
}

// isTotal counts a subquery as a total, since it too changes while its row stays.
func (l lineage) isTotal(x plan.Expr) bool {
	return len(plan.Subqueries(x)) > 0 || slices.ContainsFunc(plan.FreeIn(x), func(column plan.Column) bool { return l.totals[column] })
}

func subqueriesOf(n plan.Node) (subqueries []plan.Node) {
	for _, x := range plan.Expressions(n) {
		subqueries = append(subqueries, plan.Subqueries(x)...)
	}
	return subqueries
}

// own returns the equalities that a node itself makes true of its rows.
func (l lineage) own(n plan.Node) (found links) {
	var assignments []plan.Assignment
	switch n := n.(type) {
	case *plan.Filter:
		found = l.equalities(n.Conditions...)
	case *plan.Extend:
		assignments = n.Assignments
	case *plan.Aggregate:
		assignments = n.Keys
	}
	for _, a := range assignments {
		if reference, isReference := a.Value.(*plan.Reference); isReference && l.stored[a.Column] {
			found.equal = append(found.equal, [2]plan.Column{a.Column, reference.Column})
		}
	}
	return found
}

func (l lineage) equalities(conditions ...plan.Expr) (found links) {
	for _, condition := range conditions {
		comparison, is := condition.(*plan.Comparison)
		if !is || comparison.Operator != query.Equal {
			continue
		}
		left, leftIsColumn := comparison.Left.(*plan.Reference)
		right, rightIsColumn := comparison.Right.(*plan.Reference)
		if leftIsColumn && rightIsColumn && l.stored[left.Column] && l.stored[right.Column] {
			found.equal = append(found.equal, [2]plan.Column{left.Column, right.Column})
		}
	}
	return found
}

// implied returns what is true wherever a node has a row.
func (l lineage) implied(n plan.Node) links {
	switch n := n.(type) {
	case *plan.Scan:
		return links{scans: []*plan.Scan{n}}
	case *plan.Join:
		if n.Outer {
			return l.implied(n.Left)
		}
		return l.implied(n.Left).and(l.implied(n.Right))
	case *plan.Aggregate:
		if len(n.Keys) == 0 {
			return links{}
		}
	case *plan.Union, *plan.Recursive, *plan.Single:
		return links{}
	}
	return l.own(n).and(l.implied(plan.Inputs(n)[0]))
}

// eachScan calls visit with every scan under a node, and with its links to the result.
func (l lineage) eachScan(n plan.Node, above links, visit func(*plan.Scan, links)) {
	switch n := n.(type) {
	case *plan.Scan:
		visit(n, above)
		return
	case *plan.Join:
		if n.Outer {
			l.eachScan(n.Left, above, visit)
			above = above.without(plan.Columns(n.Right))
		} else {
			l.eachScan(n.Left, above.and(l.implied(n.Right)), visit)
		}
		l.eachScan(n.Right, above.and(l.implied(n.Left)), visit)
		return
	case *plan.Union:
		for _, b := range n.Branches {
			var renamed links
			for i, column := range n.Columns {
				renamed.equal = append(renamed.equal, [2]plan.Column{column, b.Columns[i]})
			}
			l.eachScan(b.Input, above.and(renamed), visit)
		}
		return
	case *plan.Window:
		above = above.without(slices.DeleteFunc(plan.Columns(n), func(c plan.Column) bool { return slices.Contains(n.PartitionBy, c) }))
	}
	above = above.and(l.own(n))
	for _, input := range plan.Inputs(n) {
		l.eachScan(input, above, visit)
	}
	for _, x := range plan.Expressions(n) {
		l.eachScanIn(x, above.and(l.implied(plan.Inputs(n)[0])), visit)
	}
}

func (l lineage) eachScanIn(x plan.Expr, above links, visit func(*plan.Scan, links)) {
	operands, subquery := plan.Operands(x)
	if subquery != nil {
		l.eachScan(subquery, above, visit)
		above = above.and(l.implied(subquery))
	}
	for _, operand := range operands {
		l.eachScanIn(operand, above, visit)
	}
}
