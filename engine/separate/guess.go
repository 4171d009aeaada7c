package separate

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"

	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/model"
)

// guesser looks for values that restricted columns take.
type guesser struct {
	search     *search
	inventor   inventor
	preferNull bool
	copying    bool // whether the values of known rows come before fresh ones
	left       int  // how many more values may be tried
}

// values yields those worth trying for a variable, each once and the best first.
func (g *guesser) values(v model.Value) iter.Seq[model.Value] {
	spots := g.search.spots(v)
	null := slices.Values([]model.Value{model.Null()})
	order := []iter.Seq[model.Value]{g.fresh(spots), g.known(spots), mentioned(spots), g.nearby(spots), null}
	switch {
	case g.copying:
		order[0], order[1] = order[1], order[0]
	case g.preferNull:
		order = slices.Insert(order, 0, null)
	}
	return func(yield func(model.Value) bool) {
		seen := map[model.Value]bool{}
		for value := range concat(order...) {
			if seen[value] || !g.search.admits(v, value) {
				continue
			}
			if seen[value] = true; !yield(value) {
				return
			}
		}
	}
}

// fresh yields the caller's value, and then one that suits each column's limits.
func (g *guesser) fresh(spots []spot) iter.Seq[model.Value] {
	return func(yield func(model.Value) bool) {
		if first := spots[0]; g.inventor.fresh != nil && !yield(g.inventor.value(first.row.Relation, first.column)) {
			return
		}
		for _, at := range spots {
			if value, found := g.inventor.own(at.place()); found && !yield(value) {
				return
			}
		}
	}
}

// known yields what a few rows that passed have in the same column: first those
// that the row is to contradict, which are the most like it.
func (g *guesser) known(spots []spot) iter.Seq[model.Value] {
	const few = 4
	return func(yield func(model.Value) bool) {
		for _, at := range spots {
			var rows []model.Row
			for _, o := range at.row.opposing[:min(few, len(at.row.opposing))] {
				rows = append(rows, o.row)
			}
			all := model.Query{Relation: at.row.Relation, Limit: few}
			pending, committed := g.search.Lookup(all), g.search.Ledger(all)
			for _, r := range pending[:min(few, len(pending))] {
				rows = append(rows, r.Row)
			}
			for _, r := range append(rows, committed[:min(few, len(committed))]...) {
				if !yield(r.Value(at.column)) {
					return
				}
			}
		}
	}
}

var literal = regexp.MustCompile(`'((?:[^']|'')*)'|\b(\d+(?:\.\d+)?)\b`)

// mentioned yields the columns' defaults, and the constants of their CHECKs.
func mentioned(spots []spot) iter.Seq[model.Value] {
	return func(yield func(model.Value) bool) {
		for _, at := range spots {
			column := at.row.Relation.Columns[at.column]
			texts := []string{column.Default.Text()}
			for _, check := range at.row.Relation.Checks {
				if reads(check, at.column) {
					texts = append(texts, literals(check.Text, column.Type)...)
				}
			}
			for _, text := range append(texts[1:], texts[0], "0") {
				if value, err := model.ParseValue(column.Type, text); err == nil && !yield(value) {
					return
				}
			}
		}
	}
}

// literals returns the constants of a condition, and what they suggest for a type: a
// number's negation, text that is LIKE a pattern, and text of a given length.
func literals(condition string, t model.Type) []string {
	var texts []string
	for _, found := range literal.FindAllStringSubmatch(condition, -1) {
		text, number := strings.ReplaceAll(found[1], "''", "'"), found[2]
		switch {
		case number == "":
			texts = append(texts, strings.NewReplacer("%", "x", "_", "x").Replace(text), text)
		case t != model.String:
			texts = append(texts, number, "-"+number)
		case len(number) <= len("999"):
			texts = append(texts, strings.Repeat("X", int(mustParse(model.Int, number).Int64())))
		}
	}
	return texts
}

// nearby yields the row's other constants, and what is next to them, to the known
// values and to the mentioned ones. Such values are at the edges of comparisons.
func (g *guesser) nearby(spots []spot) iter.Seq[model.Value] {
	return func(yield func(model.Value) bool) {
		column := spots[0].row.Relation.Columns[spots[0].column]
		var others []model.Value
		for _, at := range spots {
			for i, v := range at.row.Row.AppendValues(nil) {
				if !v.IsNull() && !isVariable(at.row.Relation, i, v) {
					others = append(others, v)
				}
			}
		}
		for v := range concat(mentioned(spots), g.known(spots), slices.Values(others)) {
			for _, text := range around(v, column) {
				if value, err := model.ParseValue(column.Type, text); err == nil && !yield(value) {
					return
				}
			}
		}
	}
}

// around returns the text of a value and of its neighbours, for a column.
func around(v model.Value, column model.Column) []string {
	texts := []string{v.Text()}
	for _, sign := range []int64{+1, -1} {
		switch t := v.Type(); {
		case t.Numeric() && column.Type.Numeric():
			for _, exponent := range []int32{0, -leastPlaces(column)} {
				var sum apd.Decimal
				_, _ = apd.BaseContext.Add(&sum, tally.Number(v), apd.New(sign, exponent)) // With no precision set it is exact.
				texts = append(texts, sum.Text('f'))
			}
		case t == model.Timestamp || t == model.Date:
			texts = append(texts, v.Instant().AddDate(0, 0, int(sign)).Format(time.RFC3339Nano))
		case t == model.Time:
			texts = append(texts, v.Instant().Add(time.Duration(sign)*time.Second).Format(time.TimeOnly))
		case t == model.String && sign > 0:
			texts = append(texts, v.Text()+"X")
		}
	}
	return texts
}

// leastPlaces returns the decimal places of a small step in the column.
func leastPlaces(column model.Column) int32 {
	if column.Precision == 0 {
		return 2
	}
	return int32(column.Scale)
}
