// Package tally applies an aggregate function to a bag of matches.
package tally

import (
	"strconv"
	"strings"
	"sync"

	"github.com/cockroachdb/apd/v3"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

var one = apd.New(1, 0)

// Tally is an aggregate function applied to a bag of matches. The zero value is
// the empty bag.
type Tally struct {
	Matches int
	Total   apd.Decimal // for count, count_distinct and sum
	Extreme model.Value // for min and max

	distinct map[model.Row]bool // for count_distinct, with those of base
	base     *Tally
}

// Book keeps the tallies of some groups of one rule, over the rows of State.
type Book struct {
	sync.Mutex
	State  model.State
	Groups map[model.Row]*Tally
}

// Add puts a match in the bag, given the values of the function's arguments.
func (t *Tally) Add(function query.Function, arguments model.Row) {
	switch function {
	case query.Min, query.Max:
		if v := Only(arguments); t.Matches == 0 || function.Direction()*v.Compare(t.Extreme) > 0 {
			t.Extreme = v
		}
	case query.CountDistinct:
		if t.Has(arguments) {
			break
		} else if t.distinct == nil {
			t.distinct = map[model.Row]bool{}
		}
		t.distinct[arguments] = true
		fallthrough
	case query.Count, query.Sum:
		// With no precision set the sum is exact, and a value's limits keep it in range.
		_, _ = apd.BaseContext.Add(&t.Total, &t.Total, Weight(function, arguments))
	}
	t.Matches++
}

// Has reports whether count_distinct has counted the arguments.
func (t *Tally) Has(arguments model.Row) bool {
	return t != nil && (t.distinct[arguments] || t.base.Has(arguments))
}

// Fork returns in constant time a copy to add to. It is valid until t changes.
func (t *Tally) Fork() *Tally {
	c := &Tally{Matches: t.Matches, Extreme: t.Extreme, base: t}
	c.Total.Set(&t.Total)
	return c
}

// Holds reports whether the aggregate is true of the bag. An empty bag is false.
func (t *Tally) Holds(a *query.Aggregate, bound model.Value) bool {
	if t.Matches == 0 {
		return false
	} else if a.Function.Direction() != 0 {
		return a.Operator.Holds(t.Extreme.Compare(bound))
	}
	return a.Operator.Holds(t.Total.Cmp(Number(bound)))
}

// Text returns the aggregate's value, or nothing for an empty bag.
func (t *Tally) Text(function query.Function) string {
	if t.Matches == 0 || function.Direction() != 0 {
		return t.Extreme.Text()
	}
	var reduced apd.Decimal
	reduced.Reduce(&t.Total)
	return reduced.Text('f')
}

// Weight is what one match, or one distinct tuple, adds to a total.
func Weight(function query.Function, arguments model.Row) *apd.Decimal {
	if function == query.Sum {
		return Number(Only(arguments))
	}
	return one
}

// Only returns the value of a row that has one.
func Only(row model.Row) model.Value { return row.Value(0) }

// Number returns an int or a decimal as a number.
func Number(v model.Value) *apd.Decimal {
	text := v.Text()
	whole, fraction, _ := strings.Cut(text, ".")
	if n, err := strconv.ParseInt(whole+fraction, 10, 64); err == nil {
		return apd.New(n, -int32(len(fraction)))
	}
	d, _, _ := apd.NewFromString(text) // The language has checked that v is a number.
	return d
}
