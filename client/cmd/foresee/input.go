package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/textfile"
)

// encodingFlag is for a command that reads text.
func (a *app) encodingFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&a.reader.Encoding, "encoding", "", "the encoding's `name`, for files that are not Unicode (default: windows-1252, with a note)")
	complete(cmd, "encoding", "windows-1250", "windows-1251", "windows-1252", "macintosh", "shift_jis", "gbk", "big5", "euc-kr")
}

// csvFlags are for a command that may read CSV.
func (a *app) csvFlags(cmd *cobra.Command) {
	a.encodingFlag(cmd)
	cmd.Flags().StringVar((*string)(&a.reader.Decimal), "decimal", "", "the decimal `mark`, point or comma, where a CSV column does not show it")
	cmd.Flags().StringVar((*string)(&a.reader.DateOrder), "date-order", "", "the `order` of CSV dates such as 01/02/2027: dmy, mdy or ymd")
	complete(cmd, "decimal", string(snapshot.DecimalPoint), string(snapshot.DecimalComma))
	complete(cmd, "date-order", string(snapshot.DayFirst), string(snapshot.MonthFirst), string(snapshot.YearFirst))
}

// transactionFlags are for a command that reads transactions.
func (a *app) transactionFlags(cmd *cobra.Command) {
	a.csvFlags(cmd)
	cmd.Flags().StringVar(&a.source.Relation, "relation", "", "the relation's `name`, for a CSV transaction (default: by the file's name or header)")
	cmd.Flags().StringVar(&a.source.IDColumn, "id-column", "", "the CSV `column` that has the id of each row's transaction")
	complete(cmd, "relation")
	complete(cmd, "id-column")
}

func (a *app) notes(notes []string) {
	for _, note := range notes {
		a.note("Note: %s", note)
	}
}

func (a *app) warnings(schema *model.Schema) {
	for _, warning := range schema.Warnings {
		a.note("Warning: %s", warning)
	}
}

// readText reads a short text, such as rules, from standard input for "-".
func (a *app) readText(path string) ([]byte, error) { return a.readUpTo(path, lang.MaxSourceBytes) }

func (a *app) readUpTo(path string, limit int64) ([]byte, error) {
	content := a.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		content = file
	}
	text, err := textfile.Read(content, fileName(path), limit, a.reader.Encoding)
	a.notes(text.Notes)
	return text.Data, err
}

func (a *app) readSource(path string) (string, error) {
	text, err := a.readText(path)
	return string(text), err
}

// readSchema also returns the text, which may be a dump.
func (a *app) readSchema(path string) (*model.Schema, string, error) {
	limit := int64(lang.MaxDumpBytes)
	if strings.HasSuffix(path, ".dl") {
		limit = lang.MaxSourceBytes
	}
	text, err := a.readUpTo(path, limit)
	if err != nil {
		return nil, "", err
	}
	schema, err := lang.ParseSchema(fileName(path), string(text))
	if err != nil {
		return nil, "", err
	}
	a.warnings(schema)
	return schema, string(text), nil
}

func (a *app) readRules(schema *model.Schema, path string) ([]*lang.Rule, error) {
	source, err := a.readSource(path)
	if err != nil {
		return nil, err
	}
	return lang.ParseRules(schema, fileName(path), source)
}

func fileName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// readTransactions returns at least one.
func (a *app) readTransactions(ctx context.Context, schema *model.Schema, path string) ([]model.Transaction, error) {
	source := a.source
	source.Path = fileName(path)
	if path == "-" {
		source.Content = a.stdin
	}
	batch, err := a.reader.ReadTransactions(ctx, schema, source)
	a.notes(batch.Notes)
	return batch.Transactions, err
}

// readTransaction returns an empty transaction for an empty path.
func (a *app) readTransaction(ctx context.Context, schema *model.Schema, path string) (model.Transaction, error) {
	if path == "" {
		return model.Transaction{}, nil
	}
	txs, err := a.readTransactions(ctx, schema, path)
	if err != nil {
		return model.Transaction{}, err
	}
	if len(txs) > 1 {
		return model.Transaction{}, fmt.Errorf(`%s holds %d transactions, and only "check --tx" takes more than one`, fileName(path), len(txs))
	}
	return txs[0], nil
}

func (a *app) readLedgerTransaction(ctx context.Context, c *client.Client, path string) (model.Transaction, error) {
	schema, err := c.Schema(ctx)
	if err != nil {
		return model.Transaction{}, err
	}
	return a.readTransaction(ctx, schema, path)
}

func (a *app) readSnapshot(ctx context.Context, dir string) (*snapshot.Snapshot, error) {
	s, err := a.reader.Read(ctx, dir)
	if err != nil {
		return nil, err
	}
	a.warnings(s.Database.Schema())
	a.notes(s.Notes)
	return s, nil
}

// names is a flag's list, written with commas or by repeating the flag. No id or
// relation has a comma in its name, so nothing needs quoting.
type names []string

func (n *names) Set(text string) error {
	for name := range strings.SplitSeq(text, ",") {
		if name = strings.TrimSpace(name); name != "" {
			*n = append(*n, name)
		}
	}
	return nil
}

func (n *names) String() string { return strings.Join(*n, ",") }
func (n *names) Type() string   { return "list" }
