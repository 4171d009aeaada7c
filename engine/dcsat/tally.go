package dcsat

import (
	"maps"

	"github.com/cockroachdb/apd/v3"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

var one = apd.New(1, 0)

// tally is an aggregate function applied to a bag of matches.
type tally struct {
	filled   bool
	total    apd.Decimal        // for count, count_distinct and sum
	distinct map[model.Row]bool // for count_distinct
	extreme  model.Value        // for min and max
}

func (t *tally) add(function query.Function, arguments model.Row) {
	switch function {
	case query.Min, query.Max:
		if v := only(arguments); !t.filled || direction(function)*v.Compare(t.extreme) > 0 {
			t.extreme = v
		}
	case query.CountDistinct:
		if t.distinct == nil {
			t.distinct = map[model.Row]bool{}
		}
		t.distinct[arguments] = true
		t.total.SetInt64(int64(len(t.distinct)))
	case query.Count, query.Sum:
		// With no precision set the sum is exact, and a value's limits keep it in range.
		_, _ = apd.BaseContext.Add(&t.total, &t.total, weight(function, arguments))
	}
	t.filled = true
}

func (t *tally) clone() *tally {
	c := &tally{filled: t.filled, distinct: maps.Clone(t.distinct), extreme: t.extreme}
	c.total.Set(&t.total)
	return c
}

// holds reports whether the aggregate is true of the bag. An empty bag is false.
func (t *tally) holds(a *query.Aggregate, bound model.Value) bool {
	if !t.filled {
		return false
	} else if direction(a.Function) != 0 {
		return a.Operator.Holds(t.extreme.Compare(bound))
	}
	return a.Operator.Holds(t.total.Cmp(number(bound)))
}

// text returns the aggregate's value, or nothing for an empty bag.
func (t *tally) text(function query.Function) string {
	if !t.filled || direction(function) != 0 {
		return t.extreme.Text()
	}
	var reduced apd.Decimal
	reduced.Reduce(&t.total)
	return reduced.Text('f')
}

// direction is +1 for max, -1 for min, and 0 for the functions that add up.
func direction(function query.Function) int {
	switch function {
	case query.Max:
		return +1
	case query.Min:
		return -1
	default:
		return 0
	}
}

// weight is what one match, or one distinct tuple, adds to a total.
func weight(function query.Function, arguments model.Row) *apd.Decimal {
	if function == query.Sum {
		return number(only(arguments))
	}
	return one
}

func only(row model.Row) model.Value {
	var space [1]model.Value
	return row.AppendValues(space[:0])[0]
}

func number(v model.Value) *apd.Decimal {
	d, _, _ := apd.NewFromString(v.Text()) // The language has checked that v is a number.
	return d
}
