package separate_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// checked reports whether the schema has a CHECK.
func (in instance) checked() bool {
	return slices.ContainsFunc(in.Schema.Relations, func(r *model.Relation) bool { return len(r.Checks) > 0 })
}

// drawCheck returns a condition on one or two ints of a relation.
func drawCheck(t *rapid.T, r *model.Relation) (model.Check, bool) {
	a, b, n := even(t, len(r.Columns)), even(t, len(r.Columns)), int64(even(t, domain))
	conditions := []struct {
		text  string
		holds func(a, b int64) bool
	}{
		{fmt.Sprintf("a BETWEEN 0 AND %d AND b >= 0", n), func(a, b int64) bool { return a >= 0 && a <= n && b >= 0 }},
		{"a IN (0, 1, 2) AND b IN (0, 1, 2)", func(a, b int64) bool { return min(a, b) >= 0 && max(a, b) <= 2 }},
		{fmt.Sprintf("a <> %d", n), func(a, _ int64) bool { return a != n }},
		{"a <= b", func(a, b int64) bool { return a <= b }},
		{"a = b", func(a, b int64) bool { return a == b }},
	}
	c := conditions[even(t, len(conditions))]
	test := func(row model.Row) error {
		if x, y := row.Value(a), row.Value(b); !x.IsNull() && !y.IsNull() && !c.holds(x.Int64(), y.Int64()) {
			return errors.New("it is false")
		}
		return nil
	}
	check := model.Check{Name: fmt.Sprintf("a is %d and b is %d", a, b), Text: c.text, Columns: slices.Compact([]int{min(a, b), max(a, b)}), Test: test}
	return check, r.Columns[a].Type == model.Int && r.Columns[b].Type == model.Int
}

// addChecks gives relations CHECKs that the committed rows pass, and drops the other
// rows that do not.
func (in *instance) addChecks(t *rapid.T) {
	misfit := func(f model.Fact) bool { return f.Relation.Admit(f.Row) != nil }
	for _, r := range in.Schema.Relations {
		check, ok := drawCheck(t, r)
		if r.Checks = []model.Check{check}; !ok || slices.ContainsFunc(in.State, misfit) {
			r.Checks = nil
			continue
		}
		in.Source += fmt.Sprintf("# %s: CHECK (%s), where %s\n", r.Name, check.Text, check.Name)
	}
	in.Rows = slices.DeleteFunc(in.Rows, misfit)
	for i := range in.Pending {
		in.Pending[i].Rows = slices.DeleteFunc(in.Pending[i].Rows, misfit)
	}
}

// Under a CHECK an answer passes it, none is never wrong, and unknown is rare.
func TestChecksAgainstExhaustiveSearch(t *testing.T) {
	outcomes, missed := map[separate.Outcome]int{}, 0
	seeded.Check(t, 150, func(t *rapid.T) {
		in := drawInstance(t, sample.Mix{Keys: true, FDs: even(t, 2) == 0, Inclusions: even(t, 2) == 0, Nulls: even(t, 2) == 0}, 5)
		in.addChecks(t)
		in.drawRoles(t)
		fewest := newExhaustive(in).fewest(*exhaustiveRows)
		for _, limit := range []*int{new(1), exhaustiveRows, nil} {
			result, _ := in.find(t, limit)
			exists := fewest <= *exhaustiveRows && (limit == nil || fewest <= *limit)
			if exists && result.Outcome == separate.None {
				t.Fatalf("got %+v, but %d rows separate\n%v", result, fewest, in)
			}
			if outcomes[result.Outcome]++; exists && result.Outcome == separate.Unknown {
				missed++
			}
		}
	})
	t.Logf("%v; %d of the unknown ones have an answer", outcomes, missed)
	if outcomes[separate.None] == 0 || 50*missed >= outcomes[separate.Found] {
		t.Errorf("%v, and %d answers were missed", outcomes, missed)
	}
}
