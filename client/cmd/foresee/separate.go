package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/internal/plural"
)

type separateFlags struct {
	snapshot, tx, out    string
	keep, exclude, using names
	maxRows              *int
}

// separated is the output of separate.
type separated struct {
	Outcome  separate.Outcome `json:"outcome"`
	Rows     model.Facts      `json:"rows"`
	Invented []invented       `json:"invented,omitempty"`
	Reason   string           `json:"reason,omitempty"`
	Coverage client.Coverage  `json:"coverage,omitzero"`
}

// invented is the place of a made-up value. Row counts from 0 within the relation.
type invented struct {
	Relation string `json:"relation"`
	Row      int    `json:"row"`
	Column   string `json:"column"`
}

func (a *app) separate() *cobra.Command {
	var f separateFlags
	var maxRows int
	cmd := &cobra.Command{
		Use:   "separate",
		Short: "Make a transaction that rules some pending ones out and leaves others alone",
		Long: `Separate looks for rows that can commit together with the kept transactions, and
never with an excluded one. It submits nothing: --out writes a file for "submit".

On a ledger each excluded transaction is contradicted directly, so that the
exclusion is permanent, and only references are used unless --using says otherwise.`,
		Example: `  foresee separate --snapshot fixtures/bitcoin --keep T1 --exclude T3
  foresee separate --snapshot fixtures/bitcoin --exclude T1,T5 --max-rows 2 --json`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("max-rows") {
				f.maxRows = &maxRows
			}
			find := a.separateOnLedger
			if cmd.Flags().Changed("snapshot") {
				find = a.separateOnSnapshot
			}
			result, coverage, err := find(cmd.Context(), f)
			if err != nil {
				return err
			}
			if f.out != "" && result.Outcome == separate.Found {
				data, err := model.Transaction{Rows: result.Rows}.MarshalJSON()
				if err != nil {
					return err
				}
				if err := createFile(f.out, append(data, '\n')); err != nil {
					return err
				}
			}
			code := map[separate.Outcome]exitCode{separate.Found: exitDone, separate.None: exitNo, separate.Unknown: exitUnknown}[result.Outcome]
			output := separated{result.Outcome, result.Rows, places(result), result.Reason, coverage}
			return show(a, output, func() string { return separationText(result) + covers(coverage) }, code)
		},
	}
	snapshotFlag(cmd, &f.snapshot)
	cmd.Flags().Var(&f.keep, "keep", "the pending transactions that must still be able to commit")
	cmd.Flags().Var(&f.exclude, "exclude", "the pending transactions to rule out")
	cmd.Flags().Var(&f.using, "using", "the relations that rows may be added to")
	cmd.Flags().StringVar(&f.tx, "tx", "", "start from the rows of the transaction in this JSON or CSV `file`")
	cmd.Flags().StringVar(&f.out, "out", "", "write the transaction that is found to this new `file`")
	cmd.Flags().IntVar(&maxRows, "max-rows", 0, "the most rows to add (default: any number, with none to spare)")
	a.transactionFlags(cmd)
	return cmd
}

func (a *app) separateOnSnapshot(ctx context.Context, f separateFlags) (separate.Result, client.Coverage, error) {
	s, err := a.readSnapshot(ctx, f.snapshot)
	if err != nil {
		return separate.Result{}, client.Coverage{}, err
	}
	tx, err := a.readTransaction(ctx, s.Database.Schema(), f.tx)
	if err != nil {
		return separate.Result{}, client.Coverage{}, err
	}
	ctx, cancel := a.budget(ctx)
	defer cancel()
	result, err := separate.Find(ctx, s.Database, separate.Request{Keep: f.keep, Exclude: f.exclude, Rows: tx.Rows, Using: f.using, MaxRows: f.maxRows})
	return result, client.Coverage{}, err
}

func (a *app) separateOnLedger(ctx context.Context, f separateFlags) (result separate.Result, coverage client.Coverage, err error) {
	err = a.withClient(ctx, func(c *client.Client) error {
		tx, err := a.readLedgerTransaction(ctx, c, f.tx)
		if err == nil {
			result, coverage, err = c.Separate(ctx, client.SeparateRequest{
				Keep: f.keep, Exclude: f.exclude, Rows: client.Facts(tx.Rows), Using: f.using, MaxRows: f.maxRows,
			})
		}
		return err
	})
	return result, coverage, err
}

func places(result separate.Result) (list []invented) {
	within, seen := make([]int, len(result.Rows)), map[*model.Relation]int{}
	for i, fact := range result.Rows {
		within[i] = seen[fact.Relation]
		seen[fact.Relation]++
	}
	for _, cell := range result.Invented {
		r := result.Rows[cell.Row].Relation
		list = append(list, invented{r.Name, within[cell.Row], r.Columns[cell.Column].Name})
	}
	return list
}

func separationText(result separate.Result) string {
	if result.Outcome != separate.Found {
		return fmt.Sprintf("%s: %s\n", result.Outcome, result.Reason)
	}
	if len(result.Rows) == 0 {
		return "found: no rows are needed\n"
	}
	columns := make([][]string, len(result.Rows))
	for _, cell := range result.Invented {
		columns[cell.Row] = append(columns[cell.Row], result.Rows[cell.Row].Relation.Columns[cell.Column].Name)
	}
	var b strings.Builder
	fmt.Fprintf(&b, "found: %s\n", plural.Count(len(result.Rows), "row"))
	for i, fact := range result.Rows {
		b.WriteString("  " + fact.String())
		if columns[i] != nil {
			b.WriteString("  # invented: " + strings.Join(columns[i], ", "))
		}
		b.WriteString("\n")
	}
	return b.String()
}
