package worlds_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// having returns the ids of the transactions that have a row that passes the test.
func having(d sample.Database, test func(model.Fact) bool) []string {
	var ids []string
	for _, tx := range d.Pending {
		if slices.ContainsFunc(tx.Rows, test) {
			ids = append(ids, tx.ID)
		}
	}
	return ids
}

func matches(q model.Query) func(model.Fact) bool {
	return func(f model.Fact) bool { return f.Relation == q.Relation && f.Row.Project(q.Columns) == q.Key }
}

// dependants is the definition: a closure over the targets that the state lacks.
func dependants(d sample.Database, of model.Transaction) []string {
	ids, rows := []string{of.ID}, of.Rows
	waits := func(f model.Fact) bool {
		return slices.ContainsFunc(f.Relation.Inclusions, func(in model.Inclusion) bool {
			target := matches(f.Targets(in))
			return !f.Targets(in).HasNull() && slices.ContainsFunc(rows, target) && !slices.ContainsFunc(d.State, target)
		})
	}
	for range d.Pending {
		for _, tx := range d.Pending {
			if !slices.Contains(ids, tx.ID) && slices.ContainsFunc(tx.Rows, waits) {
				ids, rows = append(ids, tx.ID), slices.Concat(rows, tx.Rows)
			}
		}
	}
	return slices.Sorted(slices.Values(ids[1:]))
}

func TestRelatedTransactionsAgreeWithAScan(t *testing.T) {
	seeded.Check(t, 1000, func(t *rapid.T) {
		d := sample.Draw(t, rapid.SampledFrom(sample.Mixes()).Draw(t, "mix"), 6)
		db, tx := d.Open(t), rapid.SampledFrom(d.Pending).Draw(t, "transaction")
		for _, fact := range slices.Concat(tx.Rows, d.State) {
			want := having(d, func(other model.Fact) bool {
				return slices.ContainsFunc(fact.Relation.Dependencies, func(fd model.Dependency) bool {
					return !fact.Peers(fd).HasNull() && matches(fact.Peers(fd))(other) && other.Row.Project(fd.To) != fact.Row.Project(fd.To)
				})
			})
			if got := db.Contradicting(fact); !slices.Equal(got, want) {
				t.Fatalf("%v contradict %s, want %v in\n%s", got, fact, want, d)
			}
			columns := slices.DeleteFunc(fact.Relation.AllColumns(), func(int) bool { return rapid.Bool().Draw(t, "left out") })
			q := model.Query{Relation: fact.Relation, Columns: columns, Key: fact.Row.Project(columns)}
			if got, want := db.Carrying(q), having(d, matches(q)); !slices.Equal(got, want) {
				t.Fatalf("%v carry columns %v of %s, want %v in\n%s", got, columns, fact, want, d)
			}
		}
		got, err := db.Dependants(t.Context(), tx.ID)
		if slices.Sort(got); err != nil || !slices.Equal(got, dependants(d, tx)) {
			t.Fatalf("%v (%v) depend on %s, want %v in\n%s", got, err, tx.ID, dependants(d, tx), d)
		}
	})
}

func TestDependantsReportsAnUnknownIDAndACancelledRead(t *testing.T) {
	db := lots(t)
	if _, err := db.Dependants(t.Context(), "nobody"); err == nil {
		t.Error("an unknown id was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := db.Dependants(ctx, "lot"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
