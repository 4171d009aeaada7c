package optimise_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

var cases = flag.Uint64("cases", 1500, "how many random plans to try")

// rationed is a state that fails after so many lookups, as some random plans are vast.
type rationed struct {
	model.State
	lookups int
}

var errRation = errors.New("too many lookups")

func (r *rationed) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	if r.lookups--; r.lookups < 0 {
		return nil, errRation
	}
	return r.State.Lookup(ctx, q)
}

// bag counts the rows of a result, with whether they are in doubt.
type bag map[string]int

func (b bag) add(row naive.Row) bool {
	var key []byte
	for _, v := range row.Values {
		key = scalar.AppendKey(key, v)
	}
	b[fmt.Sprintf("%x %t", key, row.Fault != "")]++
	return true
}

func TestAnOptimisedPlanHasTheSameRowsAndDoubt(t *testing.T) {
	withRows, withDoubt := 0, 0
	for seed := range *cases {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 1))} //nolint:gosec // The cases must be the same each time.
		q, state := g.query(), g.state()
		var rows []naive.Row
		whole := bag{}
		err := naive.Rows(t.Context(), q, &rationed{state, 1000}, nil, func(row naive.Row) bool {
			rows = append(rows, row)
			return whole.add(row)
		})
		if errors.Is(err, errRation) {
			continue
		}
		optimised, _ := optimise.Query(q, nil)
		if got := evaluate(t, optimised, state, nil); err != nil || !maps.Equal(got, whole) {
			t.Fatalf("seed %d: got %v, want %v (%v)", seed, got, whole, err)
		}
		if len(rows) == 0 || len(q.Outputs) == 0 {
			continue
		}
		withRows++
		if slices.ContainsFunc(rows, func(row naive.Row) bool { return row.Fault != "" }) {
			withDoubt++
		}
		for range 3 {
			if problem := checkGiven(t, g, q, state, rows, whole); problem != "" {
				t.Fatalf("seed %d: %s", seed, problem)
			}
		}
	}
	if withRows < int(*cases)/8 || withDoubt < int(*cases)/50 {
		t.Errorf("of %d plans only %d have rows, and %d have doubt", *cases, withRows, withDoubt)
	}
}

// checkGiven asks for the rows that agree with one of the result in some columns.
func checkGiven(t *testing.T, g *generator, q *plan.Query, state model.State, rows []naive.Row, whole bag) string {
	t.Helper()
	places := g.Perm(len(q.Outputs))[:min(len(q.Outputs), 1+g.IntN(2))]
	var given []plan.Column
	for _, place := range places {
		given = append(given, q.Outputs[place].Column)
	}
	optimised, columns := optimise.Query(q, given)
	parameters := make([]naive.Parameter, len(places))
	wanted, like := slices.Clone(rows), pick(g, rows...)
	for i, place := range places {
		parameters[i].Column = columns[i]
		if v := like.Values[place]; !v.IsFault() && !v.IsNull() && g.IntN(5) > 0 {
			parameters[i].Value = v
			wanted = slices.DeleteFunc(wanted, func(row naive.Row) bool {
				return !row.Values[place].IsNumber() || scalar.Compare(row.Values[place], v) != 0
			})
		}
	}
	got, least := evaluate(t, optimised, state, parameters), bag{}
	for _, row := range wanted {
		least.add(row)
	}
	for row, count := range least {
		if got[row] < count {
			return fmt.Sprintf("given %v, the row %s is missing", parameters, row)
		}
	}
	for row, count := range got {
		if whole[row] < count {
			return fmt.Sprintf("given %v, the row %s is made up", parameters, row)
		}
	}
	return ""
}

func evaluate(t *testing.T, q *plan.Query, state model.State, parameters []naive.Parameter) bag {
	t.Helper()
	rows := bag{}
	if err := naive.Rows(t.Context(), q, state, parameters, rows.add); err != nil {
		t.Fatal(err)
	}
	return rows
}
