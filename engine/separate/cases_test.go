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
)

const casesDir = "../../fixtures/cases"

// expect runs a request, and fails the test unless it has the outcome.
func expect(t testing.TB, db *worlds.Database, request separate.Request, want separate.Outcome) separate.Result {
	t.Helper()
	result, err := separate.Find(t.Context(), db, request)
	if err != nil {
		t.Fatal(err)
	} else if result.Outcome != want {
		t.Fatalf("got %+v, want %s", result, want)
	}
	return result
}

// expectFewest checks that KSEP finds an answer at fewest rows and none below.
func expectFewest(t *testing.T, db *worlds.Database, request separate.Request, fewest int) separate.Result {
	t.Helper()
	if fewest > 0 {
		request.MaxRows = new(fewest - 1)
		expect(t, db, request, separate.None)
	}
	request.MaxRows = &fewest
	result := expect(t, db, request, separate.Found)
	if added := len(result.Rows) - len(request.Rows); added != fewest {
		t.Fatalf("added %d rows, want %d: %v", added, fewest, result.Rows)
	}
	return result
}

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
				expectFewest(t, db, request, *entry.FewestRows)
				if rows := expect(t, db, request, separate.Found).Rows; *entry.FewestRows == 0 && len(rows) > 0 {
					t.Errorf("%v is not minimal: the empty transaction separates", rows)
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
	ids := db.Pending()
	base := instanceOf(t, db)
	assignments := 1
	for range ids {
		assignments *= 3
	}
	for _, using := range [][]string{nil, {"TxInput"}, {"TxOutput"}} {
		for roles := range assignments {
			in, request := base, separate.Request{Using: using}
			for i, id := range ids {
				switch roles % 3 {
				case 1:
					in.keep, request.Keep = append(in.keep, i), append(request.Keep, id)
				case 2:
					in.exclude, request.Exclude = append(in.exclude, i), append(request.Exclude, id)
				}
				roles /= 3
			}
			result := must(separate.Find(t.Context(), db, request))
			_, smaller := in.smallerSubset(result.Rows)
			if result.Outcome == separate.Unknown || smaller || in.separates(result.Rows) != (result.Outcome == separate.Found) {
				t.Fatalf("%+v: got %+v", request, result)
			}
		}
	}
}

func instanceOf(t *testing.T, db *worlds.Database) instance {
	in := instance{schema: db.Schema()}
	for _, r := range db.Schema().Relations {
		for _, row := range must(db.State().Lookup(t.Context(), model.Query{Relation: r})) {
			in.state = append(in.state, model.Fact{Relation: r, Row: row})
		}
	}
	for _, id := range db.Pending() {
		tx, _ := db.Transaction(id)
		in.pending = append(in.pending, tx.Rows)
	}
	return in
}
