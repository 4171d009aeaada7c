package lower

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// absence takes a subquery that must have no row, if it only looks a row up in one table.
func (l *lowering) absence(exists *plan.Exists) bool {
	scan, conditions := filteredScan(exists.Input)
	if scan == nil {
		return false
	}
	a := atom{scan.Relation, make([]operand, len(scan.Relation.Columns))}
	l.negative = append(l.negative, a)
	if !l.room() || !all(conditions, func(e plan.Expr) bool { return l.lookUp(a, scan, e, true) }) {
		return false
	}
	tests := []plan.Expr{exists.Test}
	switch test := exists.Test.(type) {
	case *plan.Constant:
		return test.Value.Bool()
	case *plan.And:
		tests = test.Operands
	}
	// With a null on either side NOT IN is null, where a negated atom is true.
	return all(tests, func(e plan.Expr) bool { return l.lookUp(a, scan, e, false) })
}

// filteredScan returns the scan under some filters, with their conditions, or nil.
func filteredScan(n plan.Node) (*plan.Scan, []plan.Expr) {
	switch n := n.(type) {
	case *plan.Scan:
		return n, nil
	case *plan.Extend: // What it sets is no operand, so a condition on that is refused.
		return filteredScan(n.Input)
	case *plan.Filter:
		scan, conditions := filteredScan(n.Input)
		return scan, append(conditions, n.Conditions...)
	}
	return nil, nil
}

// lookUp takes an equality that gives a value to one more column of a negated atom.
func (l *lowering) lookUp(a atom, scan *plan.Scan, e plan.Expr, allowNulls bool) bool {
	c, ok := e.(*plan.Comparison)
	if !ok || c.Operator != query.Equal {
		return false
	}
	inner := c.Left
	value, known := l.operand(c.Right)
	if !known {
		inner = c.Right
		value, _ = l.operand(c.Left)
	}
	r, isColumn := inner.(*plan.Reference)
	i := slices.IndexFunc(scan.Reads, func(read plan.Read) bool { return isColumn && read.Column == r.Column })
	if i < 0 || !value.isTerm() {
		return false
	}
	place := scan.Reads[i].Place
	column := scan.Relation.Columns[place]
	if a.operands[place].class != nil || !allowNulls && (column.Nullable || value.column.Nullable) {
		return false
	}
	a.operands[place], ok = value.equalTo(column)
	return ok
}
