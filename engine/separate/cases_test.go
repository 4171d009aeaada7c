package separate_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/sample"
)

const casesDir = "../../fixtures/cases"

func TestCases(t *testing.T) {
	entries := 0
	for _, file := range must(filepath.Glob(filepath.Join(casesDir, "*", "expected.json"))) {
		var expected struct {
			Separate []struct {
				Keep, Exclude []string
				FewestRows    *int `json:"fewest_rows"`
			}
		}
		if err := json.Unmarshal(must(os.ReadFile(file)), &expected); err != nil {
			t.Fatal(err)
		}
		for i, entry := range expected.Separate {
			entries++
			t.Run(fmt.Sprint(filepath.Base(filepath.Dir(file)), "/", i), func(t *testing.T) {
				db := must(snapshot.Read(t.Context(), filepath.Dir(file))).Database
				request := separate.Request{Keep: entry.Keep, Exclude: entry.Exclude}
				if entry.FewestRows == nil {
					expect(t, db, request, separate.None)
					request.MaxRows = new(100)
					expect(t, db, request, separate.None)
					return
				}
				in := instance{partsOf(t, db), request}
				for _, result := range []separate.Result{expectFewest(t, db, request, *entry.FewestRows), expect(t, db, request, separate.Found)} {
					if !in.separates(result.Rows) {
						t.Errorf("%v does not separate", result.Rows)
					} else if subset, ok := in.smallerSubset(result.Rows); ok {
						t.Errorf("%v is not minimal: %v separates", result.Rows, subset)
					}
				}
			})
		}
	}
	if entries == 0 {
		t.Fatalf("%s has no separate entries", casesDir)
	}
}

// TestBitcoinAlwaysGetsAnAnswer gives each transaction of the paper's example each
// role, and checks the answers against the definition.
func TestBitcoinAlwaysGetsAnAnswer(t *testing.T) {
	db := must(snapshot.Read(t.Context(), filepath.Join(casesDir, "bitcoin"))).Database
	pending := db.Pending()
	plain := partsOf(t, db)
	assignments := 1
	for range pending {
		assignments *= 3
	}
	for _, using := range [][]string{nil, {"TxInput"}, {"TxOutput"}} {
		for roles := range assignments {
			in := instance{plain, separate.Request{Using: using}}
			for _, id := range pending {
				switch roles % 3 {
				case 1:
					in.Keep = append(in.Keep, id)
				case 2:
					in.Exclude = append(in.Exclude, id)
				}
				roles /= 3
			}
			result := must(separate.Find(t.Context(), db, in.Request))
			_, smaller := in.smallerSubset(result.Rows)
			if result.Outcome == separate.Unknown || smaller || newExhaustive(in).separates(result.Rows) != (result.Outcome == separate.Found) {
				t.Fatalf("%+v: got %+v", in.Request, result)
			}
		}
	}
}

func partsOf(t *testing.T, db *worlds.Database) sample.Database {
	d := sample.Database{Schema: db.Schema()}
	for _, r := range db.Schema().Relations {
		for _, row := range must(db.State().Lookup(t.Context(), model.Query{Relation: r})) {
			d.State = append(d.State, model.Fact{Relation: r, Row: row})
		}
	}
	for _, id := range db.Pending() {
		tx, _ := db.Transaction(id)
		d.Pending = append(d.Pending, tx)
	}
	return d
}
