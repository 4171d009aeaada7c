// Package snapshot reads and writes a whole blockchain database as a folder:
//
//	schema.dl             relations and integrity constraints
//	rules.dl              deny rules; optional
//	state/<Relation>.csv  committed rows under a header; optional
//	pending.jsonl         one transaction a line, each with an id; optional
package snapshot

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

const (
	schemaFile  = "schema.dl"
	rulesFile   = "rules.dl"
	stateFolder = "state"
	pendingFile = "pending.jsonl"
)

// Snapshot is a blockchain database with its rules.
type Snapshot struct {
	Database *worlds.Database
	Rules    []*lang.Rule
	// SchemaSource and RulesSource are the texts of schema.dl and rules.dl.
	SchemaSource, RulesSource string
	// Notes say what reading passed over, such as columns that the schema lacks.
	Notes []string
}

// Read loads the snapshot in dir. It refuses a state that breaks its own
// constraints. A fault in a file is a [*model.InputError].
func Read(ctx context.Context, dir string) (*Snapshot, error) { return read(ctx, os.DirFS(dir), dir) }

// ReadFS is [Read] for a snapshot at the root of files.
func ReadFS(ctx context.Context, files fs.FS) (*Snapshot, error) { return read(ctx, files, "") }

// folder is a snapshot's files, with the path by which errors name them.
type folder struct {
	files fs.FS
	dir   string
}

func (f folder) path(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// text returns a file's content with no byte-order mark. An absent file is empty,
// unless it is required.
func (f folder) text(name string, required bool) ([]byte, error) {
	data, err := fs.ReadFile(f.files, name)
	if errors.Is(err, fs.ErrNotExist) && !required {
		return nil, nil
	} else if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("read %s: %w", f.path(name), cause.Err)
	} else if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) {
		return nil, &model.InputError{File: f.path(name), Line: 1, Err: errors.New("the file is UTF-16: save it as UTF-8")}
	}
	return bytes.TrimPrefix(data, []byte("\uFEFF")), err
}

func read(ctx context.Context, files fs.FS, dir string) (*Snapshot, error) {
	f := folder{files, dir}
	schemaSource, err := f.text(schemaFile, true)
	if err != nil {
		return nil, err
	}
	rulesSource, err := f.text(rulesFile, false)
	if err != nil {
		return nil, err
	}
	s := &Snapshot{SchemaSource: string(schemaSource), RulesSource: string(rulesSource)}
	schema, err := lang.ParseSchema(f.path(schemaFile), s.SchemaSource)
	if err != nil {
		return nil, err
	}
	if s.Rules, err = lang.ParseRules(schema, f.path(rulesFile), s.RulesSource); err != nil {
		return nil, err
	}

	s.Database = worlds.New(schema, nil)
	var state model.State
	var stateErr error
	var both errgroup.Group
	both.Go(func() error { return f.readPending(ctx, s.Database) })
	state, s.Notes, stateErr = f.readState(ctx, schema)
	if err := errors.Join(stateErr, both.Wait()); err != nil {
		return nil, err
	}
	s.Database.SetState(state)
	return s, nil
}

func (f folder) readPending(ctx context.Context, db *worlds.Database) error {
	data, err := f.text(pendingFile, false)
	if err != nil {
		return err
	}
	number := 0
	for line := range bytes.Lines(withLF(data)) {
		if number++; len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		tx, err := db.Schema().ParseTransaction(bytes.TrimRight(line, "\r\n"))
		if err == nil && tx.ID == "" {
			err = errors.New(`a pending transaction needs an "id"`)
		} else if err == nil {
			err = db.Add(tx)
		}
		if err != nil {
			fault := &model.InputError{File: f.path(pendingFile), Line: number, Err: err}
			if within, ok := errors.AsType[*model.InputError](err); ok {
				fault.Column, fault.Err = within.Column, within.Err
			}
			return fault
		}
	}
	return nil
}

// withLF changes in place the line ends of a text that uses a bare CR for them.
func withLF(data []byte) []byte {
	quoted := false
	for i, c := range data {
		switch {
		case c == '"':
			quoted = !quoted
		case c == '\n' && !quoted:
			return data
		case c == '\r' && !quoted && (i+1 == len(data) || data[i+1] != '\n'):
			data[i] = '\n'
		}
	}
	return data
}
