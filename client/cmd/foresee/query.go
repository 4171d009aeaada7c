package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/sql"
	"github.com/foresee-ledger/foresee/internal/plural"
)

func (a *app) query() *cobra.Command {
	var dir string
	var options sql.Options
	var csv bool
	cmd := &cobra.Command{
		Use:   "query SELECT",
		Short: "Run an SQL query on the committed rows, or on all possible worlds",
		Long: `Query runs one SELECT on the committed rows. It may use the schema's views. Write -
to read it from standard input.

With --range it lists each row that is in some possible world, and says whether it is
certain or only possible. Each total has its lowest and highest value.`,
		Example: `  foresee query --snapshot fixtures/bitcoin "SELECT pk, SUM(amount) FROM TxOutput GROUP BY pk ORDER BY pk"
  foresee query --snapshot fixtures/bitcoin --range "SELECT pk, SUM(amount) FROM TxOutput GROUP BY pk ORDER BY pk"`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.Limit < 0 {
				return fmt.Errorf("--limit is %d, and must be at least 1, or 0 for all", options.Limit)
			}
			if csv && a.json {
				return usageError(cmd, errors.New("give either --csv or --json"))
			}
			text, err := a.queryText(args[0])
			if err != nil {
				return err
			}
			var result client.QueryResult
			if cmd.Flags().Changed("snapshot") {
				result.Result, err = a.querySnapshot(cmd.Context(), dir, text, options)
			} else {
				result, err = a.queryLedger(cmd.Context(), text, options)
			}
			if err != nil {
				return err
			}
			return a.showRows(result, options, csv)
		},
	}
	snapshotFlag(cmd, &dir)
	cmd.Flags().IntVar(&options.Limit, "limit", 1000, "the most rows to show, or 0 for all")
	cmd.Flags().BoolVar(&options.Range, "range", false, "answer for all possible worlds, with the lowest and highest of each total")
	cmd.Flags().BoolVar(&csv, "csv", false, "print the rows as CSV")
	a.csvFlags(cmd)
	return cmd
}

func (a *app) queryText(argument string) (string, error) {
	if argument == "-" {
		return a.readSource(argument)
	}
	return argument, nil
}

func (a *app) querySnapshot(ctx context.Context, dir, text string, options sql.Options) (sql.Result, error) {
	s, err := a.readSnapshot(ctx, dir)
	if err != nil {
		return sql.Result{}, err
	}
	ctx, cancel := a.budget(ctx)
	defer cancel()
	return sql.Query(ctx, s.Database, text, options)
}

func (a *app) queryLedger(ctx context.Context, text string, options sql.Options) (result client.QueryResult, err error) {
	err = a.withClient(ctx, func(c *client.Client) (err error) {
		result, err = c.Query(ctx, text, options)
		return err
	})
	return result, err
}

func (a *app) showRows(result client.QueryResult, options sql.Options, csv bool) error {
	if result.More {
		defer a.note("Note: there are more rows than the %d shown; --limit 0 gives them all.", len(result.Rows))
	}
	if csv {
		return a.showCSV(result.Result)
	}
	return show(a, result, func() string {
		text := result.String() + plural.Count(len(result.Rows), "row") + ".\n"
		if options.Range || result.Coverage.Height == 0 {
			return text + covers(result.Coverage)
		}
		return text + fmt.Sprintf("As of height %d, without what is pending.\n", result.Coverage.Height)
	}, exitDone)
}

// showCSV keeps every character for a file or a program, and none that a terminal would act on.
func (a *app) showCSV(result sql.Result) error {
	if !isTerminal(a.stdout) {
		return result.WriteCSV(a.stdout)
	}
	var text strings.Builder
	if err := result.WriteCSV(&text); err != nil {
		return err
	}
	_, err := io.WriteString(a.stdout, inert(text.String()))
	return err
}
