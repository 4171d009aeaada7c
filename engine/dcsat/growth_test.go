package dcsat_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// ledger is a [model.Growing] state that counts the rows read from it.
type ledger struct {
	model.State
	facts model.Facts // in the order committed
	extra int         // how many older rows Gained visits too
	read  atomic.Int64
}

func newLedger(t fataler, schema *model.Schema, facts model.Facts) *ledger {
	state, err := worlds.NewState(t.Context(), schema, facts)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return &ledger{State: state, facts: facts}
}

func (l *ledger) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	rows, err := l.State.Lookup(ctx, q)
	if q.Limit > 0 {
		rows = rows[:min(len(rows), q.Limit)]
	}
	l.read.Add(1 + int64(len(rows)))
	return rows, err
}

func (l *ledger) Gained(_ context.Context, earlier model.State, visit func(model.Fact)) (bool, error) {
	old, ok := earlier.(*ledger)
	if !ok || len(old.facts) > len(l.facts) || !slices.Equal(old.facts, l.facts[:len(old.facts)]) {
		return false, nil
	}
	for _, fact := range l.facts[max(len(old.facts)-l.extra, 0):] {
		visit(fact)
	}
	return true, nil
}

// One database lives through commits, and now and then a return to an older state.
func TestWhatIsRememberedAgreesWithBruteForceAsTheLedgerChanges(t *testing.T) {
	takeFastPaths(t)
	for _, kind := range sample.Kinds {
		t.Run(kind, func(t *testing.T) {
			seeded.Check(t, 400, func(t *rapid.T) {
				d := sample.Draw(t, rapid.SampledFrom(sample.Mixes()).Draw(t, "mix"), 6)
				db, rule, first := d.Open(t), parseRule(t, d, d.Rule(t, kind)), d.State
				for range 5 {
					state := newLedger(t, d.Schema, d.State)
					state.extra = rapid.IntRange(0, 1).Draw(t, "extra")
					db.SetState(state)
					tr := rule.truth(d)
					rule.check(t, db, tr, &d.Pending[len(d.Pending)-1], tr.blamed())

					tx := rapid.SampledFrom(d.Pending).Draw(t, "committed")
					if _, ok := oracle.World(d.State).Append(tx); ok {
						d.State = slices.Concat(d.State, tx.Rows)
					} else if rapid.Bool().Draw(t, "back") {
						d.State = first
					}
					d.State, _ = d.Schema.Bind(d.State)
					next := d.Pending[0]
					db.Remove(next.ID)
					if d.Pending = append(slices.Clone(d.Pending[1:]), next); db.Add(next) != nil {
						t.Fatal("the id is still in use")
					}
				}
			})
		})
	}
}

func TestAWarmPreCheckReadsNoMoreOfALargerLedger(t *testing.T) {
	x := text{
		schema: `relation Member(name string, cap int). relation Payment(id int, payer string, amount int).
			relation Approval(payment int). key Member(name). key Payment(id).`,
		rules: `deny over_cap: sum(x) by (m, cap) > cap :- Payment(_, m, x), Member(m, cap).
			deny approved: count_distinct(p) by (m) > 9999 :- Payment(p, m, _), Approval(p).`,
		pending: []string{`{"Approval": [[1]]}`, `{"Payment": [[-1, "North", 100000]], "Approval": [[-1]]}`},
	}
	reads := func(payments int) int64 {
		db, rules := x.open(t)
		var rows, approvals []string
		for i := range payments {
			rows, approvals = append(rows, fmt.Sprintf(`[%d, "North", 1]`, i+2)), append(approvals, fmt.Sprintf("[%d]", i+2))
		}
		facts, err := db.Schema().ParseRows(fmt.Appendf(nil, `{"Member": [["North", 100000]], "Approval": [%s], "Payment": [%s]}`,
			strings.Join(approvals, ","), strings.Join(rows, ",")))
		if err != nil {
			t.Fatal(err)
		}
		before, after := newLedger(t, db.Schema(), facts[:len(facts)-1]), newLedger(t, db.Schema(), facts)
		for _, state := range []*ledger{before, after} {
			before.read.Store(0)
			db.SetState(state)
			report, err := dcsat.Check(t.Context(), db, rules, dcsat.Options{Candidate: "T2"})
			if err != nil || report.Results[0].Verdict != dcsat.AtRisk || report.Results[1].Verdict != dcsat.Safe {
				t.Fatalf("got %s and %v", report, err)
			}
		}
		return before.read.Load() + after.read.Load()
	}
	if small, large := reads(100), reads(1000); large != small {
		t.Errorf("it reads %d rows of a small ledger, and %d of a large one", small, large)
	}
}

func TestConcurrentChecksShareWhatIsRemembered(t *testing.T) {
	takeFastPaths(t)
	db, rules := payments.open(t)
	committed, err := db.Schema().ParseRows([]byte(payments.state))
	if err != nil {
		t.Fatal(err)
	}
	first, _ := db.Transaction("T1")
	for i, facts := range []model.Facts{committed, slices.Concat(committed, first.Rows)} {
		witness := []string{"[T1 T2]", "[T2]"}[i]
		db.SetState(newLedger(t, db.Schema(), facts))
		var checks sync.WaitGroup
		for range 8 {
			checks.Go(func() {
				report, err := dcsat.Check(t.Context(), db, rules, dcsat.Options{Candidate: "T2"})
				if err != nil || report.Results[0].Verdict != dcsat.AtRisk || fmt.Sprint(report.Results[0].Findings[0].Witness) != witness {
					t.Errorf("got %s and %v, want the witness %s", report, err, witness)
				}
			})
		}
		checks.Wait()
	}
}
