package main

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"strings"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/plural"
)

const unnamed = "candidate"

// judged is one transaction's part of the output of a batch.
type judged struct {
	ID      string        `json:"id"`
	Verdict dcsat.Verdict `json:"verdict"`
	client.Report
}

// dryRun is check --tx.
func (a *app) dryRun(ctx context.Context, f checkFlags, onSnapshot bool) error {
	run := a.dryRunOnLedger
	if onSnapshot {
		run = a.dryRunOnSnapshot
	}
	results, err := run(ctx, f)
	if err != nil {
		return err
	}
	if len(results) == 1 && !f.batch && !f.together {
		return a.showDryRun(results[0].Report)
	}
	return a.showBatch(results, f.together)
}

func (a *app) dryRunOnLedger(ctx context.Context, f checkFlags) (results []judged, err error) {
	options, err := a.options(f)
	if err != nil {
		return nil, err
	}
	err = a.withClient(ctx, func(c *client.Client) error {
		schema, err := c.Schema(ctx)
		if err != nil {
			return err
		}
		batch, err := a.readBatch(ctx, schema, f)
		if err != nil {
			return err
		}
		results, err = a.collect(batch, c.DryRunBatch(ctx, batch, options...))
		return err
	})
	return results, err
}

func (a *app) dryRunOnSnapshot(ctx context.Context, f checkFlags) ([]judged, error) {
	s, err := a.readSnapshotWithRules(ctx, f)
	if err != nil {
		return nil, err
	}
	batch, err := a.readBatch(ctx, s.Database.Schema(), f)
	if err != nil {
		return nil, err
	}
	return a.collect(batch, client.DryRunSnapshot(ctx, s, batch, a.checkTime(), client.WithLimit(f.limit)))
}

// readBatch names each of several transactions that has no id for its place.
func (a *app) readBatch(ctx context.Context, schema *model.Schema, f checkFlags) (client.Batch, error) {
	txs, err := a.readTransactions(ctx, schema, f.tx)
	for i := range txs {
		if len(txs) > 1 && txs[i].ID == "" {
			txs[i].ID = fmt.Sprint(unnamed, "-", i+1)
		}
	}
	return client.Batch{Transactions: txs, Together: f.together}, err
}

func (a *app) collect(batch client.Batch, reports iter.Seq2[client.Report, error]) (results []judged, _ error) {
	progress := a.progress()
	for report, err := range reports {
		if err != nil {
			return nil, err
		}
		results = append(results, judged{cmp.Or(batch.Transactions[len(results)].ID, unnamed), report.Verdict(), report})
		progress("Transactions to check", len(results), len(batch.Transactions))
	}
	return results, nil
}

// causeCode is the exit code that a submission would have.
func causeCode(cause client.Cause) exitCode {
	switch cause {
	case "":
		return exitDone
	case client.Undecided:
		return exitUnknown
	default:
		return exitNo
	}
}

// outcomeText says what would become of a transaction, unless the verdicts say it.
func outcomeText(report client.Report) string {
	switch {
	case report.Cause == client.Conflict, report.Cause == client.MissingTarget:
		return fmt.Sprintf("cannot be appended, so it would be refused: %s.\n", report.Obstacle)
	case report.Obstacle != "":
		return fmt.Sprintf("would be refused: %s.\n", report.Obstacle)
	case report.Cause == client.BreaksRule && report.Verdict() == dcsat.Safe:
		return "would be refused: it repeats one that was endorsed without admission, so cancel or reissue that.\n"
	case report.Cause == "" && report.Verdict() != dcsat.Safe:
		return "would go on, since it repeats one that was forced.\n"
	}
	return ""
}

func (a *app) showDryRun(report client.Report) error {
	text := report.String()
	if outcome := outcomeText(report); outcome != "" {
		text += "The transaction " + outcome
	}
	return a.showReport(report, text, causeCode(report.Cause))
}

func (a *app) showBatch(results []judged, together bool) error {
	if len(results[0].Results) == 0 {
		a.note("Note: there are no rules to check.")
	}
	code := exitDone
	for i, result := range results {
		results[i].Results = append([]dcsat.Result{}, result.Results...)
		if code != exitNo && result.Cause != "" { // A clear no wins over unknown.
			code = causeCode(result.Cause)
		}
	}
	output := struct {
		Transactions []judged `json:"transactions"`
	}{results}
	return show(a, output, func() string { return batchText(results, together) }, code)
}

func batchText(results []judged, together bool) string {
	var b strings.Builder
	passing := 0
	for _, result := range results {
		fmt.Fprintf(&b, "%s: %s\n", result.ID, result.Verdict)
		for _, line := range problems(result.Report.Report) {
			b.WriteString("  " + line + "\n")
		}
		if outcome := outcomeText(result.Report); outcome != "" {
			b.WriteString("  It " + outcome)
		}
		if result.Cause == "" {
			passing++
		}
	}
	fmt.Fprintf(&b, "%d of %s would pass, ", passing, plural.Count(len(results), "transaction"))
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
