package separate_test

import (
	"flag"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

var exhaustiveRows = flag.Int("exhaustive-rows", 2, "the most added rows that the exhaustive search tries")

// find runs the request, checks what can be checked of any answer, and returns
// the added rows.
func (in instance) find(t *rapid.T, maxRows *int) (separate.Result, model.Facts) {
	in.MaxRows = maxRows
	result, err := separate.Find(t.Context(), in.Open(t), in.Request)
	if err != nil {
		t.Fatalf("%v\n%v", err, in)
	} else if result.Outcome != separate.Found {
		if result.Reason == "" || len(result.Rows) > 0 {
			t.Fatalf("want a reason and no rows, got %+v\n%v", result, in)
		}
		return result, nil
	}
	added := result.Rows[len(in.Rows):]
	if !slices.Equal(result.Rows[:len(in.Rows)], in.Rows) || !in.separates(added) ||
		slices.ContainsFunc(added, func(f model.Fact) bool { return !in.allows(f.Relation) }) {
		t.Fatalf("%v does not answer\n%v", result.Rows, in)
	}
	if maxRows != nil && len(added) > *maxRows {
		t.Fatalf("%v is more than %d rows\n%v", added, *maxRows, in)
	} else if subset, ok := in.smallerSubset(added); ok {
		t.Fatalf("%v is not minimal: %v separates\n%v", added, subset, in)
	}
	in.checkValues(t, result)
	return result, added
}

// checkValues checks that each value fits its column, that a marked one is new
// there, and that any other comes from the database or the user.
func (in instance) checkValues(t rapid.TB, result separate.Result) {
	known := in.allRows()
	for i, fact := range result.Rows {
		for column, v := range fact.Row.AppendValues(nil) {
			fits := fact.Relation.Admit(fact.Row) == nil
			switch marked := slices.Contains(result.Invented, separate.Cell{Row: i, Column: column}); {
			case v.IsNull():
				fits = fits && !marked
			case !marked:
				fits = fits && slices.ContainsFunc(known, func(f model.Fact) bool { return slices.Contains(f.Row.AppendValues(nil), v) })
			case v.Type() != model.Bool && !in.checked():
				fits = fits && !slices.ContainsFunc(known, func(f model.Fact) bool { return f.Relation == fact.Relation && f.Row.Value(column) == v })
			}
			if !fits {
				t.Fatalf("column %d of %v has the wrong type or mark: %v are marked\n%v", column, fact, result.Invented, in)
			}
		}
	}
}

// forEachMix checks a property, which returns the answer to MSEP, and makes sure
// that the cases were not all trivial.
func forEachMix(t *testing.T, cases int, property func(*rapid.T, sample.Mix) (separate.Result, model.Facts)) {
	for _, mix := range append(sample.Mixes(), sample.Mix{Inclusions: true, Nulls: true}) {
		t.Run(mix.String(), func(t *testing.T) {
			outcomes, nonEmpty, largest := map[separate.Outcome]int{}, 0, 0
			seeded.Check(t, cases, func(t *rapid.T) {
				result, added := property(t, mix)
				outcomes[result.Outcome]++
				nonEmpty, largest = nonEmpty+min(1, len(added)), max(largest, len(added))
			})
			t.Logf("MSEP: %v; %d with added rows, and at most %d of them", outcomes, nonEmpty, largest)
			if nonEmpty == 0 && mix != (sample.Mix{}) {
				t.Error("no case needed an added row")
			}
		})
	}
}

// rivalClaims reports whether the key of the references is in play, whatever the schema has.
func (in instance) rivalClaims() bool {
	claims := slices.DeleteFunc(in.allRows(), func(f model.Fact) bool { return f.Relation != model.Reference })
	return slices.ContainsFunc(claims, func(a model.Fact) bool {
		return slices.ContainsFunc(claims, func(b model.Fact) bool { return a != b && a.Row.Project([]int{0, 1}) == b.Row.Project([]int{0, 1}) })
	})
}

// drawRoles chooses the kept and excluded transactions.
func (in *instance) drawRoles(t *rapid.T) {
	for i, tx := range in.Pending {
		switch role := even(t, 5); {
		case role == 0 || i == 0 && role < 3:
			in.Keep = append(in.Keep, tx.ID)
		case role < 3:
			in.Exclude = append(in.Exclude, tx.ID)
		}
	}
}

func TestAgainstExhaustiveSearch(t *testing.T) {
	forEachMix(t, 150, func(t *rapid.T, mix sample.Mix) (separate.Result, model.Facts) {
		in := drawInstance(t, mix, 6)
		in.drawRoles(t)
		fewest := newExhaustive(in).fewest(*exhaustiveRows)
		for k := range *exhaustiveRows + 1 {
			want := separate.None
			if fewest <= k {
				want = separate.Found
			}
			if result, _ := in.find(t, &k); result.Outcome != want {
				t.Fatalf("within %d rows: got %+v, want %s\n%v", k, result, want, in)
			}
		}
		result, added := in.find(t, nil)
		oneKind := !mix.Inclusions || !mix.Keys && !mix.FDs && len(in.Using) == 0 && !in.rivalClaims()
		if result.Outcome != separate.Found && fewest <= *exhaustiveRows || result.Outcome == separate.Unknown && oneKind {
			t.Fatalf("got %+v; the fewest rows are %d, counting up to %d\n%v", result, fewest, *exhaustiveRows, in)
		}
		return result, added
	})
}

// TestPlantedAnswersAreFound reaches answers too large for exhaustive search. It
// draws the transaction first, and asks for just what that one does.
func TestPlantedAnswersAreFound(t *testing.T) {
	forEachMix(t, 150, func(t *rapid.T, mix sample.Mix) (separate.Result, model.Facts) {
		in := drawInstance(t, mix, 8)
		allowed := newExhaustive(in).relations
		var planted model.Facts
		var possible []oracle.World
		for size := 6; len(possible) == 0; size-- {
			if size == 0 {
				in.Rows = nil
			}
			planted = drawRows(t, allowed, size)
			possible = in.worldsWith(slices.Concat(in.Rows, planted))
		}
		world := possible[len(possible)-1-even(t, (len(possible)+1)/2)] // The later worlds are the larger.
		for _, tx := range in.Pending {
			if even(t, 4) == 0 {
				continue
			}
			if world.Has(tx.Rows) {
				in.Keep = append(in.Keep, tx.ID)
			} else if in.contradicts(planted, tx.Rows) ||
				!in.Permanent && !slices.ContainsFunc(possible, func(w oracle.World) bool { return w.Has(tx.Rows) }) {
				in.Exclude = append(in.Exclude, tx.ID)
			}
		}
		if result, _ := in.find(t, new(len(planted))); result.Outcome != separate.Found {
			t.Fatalf("got %+v, but %v separates\n%v", result, planted, in)
		}
		result, added := in.find(t, nil)
		if result.Outcome != separate.Found {
			t.Fatalf("with no limit: got %+v, but %v separates\n%v", result, planted, in)
		}
		return result, added
	})
}
