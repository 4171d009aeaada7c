package dcsat_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

func TestObstaclesAgreeWithBruteForce(t *testing.T) {
	seen := map[string]int{}
	seeded.Check(t, 2000, func(t *rapid.T) {
		d := sample.Draw(t, sample.Mix{Keys: true, FDs: rapid.Bool().Draw(t, "fds"), Inclusions: true}, 7)
		db, possible := d.Open(t), oracle.Worlds(oracle.World(d.State), d.Pending)
		linear, err := db.Obstacles(t.Context(), db.Pending())
		if err != nil {
			t.Fatal(err)
		}
		for i, tx := range d.Pending {
			reason, err := dcsat.Obstacle(t.Context(), db, tx.ID)
			inSome := slices.ContainsFunc(possible, func(w oracle.World) bool { return w.Has(tx.Rows) })
			if err != nil || inSome != (reason == "") || linear[i] != nil && reason != linear[i].Error() {
				t.Fatalf("%s: got %q and %v\n%s", tx.ID, reason, err, d)
			}
			switch {
			case inSome:
				seen["possible"]++
			case linear[i] != nil:
				seen["plainly impossible"]++
			default:
				seen["impossible by search"]++
			}
		}
	})
	if len(seen) < 3 {
		t.Errorf("the cases do not cover every kind: %v", seen)
	}
}

func TestAnObstacleNamesTheTargets(t *testing.T) {
	db, _ := text{
		schema: `relation Slot(id int, holder string). relation Permit(name string). relation Needs(permit string).
			key Slot(id). include Needs(permit) in Permit(name).`,
		rules: `deny any :- Slot(_, _).`,
		pending: []string{
			`{"Slot": [[1, "a"]], "Permit": [["a"]]}`,
			`{"Slot": [[1, "b"]], "Permit": [["b"]]}`,
			`{"Permit": [["free"]]}`,
			`{"Needs": [["free"], ["a"]]}`,
			`{"Needs": [["b"], ["a"]], "Slot": [[1, "b"]]}`,
			`{"Needs": [["free"], ["a"], ["b"]]}`,
		},
	}.open(t)
	const (
		a = `Needs(permit: "a") breaks include Needs(permit) in Permit(name): there is no Permit(name: "a")`
		b = `Needs(permit: "b") breaks include Needs(permit) in Permit(name): there is no Permit(name: "b")`
	)
	for id, want := range map[string]string{
		"T4": "",
		"T5": a + ", and what would supply it cannot commit together with this transaction",
		"T6": a + "; " + b + "; and what would supply these cannot all commit together with this transaction",
	} {
		if got, err := dcsat.Obstacle(t.Context(), db, id); err != nil || got != want {
			t.Errorf("%s: got %q and %v, want %q", id, got, err, want)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	if _, err := dcsat.Obstacle(ctx, db, "T4"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("past the deadline: got %v", err)
	}
	if _, err := dcsat.Obstacle(t.Context(), db, "T9"); err == nil {
		t.Error("an unknown id is no error")
	}
}
