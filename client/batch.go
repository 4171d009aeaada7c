package client

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Batch is transactions for a dry run.
type Batch struct {
	// Transactions are judged under their ids. One with none is "candidate".
	Transactions []model.Transaction
	// Together counts the others as pending. Otherwise each is judged as if it alone
	// were submitted, so two that pass may still break a rule together.
	Together bool
}

// DryRunBatch is [Client.DryRun] for each transaction of a batch, in order. It stops
// at the first error.
func (c *Client) DryRunBatch(ctx context.Context, batch Batch, options ...CheckOption) iter.Seq2[Report, error] {
	alone := func(i int) (Report, error) {
		tx := batch.Transactions[i]
		return c.DryRun(ctx, Facts(tx.Rows), append(slices.Clip(options), WithCandidateID(tx.ID))...)
	}
	if !batch.Together {
		return batch.each(alone)
	}
	return func(yield func(Report, error) bool) {
		together, err := c.judgeTogether(ctx, batch, options, alone)
		if err != nil {
			yield(Report{}, err)
			return
		}
		batch.each(together)(yield)
	}
}

// judgeTogether returns a way to judge each transaction of a batch with the others pending.
func (c *Client) judgeTogether(ctx context.Context, batch Batch, options []CheckOption, alone func(int) (Report, error)) (func(int) (Report, error), error) {
	content, err := c.copyWithDead(ctx)
	if err != nil {
		return nil, err
	}
	s, err := content.Snapshot(ctx, c.channel.MSP())
	if err != nil {
		return nil, err
	}
	t, err := newTrial(s, batch, c.config.CheckTimeout, options)
	if err != nil {
		return nil, err
	}
	overrides := map[string]bool{}
	for _, e := range content.Entries {
		if e.MSP == c.channel.MSP() && e.Basis.Override() {
			overrides[e.ID] = true
		}
	}
	return func(i int) (Report, error) {
		// Only the pool knows of ids and references that are in use, and of what is dead.
		// The others of the batch have no bearing on a repeat of an override.
		report, err := alone(i)
		if err != nil || overrides[batch.Transactions[i].ID] || report.Obstacle != "" && report.Cause != MissingTarget {
			return report, err
		}
		report, err = t.judge(ctx, i)
		report.Coverage = Coverage(content.Coverage)
		return report, err
	}, nil
}

// DryRunSnapshot is [Client.DryRunBatch] on a snapshot, which nothing else may use
// meanwhile, and which it leaves as it was. Each check may take up to the timeout.
func DryRunSnapshot(ctx context.Context, s *snapshot.Snapshot, batch Batch, timeout time.Duration, options ...CheckOption) iter.Seq2[Report, error] {
	return func(yield func(Report, error) bool) {
		t, err := newTrial(s, batch, timeout, options)
		if err != nil {
			yield(Report{}, err)
			return
		}
		defer t.removeAll()
		batch.each(func(i int) (Report, error) { return t.judge(ctx, i) })(yield)
	}
}

// each yields the report on each transaction, up to the first error.
func (b Batch) each(report func(i int) (Report, error)) iter.Seq2[Report, error] {
	return func(yield func(Report, error) bool) {
		for i, tx := range b.Transactions {
			r, err := report(i)
			if err != nil && len(b.Transactions) > 1 {
				err = fmt.Errorf("%s: %w", cmp.Or(tx.ID, pool.Unnamed), err)
			}
			if !yield(r, err) || err != nil {
				return
			}
		}
	}
}

// trial is a batch being judged on a database.
type trial struct {
	db     *worlds.Database
	by     judge.Judge
	batch  Batch
	added  []string // the ids that the trial has made pending
	ids    []string // of the batch's transactions in the database, if they are judged together
	reused []bool   // whether an earlier transaction of the batch has that id, and other rows
}

func newTrial(s *snapshot.Snapshot, batch Batch, timeout time.Duration, options []CheckOption) (*trial, error) {
	if s == nil || s.Database == nil {
		return nil, fault.Invalidf("there is no snapshot to check")
	}
	settings := checkSettingsOf(options)
	t := &trial{db: s.Database, by: judge.Judge{Rules: s.Rules, Limit: settings.limit, Budget: cmp.Or(timeout, defaultCheckTimeout)}, batch: batch}
	if settings.rules != nil {
		rules, err := lang.ParseRules(t.db.Schema(), settings.rules.File, settings.rules.Text)
		if err != nil {
			return nil, fault.Invalid(err)
		}
		t.by.Rules = rules
	}
	if !batch.Together {
		return t, nil
	}
	first := map[string]string{} // from an id in the batch to the one in the database
	for _, tx := range batch.Transactions {
		id, err := t.add(tx)
		if err != nil {
			t.removeAll()
			return nil, err
		}
		first[tx.ID] = cmp.Or(first[tx.ID], id)
		t.ids, t.reused = append(t.ids, id), append(t.reused, tx.ID != "" && first[tx.ID] != id)
	}
	return t, nil
}

func (t *trial) judge(ctx context.Context, i int) (Report, error) {
	if t.batch.Together {
		d, err := t.by.Transaction(ctx, t.db, t.ids[i])
		if t.reused[i] {
			d.Cause, d.Reason = judge.InUse, fmt.Sprintf("the id %q belongs to an earlier transaction of the batch", t.batch.Transactions[i].ID)
		}
		return newReport(pool.NewReport(d, pool.Coverage{})), err
	}
	defer t.removeAll()
	id, err := t.add(t.batch.Transactions[i])
	if err != nil {
		return Report{}, err
	}
	d, err := t.by.Transaction(ctx, t.db, id)
	return newReport(pool.NewReport(d, pool.Coverage{})), err
}

// add makes a transaction pending, unless it is. If another has its id, it takes a prime.
func (t *trial) add(tx model.Transaction) (id string, err error) {
	if tx.Rows, err = t.db.Schema().Bind(tx.Rows); err != nil {
		return "", fault.Invalid(err)
	}
	given := cmp.Or(tx.ID, pool.Unnamed)
	for tx.ID = given; ; tx.ID += "'" {
		if tx.ID != given && model.CheckID(tx.ID) != nil { // There is no room for a prime.
			tx.ID = pool.Unnamed
		}
		other, taken := t.db.Transaction(tx.ID)
		if !taken {
			t.added = append(t.added, tx.ID)
			return tx.ID, fault.Invalid(t.db.Add(tx))
		}
		if slices.Equal(other.Rows, tx.Rows) {
			return tx.ID, nil
		}
	}
}

func (t *trial) removeAll() {
	for _, id := range slices.Backward(t.added) {
		t.db.Remove(id)
	}
	t.added = nil
}
