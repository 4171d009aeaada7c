package chaincode_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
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

// randomSchema declares pairs of relations, A0 and B0 and so on, each pair with its own mix of constraints.
func randomSchema(random *rand.Rand, pairs int) string {
	constraints := []string{
		"key A(x).", "key A(z).", "key A(x, y).", "key A(y, z).", "key B(x).", "fd A(x -> y).", "fd A(y -> z).",
		"include B(x) in A(y).", "include B(x, y) in A(y, x).", "include A(z) in B(y).", "include A(y) in A(x).",
	}
	var source strings.Builder
	for i := range pairs {
		text := "relation A(x int, y int, z int). relation B(x int, y int)."
		for range 3 {
			text += " " + constraints[random.IntN(len(constraints))]
		}
		fmt.Fprintln(&source, strings.NewReplacer("A", fmt.Sprint("A", i), "B", fmt.Sprint("B", i)).Replace(text))
	}
	return source.String()
}

func TestGuardsDecideAsAScanOfEveryRowWould(t *testing.T) {
	const pairs = 20
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // The test must be repeatable.
	source := randomSchema(random, pairs)
	l := newLedger(t, source)
	schema, err := lang.ParseSchema("", source)
	l.must(err)
	var state model.Facts
	outcomes := map[wire.Code]int{}
	for i := range 15 * pairs {
		var facts model.Facts
		for range 1 + random.IntN(3) {
			r := schema.Relations[i%pairs*2+random.IntN(2)]
			cells := make([]string, len(r.Columns))
			for i := range cells {
				cells[i] = strconv.Itoa(random.IntN(3))
			}
			fact, err := r.Fact(cells...)
			l.must(err)
			facts = append(facts, fact)
		}
		rows, err := facts.MarshalJSON()
		l.must(err)
		var code wire.Code
		if err := model.CheckAppend(t.Context(), list(state), facts); err == nil {
			l.user.commit("Append", string(rows), "")
			state = append(state, facts...)
		} else {
			code = wire.MissingTarget
			if _, ok := errors.AsType[*model.ConflictError](err); ok {
				code = wire.Conflict
			}
			l.user.refused(code, " breaks ", "Append", string(rows), "")
		}
		outcomes[code]++
	}
	if len(outcomes) != 3 {
		t.Errorf("an outcome was never tried: %v", outcomes)
	}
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
