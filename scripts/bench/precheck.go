package main

import (
	"context"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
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
	clingo, median, tail := percentile(peer, 50), percentile(samples, 50), percentile(samples, 99)
	t := newTable("candidates", "refused", "rules", "median", "99th", "clingo, one rule", "at the median", "at the 99th")
	t.row(fmt.Sprint(len(samples)), fmt.Sprint(refused), fmt.Sprint(len(c.Rules)),
		brief(median), brief(tail), brief(clingo), times(ratio(clingo, median)), times(ratio(clingo, tail)))
	return t.Flush()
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
