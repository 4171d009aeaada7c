package main

import (
	"context"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

// workload is a ledger of any size, and candidates of one row to offer it.
type workload struct {
	relation  string
	ledger    func(committed int) synthetic
	candidate func(id int, tooLarge bool) []string
}

var clearingWorkload = workload{
	relation: "Payment",
	ledger:   func(committed int) synthetic { return clearing(committed, 10_000) },
	candidate: func(id int, tooLarge bool) []string {
		cells := payment(id)
		if tooLarge {
			cells[3] = fmt.Sprint(memberCap)
		}
		return cells
	},
}

func (w workload) load(ctx context.Context, sizes [2]int) (ledgers [2]*snapshot.Snapshot, err error) {
	for i, size := range sizes {
		if ledgers[i], err = snapshot.ReadFS(ctx, w.ledger(size).files()); err != nil {
			break
		}
	}
	return ledgers, err
}

// judge gives its verdict on the nth candidate for one of two ledgers, and the time it took.
type judge func(ledger, n int, cells []string) (dcsat.Verdict, time.Duration, error)

// offer gives the same candidates to a small ledger and a large one in turn, so that both
// meet the same noise. One in seven is too large. Their ids begin at first.
func (w workload) offer(first int, decide judge) (samples [2][]time.Duration, err error) {
	for n := range 3 * members {
		cells, want := w.candidate(first+n, n%7 == 0), dcsat.Safe
		if n%7 == 0 {
			want = dcsat.AtRisk
		}
		for i := range samples {
			verdict, took, err := decide(i, n, cells)
			if err != nil {
				return samples, err
			}
			if verdict != want {
				return samples, fmt.Errorf("%s is %s, and should be %s", cells, verdict, want)
			}
			if n >= members { // The first candidate of each member warms the indexes.
				samples[i] = append(samples[i], took)
			}
		}
	}
	return samples, nil
}

func (w workload) engineChecks(ctx context.Context, ledgers [2]*snapshot.Snapshot, first int) ([2][]time.Duration, error) {
	return w.offer(first, func(i, _ int, cells []string) (dcsat.Verdict, time.Duration, error) {
		s := ledgers[i]
		fact, err := s.Database.Schema().Relation(w.relation).Fact(cells...)
		if err != nil {
			return "", 0, err
		}
		report, took, err := dryRun(ctx, s.Database, s.Rules, model.Transaction{ID: "candidate", Rows: model.Facts{fact}})
		return report.Verdict(), took, err
	})
}

// clientChecks commits a candidate now and then, so that the ledger does not stand still.
func (w workload) clientChecks(ctx context.Context, homes [2]home, first int) ([2][]time.Duration, error) {
	return w.offer(first, func(i, n int, cells []string) (dcsat.Verdict, time.Duration, error) {
		rows := client.JSON([]byte(rowJSON(w.relation, cells)))
		var report client.Report
		took, err := timed(func() (err error) {
			report, err = homes[i].DryRun(ctx, rows)
			return err
		})
		if err == nil && n%7 == 1 {
			_, err = homes[i].Submit(ctx, rows)
		}
		return report.Verdict(), took, err
	})
}

// percentiles adds rows that compare two ledgers' samples, each after the given cells.
func (t table) percentiles(samples [2][]time.Duration, cells ...string) {
	for _, percent := range []int{50, 99} {
		small, large := percentile(samples[0], percent), percentile(samples[1], percent)
		t.row(append(cells, fmt.Sprint(percent), brief(small), brief(large), times(ratio(large, small)))...)
	}
}
