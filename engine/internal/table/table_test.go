package table_test

import (
	"errors"
	"slices"
	"strconv"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

func relation(t *testing.T, constraints string) *model.Relation {
	t.Helper()
	schema, err := lang.ParseSchema("schema.dl", "relation R(a int, b int, c int). "+constraints)
	if err != nil {
		t.Fatal(err)
	}
	return schema.Relations[0]
}

func fact(t interface{ Fatal(...any) }, r *model.Relation, a, b, c int) model.Fact {
	f, err := r.Fact(strconv.Itoa(a), strconv.Itoa(b), strconv.Itoa(c))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func drawFact(t *rapid.T, r *model.Relation) model.Fact {
	cell := rapid.IntRange(0, 2)
	return fact(t, r, cell.Draw(t, "a"), cell.Draw(t, "b"), cell.Draw(t, "c"))
}

func scan(rows []model.Row, columns []int, key model.Row) []model.Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row model.Row) bool { return row.Project(columns) != key })
}

func same(row model.Row) model.Row { return row }

func TestIndexesAgreeWithAScanAsRowsComeAndGo(t *testing.T) {
	r := relation(t, "")
	seeded.Check(t, 300, func(t *rapid.T) {
		indexed := table.New(same)
		var rows []model.Row
		for range 80 {
			row := drawFact(t, r).Row
			if i := slices.Index(rows, row); i >= 0 {
				indexed.Remove(row)
				rows = slices.Delete(rows, i, i+1)
			} else {
				indexed.Add(row)
				rows = append(rows, row)
			}
			columns := rapid.SliceOfNDistinct(rapid.IntRange(0, 2), 0, 3, rapid.ID).Draw(t, "columns")
			key := drawFact(t, r).Row.Project(columns)
			if got, want := indexed.Lookup(columns, key), scan(rows, columns, key); !slices.Equal(got, want) {
				t.Fatalf("columns %v: got %v, want %v", columns, got, want)
			}
		}
	})
}

func TestConcurrentLookupsBuildEachIndexWhole(t *testing.T) {
	r, indexed := relation(t, ""), table.New(same)
	for i := range 1000 {
		indexed.Add(fact(t, r, i%10, i/10%10, i/100).Row)
	}
	probe := fact(t, r, 1, 2, 3).Row
	var readers sync.WaitGroup
	for i := range 12 {
		readers.Go(func() {
			columns := []int{i % 3}
			if rows := indexed.Lookup(columns, probe.Project(columns)); len(rows) != 100 {
				t.Errorf("column %v has %d matches, want 100", columns, len(rows))
			}
		})
	}
	readers.Wait()
}

func TestALayeredStateHasTheRowsOfBothLayersOnce(t *testing.T) {
	r := relation(t, "key R(a, b). fd R(a -> c).")
	seeded.Check(t, 300, func(t *rapid.T) {
		var rows []model.Row
		state := table.NewState(nil)
		for i := range 20 {
			if i == 4 {
				state = table.NewState(state)
			}
			f, from := drawFact(t, r), []int{0}
			rivals := slices.DeleteFunc(scan(rows, from, f.Row.Project(from)), func(row model.Row) bool {
				return row.Project([]int{2}) == f.Row.Project([]int{2})
			})
			err := state.Append(t.Context(), model.Facts{f})
			if _, refused := errors.AsType[*model.ConflictError](err); refused != (len(rivals) > 0) {
				t.Fatalf("appending %s beside %v gave %v", f, rivals, err)
			} else if !refused && !slices.Contains(rows, f.Row) {
				rows = append(rows, f.Row)
			}
			probe := drawFact(t, r)
			if has, err := table.Has(t.Context(), state, probe); err != nil || has != slices.Contains(rows, probe.Row) {
				t.Fatalf("Has(%s) = %v, %v", probe, has, err)
			}
			columns := rapid.SampledFrom([][]int{nil, {0}, {1}, {0, 1}, {0, 2}, {0, 1, 2}}).Draw(t, "columns")
			q := model.Query{Relation: r, Columns: columns, Key: probe.Row.Project(columns)}
			if got, err := state.Lookup(t.Context(), q); err != nil || !slices.Equal(got, scan(rows, columns, q.Key)) {
				t.Fatalf("columns %v of %s: got %v and %v", columns, probe, got, err)
			}
		}
	})
}

func TestIdentifyingIsTheShortestKey(t *testing.T) {
	for constraints, want := range map[string][]int{
		"":                       {0, 1, 2},
		"fd R(a -> b).":          {0, 1, 2},
		"key R(a, b). key R(c).": {2},
	} {
		if got := table.Identifying(relation(t, constraints)); !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", constraints, got, want)
		}
	}
}
