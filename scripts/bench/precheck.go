package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// dryRun times what an admission asks of the engine: adding a candidate, finding
// the first thing that it is to blame for under each rule, and removing it.
func dryRun(ctx context.Context, db *worlds.Database, rules []*lang.Rule, tx model.Transaction) (dcsat.Report, time.Duration, error) {
	var report dcsat.Report
	took, err := timed(func() (err error) {
		if err := db.Add(tx); err != nil {
			return err
		}
		defer db.Remove(tx.ID)
		report, err = dcsat.Check(ctx, db, rules, dcsat.Options{Candidate: tx.ID, Limit: 1})
		return err
	})
	return report, took, err
}

// precheck takes transactions out of the mempool one at a time, and offers each
// as a candidate, so that candidates have real ancestors, descendants and rivals.
func precheck(ctx context.Context, b *bench) error {
	const stride, recheck = 4, 200
	c, err := b.mempool(ctx)
	if err != nil {
		return err
	}
	db := c.Database
	var peer []time.Duration
	for _, rule := range c.Rules {
		query, err := mempoolQuery(rule.Name())
		if err != nil {
			return err
		}
		_, used, err := b.ask(ctx, c, query)
		if err != nil {
			return err
		}
		peer = append(peer, used.Wall)
	}
	var samples []time.Duration
	refused, ids := 0, db.Pending()
	for i := 0; i < len(ids); i += stride {
		tx, _ := db.Transaction(ids[i])
		db.Remove(tx.ID)
		report, took, err := dryRun(ctx, db, c.Rules, tx)
		if err == nil && len(samples)%recheck == 0 {
			err = sameWhenCold(ctx, db, c.Rules, tx, report)
		}
		if err == nil {
			err = db.Add(tx)
		}
		if err != nil {
			return err
		}
		if samples = append(samples, took); report.Verdict() != dcsat.Safe {
			refused++
		}
	}
	whole, err := b.precheckThroughSDK(ctx, c.Snapshot, stride)
	if err != nil {
		return err
	}
	clingo := percentile(peer, 50)
	fmt.Printf("  %d candidates under %d rules, of which the engine refuses %d\n", len(samples), len(c.Rules), refused)
	t := newTable("", "median", "99th", "clingo, one rule", "at the median", "at the 99th")
	for i, samples := range [][]time.Duration{samples, whole} {
		middle, tail := percentile(samples, 50), percentile(samples, 99)
		t.row([]string{"the engine", "the SDK"}[i], brief(middle), brief(tail), brief(clingo), times(ratio(clingo, middle)), times(ratio(clingo, tail)))
	}
	return t.Flush()
}

// precheckThroughSDK adds the peer's height, the pool and the mirror to the cost.
// Each candidate repeats the rows of a pending transaction, under a new id.
func (b *bench) precheckThroughSDK(ctx context.Context, s *snapshot.Snapshot, stride int) (samples []time.Duration, err error) {
	h, err := b.newHome(ctx, s)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, h.close()) }()
	for i, ids := 0, s.Database.Pending(); i < len(ids); i += stride {
		tx, _ := s.Database.Transaction(ids[i])
		var report client.Report
		took, err := timed(func() (err error) {
			report, err = h.DryRun(ctx, client.Facts(tx.Rows), client.WithLimit(1))
			return err
		})
		if err != nil {
			return nil, err
		}
		want, _, err := dryRun(ctx, s.Database, s.Rules, model.Transaction{ID: "candidate", Rows: tx.Rows})
		if err != nil {
			return nil, err
		} else if report.Verdict() != want.Verdict() {
			return nil, fmt.Errorf("a copy of %s is %s on the ledger, and %s in the snapshot", tx.ID, report.Verdict(), want.Verdict())
		}
		samples = append(samples, took)
	}
	return samples, nil
}

// sameWhenCold confirms that a database indexed afresh gives the same verdicts.
func sameWhenCold(ctx context.Context, db *worlds.Database, rules []*lang.Rule, tx model.Transaction, warm dcsat.Report) error {
	fresh := worlds.New(db.Schema(), db.State())
	for _, id := range db.Pending() {
		other, _ := db.Transaction(id)
		if err := fresh.Add(other); err != nil {
			return err
		}
	}
	cold, _, err := dryRun(ctx, fresh, rules, tx)
	for i, result := range cold.Results {
		if result.Verdict != warm.Results[i].Verdict {
			return fmt.Errorf("%s is %s for %s when warm, and %s when cold", result.Rule, warm.Results[i].Verdict, tx.ID, result.Verdict)
		}
	}
	return err
}
