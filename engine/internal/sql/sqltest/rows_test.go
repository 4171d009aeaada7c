package sqltest_test

import (
	"context"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

func evaluate(ctx context.Context, q *plan.Query, state model.State, parameters ...naive.Parameter) (rows []naive.Row, err error) {
	err = naive.Rows(ctx, q, state, parameters, func(row naive.Row) bool {
		rows = append(rows, naive.Row{Values: slices.Clone(row.Values), Fault: row.Fault})
		return true
	})
	return rows, err
}

func faulty(row naive.Row) bool {
	return row.Fault != "" || slices.ContainsFunc(row.Values, scalar.Value.IsFault)
}

// exactly writes a value so that equal ones look the same.
func exactly(v scalar.Value) string {
	switch seconds, timed := v.Seconds(); {
	case v.IsFault():
		return "fault"
	case v.IsNumber():
		return v.Rat().RatString()
	case timed:
		return seconds.Rat().RatString() + "s"
	}
	return v.String()
}

func line(row naive.Row, write func(scalar.Value) string) string {
	var cells []string
	for _, v := range row.Values {
		cells = append(cells, write(v))
	}
	if row.Fault != "" {
		cells = append(cells, "in doubt")
	}
	return "(" + strings.Join(cells, ", ") + ")"
}

func lines(rows []naive.Row, write func(scalar.Value) string) (all []string) {
	for _, row := range rows {
		all = append(all, line(row, write))
	}
	return all
}

// within reports whether each line is in the other bag at least as often.
func within(part, whole []string) bool {
	counts := map[string]int{}
	for _, l := range whole {
		counts[l]++
	}
	for _, l := range part {
		if counts[l]--; counts[l] < 0 {
			return false
		}
	}
	return true
}

func sameBag(a, b []string) bool { return len(a) == len(b) && within(a, b) }
