package chaincode_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// list is a state that answers by scanning, where the chaincode has only guards.
type list model.Facts

func (l list) Lookup(_ context.Context, q model.Query) ([]model.Row, error) {
	var rows []model.Row
	for _, f := range l {
		if f.Relation == q.Relation && f.Row.Project(q.Columns) == q.Key {
			rows = append(rows, f.Row)
		}
	}
	return rows, nil
}

// randomSchema declares pairs of relations, A0 and B0 and so on, each pair with its own
// mix of constraints. In every other pair, some columns are nullable. Each @ is where
// a relation can gain columns.
func randomSchema(random *rand.Rand, pairs int) string {
	constraints := []string{
		"key A(x).", "key A(z).", "key A(x, y).", "key A(y, z).", "key B(x).", "fd A(x -> y).", "fd A(y -> z).", "fd B(x -> y).", "fd A(x -> y, z).",
		"include B(x) in A(y).", "include B(x, y) in A(y, x).", "include A(z) in B(y).", "include A(y) in A(x).", "include A(x, y) in B(x, y).",
	}
	var source strings.Builder
	for i := range pairs {
		text := regexp.MustCompile("int").ReplaceAllStringFunc("relation A(x int, y int, z int@). relation B(x int, y int@).", func(name string) string {
			return name + strings.Repeat("?", i%2*random.IntN(2))
		})
		for range 3 {
			text += " " + constraints[random.IntN(len(constraints))]
		}
		fmt.Fprintln(&source, strings.NewReplacer("A", fmt.Sprint("A", i), "B", fmt.Sprint("B", i)).Replace(text))
	}
	return source.String()
}

func randomFact(random *rand.Rand, r *model.Relation) (model.Fact, error) {
	cells := make([]*string, len(r.Columns))
	for i, column := range r.Columns {
		if !column.Nullable || random.IntN(5) > 1 {
			cells[i] = new(strconv.Itoa(random.IntN(3)))
		}
	}
	return r.FactWithNulls(cells...)
}

// The relations gain a column twice, while they have rows.
func TestGuardsDecideAsAScanOfEveryRowWould(t *testing.T) {
	const pairs = 24
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // The test must be repeatable.
	template, l := randomSchema(random, pairs), newLedger(t, "")
	var state model.Facts
	for _, added := range []string{"", ", v int?", ", v int?, w int?"} {
		source := strings.ReplaceAll(template, "@", added)
		l.admin.commit("DefineSchema", source, "")
		schema, err := lang.ParseSchema("", source)
		l.must(err)
		state, err = schema.Bind(state)
		l.must(err)
		outcomes := map[wire.Code]int{}
		for i := range 8 * pairs {
			var facts model.Facts
			for range 1 + random.IntN(3) {
				fact, err := randomFact(random, schema.Relations[i%pairs*2+random.IntN(2)])
				l.must(err)
				facts = append(facts, fact)
			}
			if len(state) > 0 && random.IntN(4) == 0 {
				facts = append(facts, state[random.IntN(len(state))])
			}
			code := l.appendAsAScanWould(state, facts)
			if outcomes[code]++; code == "" {
				state = append(state, facts...)
			}
		}
		if len(outcomes) != 3 {
			t.Errorf("an outcome was never tried: %v", outcomes)
		}
		l.wantState(schema, state)
	}
}

// appendAsAScanWould returns the code of the refusal, if the facts must get one.
func (l *ledger) appendAsAScanWould(state, facts model.Facts) wire.Code {
	rows, err := facts.MarshalJSON()
	l.must(err)
	err = model.CheckAppend(l.t.Context(), list(state), facts)
	if err == nil {
		l.user.commit("Append", string(rows), "")
		return ""
	}
	code := wire.MissingTarget
	if _, ok := errors.AsType[*model.ConflictError](err); ok {
		code = wire.Conflict
	}
	l.user.refused(code, " breaks ", "Append", string(rows), "")
	return code
}

func (l *ledger) wantState(schema *model.Schema, state model.Facts) {
	for _, r := range schema.Relations {
		var want []string
		for _, fact := range state {
			if row, _ := fact.MarshalJSON(); fact.Relation == r && !slices.Contains(want, string(row)) {
				want = append(want, string(row))
			}
		}
		l.wantRows(r.Name, want...)
	}
}
