// Package snapshot reads and writes a whole blockchain database as a folder:
//
//	schema.sql            tables with their constraints, and views; or schema.dl
//	rules.sql             assertions; or rules.dl; optional
//	state/<Relation>.csv  committed rows under a header; optional
//	pending.jsonl         one transaction a line, each with an id; optional
//
// It also reads transactions from JSON and CSV files of their own.
package snapshot

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/textfile"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

const (
	schemaStem  = "schema"
	rulesStem   = "rules"
	stateFolder = "state"
	pendingFile = "pending.jsonl"

	maxDataBytes = 2 << 30 // of a file of committed rows or pending transactions
)

// Snapshot is a blockchain database with its rules.
type Snapshot struct {
	Database *worlds.Database
	Rules    []*lang.Rule
	// SchemaSource and RulesSource are the texts of the two files. A rule that is
	// one SELECT has become an assertion, which keeps its name.
	SchemaSource, RulesSource string
	// Notes say what reading passed over or inferred, such as columns that the schema lacks.
	Notes []string
}

// Reader reads files as people save them. It works out what a file itself shows,
// and refuses one that stays ambiguous unless a field here settles it.
type Reader struct {
	// Encoding is that of files that are not Unicode, such as "windows-1251". The
	// default is Windows-1252, with a note, for a file that looks like it.
	Encoding string
	// Decimal is the decimal mark of CSV columns that do not show theirs.
	Decimal DecimalMark
	// DateOrder is the order of CSV dates such as 01/02/2027.
	DateOrder DateOrder
}

// Validate returns an error if a field has an unknown value. Reading does this too.
func (r Reader) Validate() error {
	if !slices.Contains([]DecimalMark{"", DecimalPoint, DecimalComma}, r.Decimal) {
		return fmt.Errorf("unknown decimal mark %.60q: it is point or comma", r.Decimal)
	} else if !slices.Contains([]DateOrder{"", DayFirst, MonthFirst, YearFirst}, r.DateOrder) {
		return fmt.Errorf("unknown date order %.60q: it is dmy, mdy or ymd", r.DateOrder)
	}
	return textfile.CheckEncoding(r.Encoding)
}

// Read loads the snapshot in dir. It refuses a state that breaks its own
// constraints. A fault in a file is a [*model.InputError].
func Read(ctx context.Context, dir string) (*Snapshot, error) { return Reader{}.Read(ctx, dir) }

// ReadFS is [Read] for a snapshot at the root of files.
func ReadFS(ctx context.Context, files fs.FS) (*Snapshot, error) { return Reader{}.ReadFS(ctx, files) }

// Read is [Read] with the reader's settings.
func (r Reader) Read(ctx context.Context, dir string) (*Snapshot, error) {
	return folder{r, os.DirFS(dir), dir}.read(ctx)
}

// ReadFS is [ReadFS] with the reader's settings.
func (r Reader) ReadFS(ctx context.Context, files fs.FS) (*Snapshot, error) {
	return folder{r, files, ""}.read(ctx)
}

// ReadDefinitions loads only the schema and the rules of the snapshot in dir. Its
// database is empty.
func (r Reader) ReadDefinitions(dir string) (*Snapshot, error) {
	return folder{r, os.DirFS(dir), dir}.readDefinitions()
}

func (f folder) readDefinitions() (*Snapshot, error) {
	if err := f.Validate(); err != nil {
		return nil, err
	}
	schemaText, err := f.definitions(schemaStem, lang.MaxDumpBytes, true)
	if err != nil {
		return nil, err
	}
	rulesText, err := f.definitions(rulesStem, lang.MaxSourceBytes, false)
	if err != nil {
		return nil, err
	}
	s := &Snapshot{SchemaSource: string(schemaText.Data), RulesSource: string(rulesText.Data), Notes: slices.Concat(schemaText.Notes, rulesText.Notes)}
	schema, err := lang.ParseSchema(schemaText.Name, s.SchemaSource)
	if err != nil {
		return nil, err
	}
	if s.Rules, err = lang.ParseRules(schema, rulesText.Name, s.RulesSource); err != nil {
		return nil, err
	}
	s.Database, s.RulesSource = worlds.New(schema, nil), lang.PortableRules(rulesText.Name, s.RulesSource)
	return s, nil
}

func (f folder) read(ctx context.Context) (*Snapshot, error) {
	s, err := f.readDefinitions()
	if err != nil {
		return nil, err
	}
	schema := s.Database.Schema()
	var pendingNotes []string
	var both errgroup.Group
	both.Go(func() (err error) {
		pendingNotes, err = f.readPending(ctx, s.Database)
		return err
	})
	state, stateNotes, err := f.readState(ctx, schema)
	if err := errors.Join(err, both.Wait()); err != nil {
		return nil, err
	}
	s.Database.SetState(state)
	s.Notes = slices.Concat(s.Notes, stateNotes, pendingNotes)
	return s, nil
}

func (f folder) readPending(ctx context.Context, db *worlds.Database) (notes []string, err error) {
	text, err := f.part(pendingFile, maxDataBytes)
	if err != nil {
		return nil, err
	}
	return text.Notes, readJSON(ctx, db.Schema(), text, func(tx model.Transaction) error {
		if tx.ID == "" {
			return errors.New(`a pending transaction needs an "id"`)
		}
		return db.Add(tx)
	})
}
