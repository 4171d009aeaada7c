package lower

import (
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// absence takes a subquery that must have no row, if it only looks a row up in one table.
func (l *lowering) absence(exists *plan.Exists) bool {
	var tests []plan.Expr
	switch test := exists.Test.(type) {
	case *plan.Constant:
		if !test.Value.Bool() {
			return false
		}
	case *plan.And:
		tests = append(tests, test.Operands...)
	default:
		tests = append(tests, test)
	}
	for n := exists.Input; ; {
		switch node := n.(type) {
		case *plan.Extend: // A test that reads what it sets is refused below.
			n = node.Input
		case *plan.Filter:
			n, tests = node.Input, append(tests, node.Conditions...)
		case *plan.Scan:
			return l.negatedAtom(node, tests)
		default:
			return false
		}
	}
}

// negatedAtom takes tests that each give a value to a different column of the scan.
func (l *lowering) negatedAtom(scan *plan.Scan, tests []plan.Expr) bool {
	a := atom{scan.Relation, make([]operand, len(scan.Relation.Columns))}
	gives := func(column, value plan.Expr) bool {
		r, isColumn := column.(*plan.Reference)
		o, known := l.operand(value)
		for _, read := range scan.Reads {
			declared := scan.Relation.Columns[read.Place]
			if isColumn && known && read.Column == r.Column && a.operands[read.Place].class == nil && o.isValue() && !declared.Nullable {
				o, fits := o.equalTo(declared)
				a.operands[read.Place] = o
				return fits
			}
		}
		return false
	}
	l.negative = append(l.negative, a)
	return l.room() && all(tests, func(test plan.Expr) bool {
		c, ok := test.(*plan.Comparison)
		return ok && c.Operator == query.Equal && (gives(c.Left, c.Right) || gives(c.Right, c.Left))
	})
}
