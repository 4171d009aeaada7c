package worlds_test

import (
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

func replay(t *rapid.T, db *worlds.Database, state model.Facts, ids []string) string {
	w := oracle.World(state)
	for _, id := range ids {
		tx, _ := db.Transaction(id)
		var ok bool
		if w, ok = w.Append(tx); !ok {
			t.Fatalf("%s cannot be appended in %v", id, ids)
		}
	}
	return w.Key()
}

// This tests the definition of Poss(D) in the paper's Section 4, and its proposition on
// recognising a possible world.
func TestWorldsAgreeWithBruteForceAsTransactionsComeAndGo(t *testing.T) {
	for _, mix := range sample.Mixes() {
		t.Run(mix.String(), func(t *testing.T) {
			seeded.Check(t, 200, func(t *rapid.T) {
				d := sample.Draw(t, mix, 6)
				db := d.Open(t)
				compare(t, db, d) // This builds indexes, which the changes must keep right.
				for range 2 {
					i := rapid.IntRange(0, len(d.Pending)-1).Draw(t, "removed")
					tx := d.Pending[i]
					db.Remove(tx.ID)
					if d.Pending = slices.Delete(d.Pending, i, i+1); len(d.Pending) == 0 || rapid.Bool().Draw(t, "added again") {
						if d.Pending = append(d.Pending, tx); db.Add(tx) != nil {
							t.Fatal("the id is still in use")
						}
					}
				}
				compare(t, db, d)
			})
		})
	}
}

func compare(t *rapid.T, db *worlds.Database, d sample.Database) {
	possible := oracle.Worlds(oracle.World(d.State), d.Pending)
	var want, got []string
	for _, w := range possible {
		want = append(want, w.Key())
	}
	listing, err := db.Enumerate(t.Context(), len(want))
	for _, ids := range listing.Worlds {
		got = append(got, replay(t, db, d.State, ids))
	}
	slices.Sort(want)
	if slices.Sort(got); err != nil || !listing.Complete || !slices.Equal(got, want) {
		t.Fatalf("got %+v and %v, want %d worlds of\n%s", listing, err, len(want), d)
	}
	if cut, err := db.Enumerate(t.Context(), len(want)-1); len(want) > 1 && (err != nil || cut.Complete || len(cut.Worlds) != len(want)-1) {
		t.Fatalf("under a limit, got %+v and %v", cut, err)
	}

	var ids []string
	rows := oracle.World(d.State)
	for _, tx := range d.Pending {
		if rapid.Bool().Draw(t, "chosen") {
			ids, rows = append(ids, tx.ID), rows.With(tx.Rows)
		}
		standing, err := db.Standing(t.Context(), tx.ID)
		if err != nil || standing.Obstacle != nil && slices.ContainsFunc(possible, func(w oracle.World) bool { return w.Has(tx.Rows) }) {
			t.Fatalf("%s is in a world, yet got %+v and %v in\n%s", tx.ID, standing, err, d)
		}
	}
	answer, err := db.IsPossible(t.Context(), ids...)
	if err != nil || answer.Possible != slices.Contains(want, rows.Key()) || answer.Possible == (answer.Reason != "") {
		t.Fatalf("for %v got %+v and %v in\n%s", ids, answer, err, d)
	} else if answer.Possible && replay(t, db, d.State, answer.Order) != rows.Key() {
		t.Fatalf("%v does not give the rows of %v in\n%s", answer.Order, ids, d)
	}
}

func lots(t *testing.T) *worlds.Database {
	t.Helper()
	schema, err := lang.ParseSchema("", "relation Lot(id int, grade int). relation Ship(lot int). key Lot(id). include Ship(lot) in Lot(id).")
	if err != nil {
		t.Fatal(err)
	}
	db := worlds.New(schema, nil)
	for _, text := range []string{
		`{"id": "lot", "rows": {"Lot": [[1, 1]]}}`, `{"id": "rival", "rows": {"Lot": [[1, 2]]}}`, `{"id": "ship", "rows": {"Ship": [[1]]}}`,
		`{"id": "torn", "rows": {"Lot": [[2, 1], [2, 2]]}}`, `{"id": "orphan", "rows": {"Ship": [[2]]}}`,
	} {
		tx, err := schema.ParseTransaction([]byte(text))
		if err := errors.Join(err, db.Add(tx)); err != nil {
			t.Fatal(err)
		}
		if db.Add(tx) == nil {
			t.Errorf("%s was added twice", tx.ID)
		}
	}
	return db
}

func TestStanding(t *testing.T) {
	db := lots(t)
	if s, _ := db.Standing(t.Context(), "lot"); s.Obstacle != nil || !slices.Equal(s.Rivals, []string{"rival"}) {
		t.Errorf("lot: %+v", s)
	}
	if s, _ := db.Standing(t.Context(), "ship"); s.Obstacle != nil || !slices.Equal(s.Awaits, []string{"lot", "rival"}) {
		t.Errorf("ship: %+v", s)
	}
	obstacles, err := db.Obstacles(t.Context(), []string{"torn", "orphan"})
	if err != nil || !errors.As(obstacles[0], new(*model.ConflictError)) || !errors.As(obstacles[1], new(*model.MissingTargetError)) {
		t.Errorf("got %v and %v", obstacles, err)
	}
	if _, err := db.IsPossible(t.Context(), "lot", "nobody"); err == nil {
		t.Error("an unknown id was accepted")
	}
}
