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
	var ranges []RowRange
	// Rows that are alike are told apart only by how many there are.
	for _, alike := range classes(e.joinAlternatives(e.plainRows(q)), allColumns) {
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

// plainRows returns the rows, split so that only their totals depend on the world. Other
// columns may do so too, as on the optional side of an outer join, but have no range.
func (e *Evaluator) plainRows(q *Query) (rows []Row) {
	for r := range e.Rows(q) {
		var places []int
		var plain []value
		for i, v := range r.outputs {
			if v.open != nil && !q.IsTotal(i) {
				places, plain = append(places, i), append(plain, v)
			}
		}
		e.eachCombination(plain, r.when, func(constants []scalar.Value, when circuit.Lit) bool {
			split := r
			split.when, split.outputs = when, slices.Clone(r.outputs)
			for i, place := range places {
				split.outputs[place] = value{fixed: constants[i]}
			}
			rows = append(rows, split)
			return true
		})
	}
	return rows
}

// classes gathers the rows that have the same constants in the columns that count. Each of
// the other rows is a class of its own.
func classes(rows []Row, counts func(r Row, output int) bool) (all [][]Row) {
	places := map[string]int{}
	for _, r := range rows {
		var key []byte
		constant := !r.doubt
		for i, v := range r.outputs {
			if counts(r, i) {
				key, constant = scalar.AppendKey(key, v.fixed), constant && v.open == nil
			}
		}
		if place, seen := places[string(key)]; constant && seen {
			all[place] = append(all[place], r)
			continue
		}
		if constant {
			places[string(key)] = len(all)
		}
		all = append(all, []Row{r})
	}
	return all
}

func allColumns(Row, int) bool { return true }

// joinAlternatives makes one row of those that differ only in their totals, if no world has
// two of them. They come of rivals for a key, or of the two sides of an outer join.
func (e *Evaluator) joinAlternatives(rows []Row) (joined []Row) {
	for _, alike := range classes(rows, func(r Row, output int) bool { return !r.query.IsTotal(output) }) {
		if len(alike) == 1 || !e.exclusive(alike) {
			joined = append(joined, alike...)
			continue
		}
		r := Row{row{when: circuit.False}, alike[0].query, slices.Clone(alike[0].outputs)}
		options := make([][]option, len(r.outputs))
		for _, alternative := range alike {
			for i, v := range alternative.outputs {
				options[i] = e.under(options[i], e.and(alternative.when, r.when.Not()), v.options())
			}
			r.when = e.or(r.when, alternative.when)
		}
		for i := range r.outputs {
			if r.query.IsTotal(i) {
				r.outputs[i] = e.oneOf(append(options[i], option{r.when.Not(), fixed{}}))
			}
		}
		joined = append(joined, r)
	}
	return joined
}

// exclusive reports whether no world has two of the rows.
func (e *Evaluator) exclusive(rows []Row) bool {
	_, two := e.satisfy(e.sumExceeds(numberOf(rows), constantSum(one), false))
	return !two
}

func numberOf(rows []Row) sum {
	count := constantSum(zero)
	for _, r := range rows {
		count.add(r.when, one)
	}
	return count
}

// copies returns the fewest and the most of some rows that a world has.
func (e *Evaluator) copies(rows []Row) (fewest, most int64) {
	v := e.valueOfSum(numberOf(rows))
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
