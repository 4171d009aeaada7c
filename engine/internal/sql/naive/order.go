package naive

import (
	"cmp"
	"math"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// sortable is a row with the values that it is sorted by.
type sortable struct {
	Row
	keys []scalar.Value
}

func (e *evaluator) sortKeys(orderBy []plan.Order) []scalar.Value {
	keys := make([]scalar.Value, len(orderBy))
	for i, order := range orderBy {
		keys[i] = e.columns[order.Column]
	}
	return keys
}

func sortRows(rows []sortable, orderBy []plan.Order) {
	slices.SortStableFunc(rows, func(a, b sortable) int { return compareKeys(a.keys, b.keys, orderBy) })
}

func compareKeys(a, b []scalar.Value, orderBy []plan.Order) int {
	for i, order := range orderBy {
		if c := Compare(a[i], b[i], order); c != 0 {
			return c
		}
	}
	return 0
}

// Compare says how two values stand in an order. Faults come first.
func Compare(a, b scalar.Value, order plan.Order) int {
	switch {
	case !isKnown(a) || !isKnown(b):
		return cmp.Compare(tier(a, order), tier(b, order))
	case order.Descending:
		return scalar.Compare(b, a)
	}
	return scalar.Compare(a, b)
}

func tier(v scalar.Value, order plan.Order) int {
	switch {
	case v.IsFault():
		return -2
	case !v.IsNull():
		return 0
	case order.NullsFirst:
		return -1
	}
	return 1
}

// show yields the query's outputs, under its OrderBy, Offset and Limit.
func (e *evaluator) show(yield func(Row) bool) {
	q := e.query
	outputs := make([]plan.Column, len(q.Outputs))
	for i, output := range q.Outputs {
		outputs[i] = output.Column
	}
	end := math.MaxInt
	if q.Limit != nil {
		end = q.Offset + min(*q.Limit, math.MaxInt-q.Offset)
	}
	if end == q.Offset {
		return
	}
	count := 0
	emit := func(row Row) bool {
		if count++; count <= q.Offset && row.Fault == "" {
			return true
		}
		return e.step() && yield(row) && count < end
	}
	if len(q.OrderBy) == 0 {
		e.run(q.Root, func(doubt string) bool { return emit(Row{e.get(outputs), doubt}) })
		return
	}
	for _, row := range e.first(end, outputs) {
		if !emit(row.Row) {
			return
		}
	}
}

// first returns the query's rows in order, and may leave out those after the first n.
func (e *evaluator) first(n int, outputs []plan.Column) []sortable {
	const slack = 1024
	var rows []sortable
	orderBy := e.query.OrderBy
	e.run(e.query.Root, func(doubt string) bool {
		row := sortable{Row{e.get(outputs), doubt}, e.sortKeys(orderBy)}
		if fault := firstFault(row.keys); fault != "" {
			row.Fault, row.keys[0] = cmp.Or(doubt, fault), scalar.NewFault(fault)
		}
		e.hold(row.Values...)
		e.hold(row.keys...)
		if rows = append(rows, row); len(rows)/2-slack > n {
			sortRows(rows, orderBy)
			for _, late := range rows[n:] {
				e.release(Size(late.Values) + Size(late.keys))
			}
			rows = rows[:n]
		}
		return true
	})
	if e.err != nil {
		return nil
	}
	sortRows(rows, orderBy)
	return rows
}
