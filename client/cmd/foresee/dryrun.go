package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// readCandidates names each of several transactions that has no id for its place.
func (a *app) readCandidates(ctx context.Context, schema *model.Schema, path string) ([]model.Transaction, error) {
	txs, err := a.readTransactions(ctx, schema, path)
	for i := range txs {
		if len(txs) > 1 && txs[i].ID == "" {
			txs[i].ID = fmt.Sprint(unnamed, "-", i+1)
		}
	}
	return txs, err
}

const unnamed = "candidate"

func (a *app) dryRunEach(ctx context.Context, c *client.Client, path string, options []client.CheckOption) (results []checked, err error) {
	schema, err := c.Schema(ctx)
	if err != nil {
		return nil, err
	}
	txs, err := a.readCandidates(ctx, schema, path)
	if err != nil {
		return nil, err
	}
	progress := a.progress()
	for i, tx := range txs {
		report, err := c.DryRun(ctx, client.Facts(tx.Rows), append(options, client.WithCandidateID(tx.ID))...)
		if err != nil && len(txs) > 1 {
			return nil, fmt.Errorf("%s: %w", tx.ID, err)
		} else if err != nil {
			return nil, err
		}
		results = append(results, fromLedger(report, cmp.Or(tx.ID, unnamed)))
		progress("Transactions to check", i+1, len(txs))
	}
	return results, nil
}

// dryRunTogether works on a copy of the pool, to which it can add the transactions.
func (a *app) dryRunTogether(ctx context.Context, c *client.Client, f checkFlags, rules string) ([]checked, error) {
	s, coverage, err := c.Snapshot(ctx)
	if err == nil && f.rules != "" {
		s.Rules, err = lang.ParseRules(s.Database.Schema(), fileName(f.rules), rules)
	}
	if err != nil {
		return nil, err
	}
	results, err := a.dryRunOn(ctx, s, f)
	for i := range results {
		results[i].Coverage = &coverage
	}
	return results, err
}

func (a *app) dryRunOn(ctx context.Context, s *snapshot.Snapshot, f checkFlags) (results []checked, err error) {
	txs, err := a.readCandidates(ctx, s.Database.Schema(), f.tx)
	if err != nil {
		return nil, err
	}
	if f.together {
		for _, tx := range txs {
			if _, _, err := addCandidate(s.Database, tx); err != nil {
				return nil, err
			}
		}
	}
	progress := a.progress()
	for i, tx := range txs {
		result, err := a.judge(ctx, s, tx, f.limit)
		if err != nil {
			return nil, err
		}
		results = append(results, result)
		progress("Transactions to check", i+1, len(txs))
	}
	return results, nil
}

// judge leaves the pending set as it found it.
func (a *app) judge(ctx context.Context, s *snapshot.Snapshot, tx model.Transaction, limit int) (result checked, err error) {
	id, added, err := addCandidate(s.Database, tx)
	if err != nil {
		return result, err
	} else if added {
		defer s.Database.Remove(id)
	}
	obstacles, err := s.Database.Obstacles(ctx, []string{id})
	if err != nil {
		return result, err
	} else if result.id = cmp.Or(tx.ID, unnamed); obstacles[0] != nil {
		result.Obstacle = obstacles[0].Error()
	}
	ctx, cancel := a.budget(ctx)
	defer cancel()
	result.Report, err = dcsat.Check(ctx, s.Database, s.Rules, dcsat.Options{Limit: limit, Candidate: id})
	return result, err
}

// addCandidate makes a transaction pending, unless it is. If another has its id,
// it takes a prime.
func addCandidate(db *worlds.Database, tx model.Transaction) (id string, added bool, err error) {
	if tx.Rows, err = db.Schema().Bind(tx.Rows); err != nil {
		return "", false, err
	}
	for tx.ID = cmp.Or(tx.ID, unnamed); ; tx.ID += "'" {
		if other, taken := db.Transaction(tx.ID); !taken {
			return tx.ID, true, db.Add(tx)
		} else if slices.Equal(other.Rows, tx.Rows) {
			return tx.ID, false, nil
		}
	}
}

// judged is one transaction's part of the output of a batch.
type judged struct {
	ID      string        `json:"id"`
	Verdict dcsat.Verdict `json:"verdict"`
	checked
}

func (a *app) showBatch(results []checked, together bool) error {
	var output struct {
		Transactions []judged `json:"transactions"`
	}
	var all dcsat.Report
	for _, result := range results {
		output.Transactions = append(output.Transactions, judged{result.id, result.Verdict(), result})
		all.Results = append(all.Results, result.Results...)
	}
	return show(a, output, func() string { return batchText(results, together) }, verdictCode(all.Verdict()))
}

func batchText(results []checked, together bool) string {
	var b strings.Builder
	safe := 0
	for _, result := range results {
		fmt.Fprintf(&b, "%s: %s\n", result.id, result.Verdict())
		for _, line := range problems(result.Report) {
			b.WriteString("  " + line + "\n")
		}
		if result.Obstacle != "" {
			fmt.Fprintf(&b, "  It cannot be appended, so it would be refused: %s.\n", result.Obstacle)
		} else if result.Verdict() == dcsat.Safe {
			safe++
		}
	}
	fmt.Fprintf(&b, "%d of %s would pass, ", safe, count(len(results), "transaction"))
	if together {
		b.WriteString("with all of them pending.\n")
	} else {
		b.WriteString("each without the others. --together counts them as pending.\n")
	}
	return b.String() + covers(results[len(results)-1].Coverage)
}

// problems returns the lines about the rules that are not safe.
func problems(report dcsat.Report) (lines []string) {
	for _, result := range report.Results {
		if result.Verdict != dcsat.Safe {
			lines = append(lines, strings.Split(strings.TrimSuffix(result.String(), "\n"), "\n")...)
		}
	}
	return lines
}
