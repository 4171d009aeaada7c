package snapshot

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/textfile"
)

// The limits of a file of transactions.
const (
	maxBatchBytes = 32 << 20
	maxBatchRows  = 1_000_000
)

// Source is where to read transactions. JSON holds one, or several: one a line or
// in an array. CSV holds rows of one relation, and a folder has a CSV file for each
// of some relations.
type Source struct {
	// Path is a file or a folder.
	Path string
	// Content, if set, is read in place of the file, which Path then only names.
	Content io.Reader
	// Relation is that of a CSV file. The default is the one that the file is named
	// for, or else the one that has the most of the header's columns.
	Relation string
	// IDColumn is the CSV column that has the id of each row's transaction. Without
	// it, all the rows are one transaction with no id.
	IDColumn string
}

// Batch is one or more transactions, in the order of their file.
type Batch struct {
	Transactions []model.Transaction
	Notes        []string // as in [Snapshot]
}

// ReadTransactions reads the source. One that holds no transaction is an error.
func (r Reader) ReadTransactions(ctx context.Context, schema *model.Schema, source Source) (Batch, error) {
	if err := r.Validate(); err != nil {
		return Batch{}, err
	}
	b := batcher{Reader: r, Source: source, schema: schema, positions: map[string]int{}}
	if err := b.read(ctx); err != nil {
		return Batch{}, err
	} else if len(b.Transactions) == 0 {
		return Batch{}, fmt.Errorf("%s is empty: it holds no transaction", source.Path)
	}
	return b.Batch, nil
}

type batcher struct {
	Reader
	Source
	Batch
	schema    *model.Schema
	positions map[string]int // of the transactions, by id
	rows      int
}

func (b *batcher) read(ctx context.Context) error {
	if b.Content == nil {
		file, err := os.Open(b.Path)
		if err != nil {
			return err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return b.readFolder(ctx)
		}
		b.Content = file
	}
	text, err := textfile.Read(b.Content, b.Path, maxBatchBytes, b.Encoding)
	if err != nil {
		return err
	}
	start := bytes.TrimSpace(text.Data)
	if len(start) == 0 {
		return nil
	} else if strings.HasPrefix(extension(b.Path), ".json") || !isCSV(b.Path) && (start[0] == '{' || start[0] == '[') {
		return b.readJSON(ctx, text)
	}
	s := b.newSheet(text)
	relation, err := b.relationOf(s)
	if err != nil {
		return fmt.Errorf("%s: %w", b.Path, err)
	}
	err = b.addSheet(ctx, s, relation)
	b.Notes = s.Notes
	return err
}

func (b *batcher) readJSON(ctx context.Context, text textfile.Text) error {
	if b.Relation != "" || b.IDColumn != "" {
		return fmt.Errorf("%s is JSON, which names its own relations and ids: --relation and --id-column are for CSV", b.Path)
	}
	b.Notes = text.Notes
	return readJSON(ctx, b.schema, text, func(tx model.Transaction) error {
		if _, taken := b.positions[tx.ID]; taken && tx.ID != "" {
			return fmt.Errorf("an earlier transaction already has the id %q", tx.ID)
		} else if b.rows += max(len(tx.Rows), 1); b.rows > maxBatchRows {
			return fmt.Errorf("the file is over the limit of %d rows", maxBatchRows)
		}
		b.positions[tx.ID] = len(b.Transactions)
		b.Transactions = append(b.Transactions, tx)
		return nil
	})
}

func (b *batcher) readFolder(ctx context.Context) (err error) {
	if b.Relation != "" {
		return fmt.Errorf("%s is a folder, whose files are named for their relations: --relation is for one file", b.Path)
	}
	_, b.Notes, err = folder{b.Reader, os.DirFS(b.Path), b.Path}.readSheets(b.schema, ".", maxBatchBytes, func(s *sheet, r *model.Relation) error {
		return b.addSheet(ctx, s, r)
	})
	return err
}

func (b *batcher) addSheet(ctx context.Context, s *sheet, relation *model.Relation) error {
	most := maxBatchRows
	if b.IDColumn == "" {
		most = model.MaxTransactionRows
	}
	if err := s.read(ctx, b.Reader, relation, b.IDColumn, most); err != nil {
		return err
	}
	if err := s.admit(); err != nil {
		return err
	}
	for i, fact := range s.facts {
		var id string
		if s.ids != nil {
			id = s.ids[i]
		}
		if _, known := b.positions[id]; !known {
			b.positions[id] = len(b.Transactions)
			b.Transactions = append(b.Transactions, model.Transaction{ID: id})
		}
		tx := &b.Transactions[b.positions[id]]
		if tx.Rows = append(tx.Rows, fact); len(tx.Rows) > model.MaxTransactionRows {
			return s.Fault(s.offsets[i], fmt.Errorf("the transaction is over the limit of %d rows", model.MaxTransactionRows))
		}
	}
	return nil
}

// relationOf goes by a header only when no other relation has as good a claim to it,
// so that a file with a mistyped column is not taken for a narrower relation's.
func (b *batcher) relationOf(s *sheet) (*model.Relation, error) {
	if b.Relation != "" {
		return relationNamed(b.schema, b.Relation)
	} else if r, err := relationNamed(b.schema, stem(filepath.Base(b.Path))); err == nil {
		return r, nil
	}
	var nearest []*model.Relation
	most, width := 1, 0
	for _, r := range b.schema.Relations {
		if h, count := findHeader(r, s.headers); count >= most {
			if count > most {
				nearest = nil
			}
			nearest, most, width = append(nearest, r), count, len(h.names)
		}
	}
	if len(nearest) == 0 {
		return nil, errors.New("it is not JSON, and as CSV neither its name nor its header is that of a relation: name one with --relation")
	}
	whole := slices.DeleteFunc(slices.Clone(nearest), func(r *model.Relation) bool { return len(r.Columns) > most })
	if len(whole) == 1 && width == most {
		nearest = whole
	} else if len(nearest) > 1 {
		return nil, fmt.Errorf("its header could be that of %s or %s: name one with --relation", nearest[0].Name, nearest[1].Name)
	}
	s.note("read as rows of %s, whose columns it has", nearest[0].Name)
	return nearest[0], nil
}
