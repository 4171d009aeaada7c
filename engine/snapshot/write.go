package snapshot

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/csvcell"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Write saves the snapshot in dir, which must be absent or empty. The folder
// appears whole or not at all, and [Read] gives back exactly the same rows,
// those of [model.Reference] among them.
func (s *Snapshot) Write(ctx context.Context, dir string) error {
	if err := s.write(ctx, dir); err != nil {
		return fmt.Errorf("write the snapshot %s: %w", dir, err)
	}
	return nil
}

func (s *Snapshot) write(ctx context.Context, dir string) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if entries, err := os.ReadDir(dir); len(entries) > 0 {
		return errors.New("the folder is not empty")
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o750); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(filepath.Dir(dir), ".snapshot-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	if err := s.writeFiles(ctx, draft); err != nil {
		return err
	}
	if err := os.Remove(dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return os.Rename(draft, dir)
}

func (s *Snapshot) writeFiles(ctx context.Context, dir string) error {
	schema := s.Database.Schema()
	source := s.SchemaSource
	if source == "" {
		source = schema.String()
	}
	schemaFile := schemaStem + extensionOf(source)
	rulesFile := rulesStem + extensionOf(cmp.Or(strings.TrimSpace(s.RulesSource), source))
	err := errors.Join(
		os.WriteFile(filepath.Join(dir, schemaFile), []byte(source), 0o600),
		os.WriteFile(filepath.Join(dir, rulesFile), []byte(s.RulesSource), 0o600),
		os.Mkdir(filepath.Join(dir, stateFolder), 0o700),
		writeFile(filepath.Join(dir, pendingFile), s.writePending),
	)
	if err != nil {
		return err
	}
	for _, r := range append(slices.Clip(schema.Relations), model.Reference) {
		rows, err := s.Database.State().Lookup(ctx, model.Query{Relation: r})
		if err != nil {
			return err
		}
		if r == model.Reference && len(rows) == 0 {
			continue
		}
		err = writeFile(filepath.Join(dir, stateFolder, fileStem(r.Name)+".csv"), func(w io.Writer) error { return writeCSV(w, r, rows) })
		if err != nil {
			return err
		}
	}
	return nil
}

func extensionOf(source string) string {
	if syntax.IsScript(source) {
		return ".sql"
	}
	return ".dl"
}

// fileStem writes as %XX what some system does not allow in the name of a file, or would hide.
func fileStem(relation string) string {
	var b strings.Builder
	for i, c := range []byte(relation) {
		if strings.IndexByte(`/\:*?"<>|%`, c) >= 0 || i == 0 && (c == '.' || c == '~') {
			fmt.Fprintf(&b, "%%%02X", c)
			continue
		}
		b.WriteByte(c)
	}
	return b.String()
}

func writeFile(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	return errors.Join(write(buffered), buffered.Flush(), file.Close())
}

func (s *Snapshot) writePending(w io.Writer) error {
	for _, id := range s.Database.Pending() {
		tx, _ := s.Database.Transaction(id)
		line, err := tx.MarshalJSON()
		if err != nil {
			return err
		}
		if _, err := w.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func writeCSV(w io.Writer, r *model.Relation, rows []model.Row) error {
	record := make([]string, len(r.Columns))
	for i, column := range r.Columns {
		record[i] = quoteCell(column.Name)
	}
	_, err := io.WriteString(w, strings.Join(record, ",")+"\n")
	var values []model.Value
	for _, row := range rows {
		if err != nil {
			break
		}
		values = r.AppendValues(values[:0], row)
		for i, v := range values {
			record[i] = writeCell(r.Columns[i], v, len(record) == 1)
		}
		if row == (model.Row{}) { // A line of empty cells would be passed over.
			record[0] = nullText
		}
		_, err = io.WriteString(w, strings.Join(record, ",")+"\n")
	}
	return err
}

// writeCell leaves a null empty, and quotes a string that would be read as one.
func writeCell(column model.Column, v model.Value, alone bool) string {
	text := column.Text(v)
	switch {
	case v.Type() != model.String:
		return text
	case column.Nullable && text != "" && spellsNull(text, model.String):
		return `"` + text + `"`
	}
	return quoteCell(csvcell.Escape(text, alone))
}

func quoteCell(text string) string { return csvcell.Quote(text, isTotalLabel(text)) }
