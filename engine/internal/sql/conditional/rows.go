package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// row is what goes with the values that a node has put in its columns.
type row struct {
	when    circuit.Lit // never false
	doubt   bool
	reasons *reasons
}

// rows yields a node's rows. It returns false if yield did, or if the view has stopped.
func (e *Evaluator) rows(n plan.Node, yield func(row) bool) bool {
	switch n := n.(type) {
	case *plan.Scan:
		return e.scan(n, yield)
	case *plan.Index:
		return e.lookUp(n, yield)
	case *plan.Filter:
		return e.rows(n.Input, func(r row) bool { return e.filter(r, n.Conditions, yield) })
	case *plan.Extend:
		return e.rows(n.Input, func(r row) bool {
			for _, a := range n.Assignments {
				e.columns[a.Column] = e.value(a.Value)
			}
			return yield(r)
		})
	case *plan.Join:
		return e.join(n, yield)
	case *plan.Aggregate:
		return e.aggregate(n, yield)
	case *plan.Union:
		return !slices.ContainsFunc(n.Branches, func(b plan.Branch) bool { return !e.branch(b, n.Columns, yield) })
	case *plan.Window:
		return e.window(n, yield)
	case *plan.Recursive:
		return e.recurse(n, yield)
	}
	return yield(row{})
}

func (e *Evaluator) branch(b plan.Branch, columns []plan.Column, yield func(row) bool) bool {
	return e.rows(b.Input, func(r row) bool {
		for i, column := range columns {
			e.columns[column] = e.columns[b.Columns[i]]
		}
		return yield(r)
	})
}

func (e *Evaluator) filter(r row, conditions []plan.Expr, yield func(row) bool) bool {
	doubtful := circuit.False
	for _, condition := range conditions {
		t := e.truth(condition)
		if r.when = e.and(r.when, e.or(t.yes, t.fault)); r.when == circuit.False {
			return true
		}
		doubtful, r.reasons = e.or(doubtful, t.fault), r.reasons.with(t.reasons)
	}
	return e.yieldEither(r, doubtful, yield)
}

// yieldEither yields a row as it is, and in doubt where a condition puts it so.
func (e *Evaluator) yieldEither(r row, doubtful circuit.Lit, yield func(row) bool) bool {
	if r.doubt {
		doubtful = circuit.False
	}
	if when := e.and(r.when, doubtful.Not()); when != circuit.False && !yield(row{when, r.doubt, r.reasons}) {
		return false
	}
	when := e.and(r.when, doubtful)
	return when == circuit.False || yield(row{when, true, r.reasons})
}

// yieldBoth yields the row that is made of two.
func (e *Evaluator) yieldBoth(left, right row, yield func(row) bool) bool {
	when := e.and(left.when, right.when)
	return when == circuit.False || yield(row{when, left.doubt || right.doubt, left.reasons.with(right.reasons)})
}

func (e *Evaluator) join(n *plan.Join, yield func(row) bool) bool {
	if n.Outer {
		totals := hasTotals(n.Right)
		return e.rows(n.Left, func(left row) bool { return e.joinOuter(left, n.Right, totals, yield) })
	}
	return e.rows(n.Left, func(left row) bool {
		return e.rows(n.Right, func(right row) bool { return e.yieldBoth(left, right, yield) })
	})
}

// hasTotals reports whether a node's rows are, or are joined with, the groups of an aggregate.
func hasTotals(n plan.Node) bool {
	if a, isAggregate := n.(*plan.Aggregate); isAggregate {
		return len(a.Totals) > 0
	}
	return slices.ContainsFunc(plan.Inputs(n), hasTotals)
}

// joinOuter joins one row. If its only match is a group with totals, the result is one
// row whether or not the group exists. A first payment into an account then changes the
// account's balance, and does not make another finding.
func (e *Evaluator) joinOuter(left row, right plan.Node, totals bool, yield func(row) bool) bool {
	columns := e.columnsOf(right)
	matches := e.store(right, columns)
	if totals && len(matches) == 1 && !matches[0].doubt {
		match := matches[0]
		for i, column := range columns {
			e.columns[column] = e.unless(match.values[i], match.when.Not(), scalar.Value{})
		}
		return e.yieldBoth(left, row{reasons: e.reasonsUnder(match.when, match.reasons)}, yield)
	}
	var sound, doubtful []circuit.Lit
	for _, match := range matches {
		if match.doubt {
			doubtful = appendPossible(doubtful, match.when)
		} else {
			sound = appendPossible(sound, match.when)
		}
		if e.restore(columns, match.values); !e.yieldBoth(left, match.row, yield) {
			return false
		}
	}
	for _, column := range columns {
		e.columns[column] = value{}
	}
	left.when = e.and(left.when, e.circuit.Or(sound...).Not())
	return e.yieldEither(left, e.circuit.Or(doubtful...), yield)
}

// storedRow is a row with its values.
type storedRow struct {
	row
	values []value
}

func (e *Evaluator) store(n plan.Node, columns []plan.Column) (stored []storedRow) {
	e.rows(n, func(r row) bool {
		stored = append(stored, storedRow{r, e.save(columns)})
		return e.hold(len(columns))
	})
	e.stored -= len(stored) * (1 + len(columns)) // They are kept for one row of a join.
	return stored
}
