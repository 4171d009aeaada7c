package sql

import (
	"cmp"
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/sql/conditional"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// overWorlds evaluates a query over all possible worlds.
func overWorlds(ctx context.Context, db *worlds.Database, q *plan.Query, options Options) (Result, error) {
	compare, err := orderOf(q)
	if err != nil {
		return Result{}, err
	}
	set, b := (*pending.Set)(db), newBuilder(q, options)
	for i, output := range q.Outputs {
		if output.Name == certaintyName {
			return Result{}, invalidf("each row of a range has a %s of its own: give that column another name with AS", certaintyName)
		}
		b.result.Columns[i].Total = conditional.Prepare(set, q).IsTotal(i)
	}
	view := set.View(ctx)
	rows := conditional.Ranges(view, q)
	if view.Err() != nil {
		return Result{}, view.Err()
	}
	// A fault comes first, as it might belong anywhere in the order.
	if i := slices.IndexFunc(rows, func(row conditional.RowRange) bool { return row.Fault != "" }); i >= 0 {
		return Result{}, b.fault(naive.Row{Values: lowest(rows[i]), Fault: rows[i].Fault})
	}
	slices.SortStableFunc(rows, compare)
	rows = rows[min(q.Offset, len(rows)):]
	if q.Limit != nil {
		rows = rows[:min(*q.Limit, len(rows))]
	}
	for _, row := range rows {
		if !b.addRange(row) {
			break
		}
	}
	return b.result, b.err
}

// orderOf returns the order of a query's rows. A total goes by the end of its range that
// would come first, and then by the other.
func orderOf(q *plan.Query) (func(a, b conditional.RowRange) int, error) {
	places := make([]int, len(q.OrderBy))
	for i, order := range q.OrderBy {
		places[i] = slices.IndexFunc(q.Outputs, func(o plan.Output) bool { return o.Column == order.Column })
		if places[i] < 0 {
			return nil, invalidf("a range can be ordered only by its own columns: select key %d of ORDER BY too", i+1)
		}
	}
	return func(a, b conditional.RowRange) int {
		for i, order := range q.OrderBy {
			x, y := a.Cells[places[i]], b.Cells[places[i]]
			first, second := naive.Compare(x.Lowest, y.Lowest, order), naive.Compare(x.Highest, y.Highest, order)
			if order.Descending {
				first, second = second, first
			}
			if c := cmp.Or(first, second); c != 0 {
				return c
			}
		}
		return 0
	}, nil
}

func lowest(row conditional.RowRange) []scalar.Value {
	values := make([]scalar.Value, len(row.Cells))
	for i, cell := range row.Cells {
		values[i] = cell.Lowest
	}
	return values
}

// addRange takes a row of some worlds, and reports whether more are wanted.
func (b *builder) addRange(row conditional.RowRange) bool {
	if !b.accepts(naive.Row{Values: lowest(row)}) {
		return false
	}
	added := Row{Cells: make([]Cell, len(row.Cells)), Certainty: Possible, columns: b.result.Columns}
	if row.Certain {
		added.Certainty = Certain
	}
	for i, cell := range row.Cells {
		if b.result.Columns[i].Total {
			added.Cells[i].Range = &Range{b.value(i, cell.Lowest), b.value(i, cell.Highest), cell.MayBeNull}
		} else {
			added.Cells[i].Value = b.value(i, cell.Lowest)
		}
	}
	b.result.Rows = append(b.result.Rows, added)
	return true
}
