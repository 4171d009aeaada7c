package lower

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// absence takes a subquery that must have no row, if it only looks a row up in one table.
func (l *lowering) absence(exists *plan.Exists) bool {
	a, scan := l.negatedAtom(exists.Input)
	if scan == nil {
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

// negatedAtom takes a node that must have no row. The scan is nil if it cannot.
func (l *lowering) negatedAtom(n plan.Node) (atom, *plan.Scan) {
	scan, conditions := filteredScan(n)
	if scan == nil {
		return atom{}, nil
	}
	a := atom{scan.Relation, make([]operand, len(scan.Relation.Columns))}
	l.negative = append(l.negative, a)
	if !l.room() || !all(conditions, func(e plan.Expr) bool { return l.lookUp(a, scan, e, true) }) {
		return atom{}, nil
	}
	return a, scan
}

// outerJoin is the columns of the right of one, with those that are null only if there is no match.
type outerJoin struct{ columns, telling []plan.Column }

// outerJoin takes the right of one as a negated atom, which [lowering.unmatched] must bear out.
func (l *lowering) outerJoin(right plan.Node) bool {
	a, scan := l.negatedAtom(right)
	if scan == nil {
		return false
	}
	j := outerJoin{columns: plan.Columns(right)}
	for _, read := range scan.Reads {
		if !scan.Relation.Columns[read.Place].Nullable || a.operands[read.Place].class != nil {
			j.telling = append(j.telling, read.Column)
		}
	}
	l.outerJoins = append(l.outerJoins, j)
	return true
}

// unmatched takes an expression that must be null, if that says that an outer join has no match.
func (l *lowering) unmatched(e plan.Expr) bool {
	r, isColumn := e.(*plan.Reference)
	i := slices.IndexFunc(l.outerJoins, func(j outerJoin) bool { return isColumn && slices.Contains(j.telling, r.Column) })
	if i < 0 {
		return false
	}
	for _, column := range l.outerJoins[i].columns {
		l.operands[column] = operand{}
	}
	l.outerJoins = slices.Delete(l.outerJoins, i, i+1)
	return true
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
