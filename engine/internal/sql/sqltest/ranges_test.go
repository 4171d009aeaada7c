package sqltest_test

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/sql/conditional"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// compareRanges checks that the ranges cover each world, and claim nothing that no world has.
// Where each row of each world fits only one range, that makes them exact. It must be so if
// keyed, which says that the first column tells the rows apart.
func (u universe) compareRanges(bound *plan.Query, results [][]naive.Row, keyed bool) error {
	ctx, cancel := context.WithTimeout(u.Context(), *patience)
	defer cancel()
	view := (*pending.Set)(u.db).View(ctx)
	ranges := conditional.Ranges(view, bound)
	if err := view.Err(); err != nil {
		return fmt.Errorf("its ranges: %w", err)
	}
	all := slices.Concat(results...)
	faults := slices.ContainsFunc(ranges, func(r conditional.RowRange) bool { return r.Fault != "" })
	var err error
	switch {
	case faults != slices.ContainsFunc(all, faulty):
		err = errors.New("they differ on whether there may be a fault")
	case faults:
		u.outcomes["a range has a fault"]++
	default:
		err = u.checkRanges(ranges, results, keyed)
	}
	if err != nil {
		var shown []string
		for _, rows := range results {
			shown = append(shown, fmt.Sprint(lines(rows, exactly)))
		}
		return fmt.Errorf("its ranges are %+v and its results %v, but %w", ranges, slices.Compact(shown), err)
	}
	return nil
}

func (u universe) checkRanges(ranges []conditional.RowRange, results [][]naive.Row, keyed bool) error {
	all := slices.Concat(results...)
	certain := slices.DeleteFunc(slices.Clone(ranges), func(r conditional.RowRange) bool { return !r.Certain })
	for _, rows := range results {
		// By the theorem of Mendelsohn and Dulmage, one matching then does for both.
		if !matches(len(rows), len(ranges), func(i, j int) bool { return fits(rows[i], ranges[j]) }) {
			return fmt.Errorf("they do not cover %v", lines(rows, exactly))
		}
		if !matches(len(certain), len(rows), func(i, j int) bool { return fits(rows[j], certain[i]) }) {
			return fmt.Errorf("%v lacks a row that is certain", lines(rows, exactly))
		}
	}
	apart := !slices.ContainsFunc(all, func(row naive.Row) bool {
		return count(ranges, func(r conditional.RowRange) bool { return fits(row, r) }) > 1
	})
	if keyed && !apart {
		return errors.New("one key has several")
	}
	for _, r := range ranges {
		inside := func(row naive.Row) bool { return fits(row, r) }
		if !reached(r, slices.DeleteFunc(slices.Clone(all), func(row naive.Row) bool { return !inside(row) })) {
			return fmt.Errorf("no world reaches some end of %+v", r)
		}
		always := count(results, func(rows []naive.Row) bool { return slices.ContainsFunc(rows, inside) }) == len(results)
		if apart && always && !r.Certain {
			return fmt.Errorf("%+v is in every world", r)
		}
	}
	u.outcomes[fmt.Sprint("each row fits only one range: ", apart)]++
	return nil
}

func count[T any](all []T, wanted func(T) bool) (n int) {
	for _, item := range all {
		if wanted(item) {
			n++
		}
	}
	return n
}

// fits takes a cell that is not a total as it is shown, which is as one value.
func fits(row naive.Row, r conditional.RowRange) bool {
	for i, v := range row.Values {
		c := r.Cells[i]
		switch {
		case !c.Total && v.IsNull() != c.Lowest.IsNull(), v.IsNull() && !c.MayBeNull:
			return false
		case v.IsNull():
		case c.Lowest.IsNull(), scalar.Compare(v, c.Lowest) < 0, scalar.Compare(v, c.Highest) > 0:
			return false
		case !c.Total && scalar.Compare(v, c.Lowest) != 0:
			return false
		}
	}
	return true
}

// reached reports whether, for each end of each cell, one of the rows is there.
func reached(r conditional.RowRange, rows []naive.Row) bool {
	for i, c := range r.Cells {
		ends := []scalar.Value{c.Lowest, c.Highest}
		if c.MayBeNull {
			ends = append(ends, scalar.Value{})
		}
		for _, end := range ends {
			if !slices.ContainsFunc(rows, func(row naive.Row) bool { return exactly(row.Values[i]) == exactly(end) }) {
				return false
			}
		}
	}
	return true
}

// matches reports whether each of the first things can have one of the second to itself.
func matches(first, second int, suits func(i, j int) bool) bool {
	owners := slices.Repeat([]int{-1}, second)
	var place func(i int, tried []bool) bool
	place = func(i int, tried []bool) bool {
		for j, owner := range owners {
			if owner < 0 && suits(i, j) {
				owners[j] = i
				return true
			}
		}
		for j := range second {
			if tried[j] || !suits(i, j) {
				continue
			}
			if tried[j] = true; place(owners[j], tried) {
				owners[j] = i
				return true
			}
		}
		return false
	}
	for i := range first {
		if !place(i, make([]bool, second)) {
			return false
		}
	}
	return true
}
