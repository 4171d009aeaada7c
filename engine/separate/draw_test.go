package separate_test

import (
	"fmt"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/sample"
)

// domain is how many values the generated rows choose from.
const domain = 3

// even draws from 0 to n-1 with none of rapid's bias to small numbers, which
// would make most instances trivial.
func even(t *rapid.T, n int) int {
	drawn := 0
	for span := 1; span < 4*n; span *= 2 {
		if drawn *= 2; rapid.Bool().Draw(t, "bit") {
			drawn++
		}
	}
	return drawn % n
}

func shuffled(t *rapid.T, n int) []int {
	var order []int
	for i := range n {
		order = slices.Insert(order, even(t, i+1), i)
	}
	return order
}

func columnNames(columns []int) string {
	var names []string
	for _, c := range columns {
		names = append(names, fmt.Sprint("c", c))
	}
	return strings.Join(names, ", ")
}

// drawSchema returns up to three relations with any constraints of the mix. Some
// schemas have bools, for which there is no fresh value.
func drawSchema(t *rapid.T, mix sample.Mix) string {
	var statements []string
	say := func(statement string) {
		if !slices.Contains(statements, statement) {
			statements = append(statements, statement)
		}
	}
	types, bools := make([][]string, 1+even(t, 3)), even(t, 4) == 0
	for r := range types {
		arity := 1 + min(1, even(t, 4))
		if len(types) == 1 || mix.FDs && r == 0 {
			arity = 3
		}
		var columns []string
		for c := range arity {
			kind := "int"
			if bools && even(t, 3) == 0 {
				kind = "bool"
			}
			types[r] = append(types[r], kind)
			if mix.Nulls && even(t, 3) > 0 {
				kind += "?"
			}
			columns = append(columns, fmt.Sprint("c", c, " ", kind))
		}
		say(fmt.Sprintf("relation R%d(%s).\n", r, strings.Join(columns, ", ")))
		for i := 0; arity > 1 && i < 3; i++ {
			order, from := shuffled(t, arity), 1+even(t, arity-1)
			if even(t, 3) < i {
				continue
			}
			if mix.FDs && (!mix.Keys || even(t, 2) == 0) {
				say(fmt.Sprintf("fd R%d(%s -> c%d).\n", r, columnNames(order[:from]), order[from]))
			} else if mix.Keys && even(t, 3) > 0 {
				say(fmt.Sprintf("key R%d(%s).\n", r, columnNames(order[:from])))
			}
		}
	}
	for i := 1 + even(t, 3); mix.Inclusions && i > 0; i-- {
		a, b := even(t, len(types)), even(t, len(types))
		width := min(len(types[a]), len(types[b]), 1+even(t, 3)/2)
		from, to := shuffled(t, len(types[a]))[:width], shuffled(t, len(types[b]))[:width]
		if slices.EqualFunc(from, to, func(x, y int) bool { return types[a][x] == types[b][y] }) {
			say(fmt.Sprintf("include R%d(%s) in R%d(%s).\n", a, columnNames(from), b, columnNames(to)))
		}
	}
	return strings.Join(statements, "")
}

// drawRows returns up to n rows that do not contradict each other.
func drawRows(t *rapid.T, relations []*model.Relation, n int) model.Facts {
	var facts model.Facts
	for range n {
		r := relations[even(t, len(relations))]
		var values []model.Value
		for _, c := range r.Columns {
			v := numbered(c.Type, even(t, domain))
			if c.Nullable && even(t, 4) == 0 {
				v = model.Null()
			}
			values = append(values, v)
		}
		fact := model.Fact{Relation: r, Row: model.NewRow(values...)}
		if !slices.Contains(facts, fact) && consistent(facts, model.Facts{fact}) {
			facts = append(facts, fact)
		}
	}
	return facts
}

// drawDatabase returns a sample database, or more often one with a random schema.
func drawDatabase(t *rapid.T, mix sample.Mix, most int) sample.Database {
	if even(t, 4) == 0 {
		return sample.Draw(t, mix, most)
	}
	d := sample.Database{Source: drawSchema(t, mix)}
	var err error
	if d.Schema, err = lang.ParseSchema("schema.dl", d.Source); err != nil {
		t.Skip(err) // such as a column included in itself
	}
	for range even(t, 3) {
		if state, ok := oracle.World(d.State).Append(model.Transaction{Rows: drawRows(t, d.Schema.Relations, 1+even(t, 2))}); ok {
			d.State = model.Facts(state)
		}
	}
	for i := range 2 + even(t, most-1) {
		d.Pending = append(d.Pending, model.Transaction{ID: fmt.Sprint("T", i+1), Rows: drawRows(t, d.Schema.Relations, 1+even(t, 2))})
	}
	return d
}

// drawInstance returns a database with the user's rows and the allowed relations,
// but nothing kept or excluded yet. In some, transactions claim references.
func drawInstance(t *rapid.T, mix sample.Mix, most int) instance {
	in := instance{Database: drawDatabase(t, mix, most)}
	in.Rows = drawRows(t, in.Schema.Relations, max(0, even(t, 6)-3))
	in.Permanent = even(t, 6) == 0
	relations := slices.Clone(in.Schema.Relations)
	if even(t, 6) == 0 {
		relations = append(relations, model.Reference)
		for i := range in.Pending {
			if ref := even(t, 3); ref > 0 {
				claim := must(model.Reference.Fact("0", fmt.Sprint(ref), fmt.Sprint(even(t, 2))))
				in.Pending[i].Rows = append(in.Pending[i].Rows, claim)
			}
		}
	}
	if left := even(t, 8); left < len(relations) && len(relations) > 1 {
		relations = slices.Delete(relations, left, left+1)
	}
	if !slices.Equal(relations, in.Schema.Relations) {
		for _, r := range relations {
			in.Using = append(in.Using, r.Name)
		}
	}
	return in
}
