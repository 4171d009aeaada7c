package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// RowRange is a row that a query returns in some possible world.
type RowRange struct {
	Certain bool   // whether it does in all
	Fault   string // set if the row is in doubt, or a cell may be a fault
	Cells   []Cell
}

// Cell is the range of one value, over the worlds that have its row.
type Cell struct {
	Total           bool // whether its column is computed from an aggregate, a window or a subquery
	Lowest, Highest scalar.Value
	MayBeNull       bool
}

// Ranges evaluates a bound query over all possible worlds, without its ORDER BY and
// LIMIT. The answer means nothing if the view has stopped.
func Ranges(view *pending.View, bound *plan.Query) []RowRange {
	e, q := New(view), Prepare(view.Set, bound)
	var classes [][]Row // Rows that are alike are told apart only by how many there are.
	places := map[string]int{}
	for r := range e.Rows(q) {
		if !anyOpen(r.outputs) && !r.doubt {
			key := keyOfConstants(e.World(nil).Outputs(r))
			if place, seen := places[key]; seen {
				classes[place] = append(classes[place], r)
				continue
			}
			places[key] = len(classes)
		}
		classes = append(classes, []Row{r})
	}
	var ranges []RowRange
	for _, alike := range classes {
		fewest, most := e.copies(alike)
		if view.Stopped() {
			return nil
		}
		if most == 0 {
			continue
		}
		r := e.rowRange(alike[0])
		for i := range most {
			r.Certain = i < fewest
			ranges = append(ranges, r)
		}
	}
	return ranges
}

// copies returns the fewest and the most of some rows that a world has.
func (e *Evaluator) copies(rows []Row) (fewest, most int64) {
	count := constantSum(zero)
	for _, r := range rows {
		count.add(r.when, one)
	}
	v := e.valueOfSum(count)
	fewest, _ = e.furthest(v, circuit.True, false).value.Int64()
	most, _ = e.furthest(v, circuit.True, true).value.Int64()
	return fewest, most
}

func (e *Evaluator) rowRange(r Row) RowRange {
	may := func(v value, is func(amount) bool) bool {
		_, possible := e.satisfy(e.and(r.when, e.when(v, is)))
		return possible
	}
	var result RowRange
	for i, v := range r.outputs {
		cell := Cell{Total: r.query.IsTotal(i), Lowest: v.fixed, Highest: v.fixed, MayBeNull: v.fixed.IsNull()}
		if v.open != nil {
			cell.Lowest, cell.Highest, cell.MayBeNull = e.furthest(v, r.when, false).value, e.furthest(v, r.when, true).value, may(v, isNull)
		}
		if v.open == nil && v.fixed.IsFault() {
			result.Fault = v.fixed.Fault()
		}
		result.Cells = append(result.Cells, cell)
	}
	if r.doubt || slices.ContainsFunc(r.outputs, func(v value) bool { return v.open != nil && may(v, isFault) }) {
		result.Fault = someFault.Fault()
	}
	return result
}
