package snapshot

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// sheet is the rows of one CSV file.
type sheet struct {
	file  string
	facts model.Facts
	lines []int // where each fact begins
	notes []string
}

func (f folder) readState(ctx context.Context, schema *model.Schema) (model.State, []string, error) {
	entries, err := fs.ReadDir(f.files, stateFolder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("read %s: %w", f.path(stateFolder), err)
	}
	var facts model.Facts
	var notes []string
	sheets := map[*model.Relation]sheet{}
	for _, entry := range entries {
		name := path.Join(stateFolder, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		} else if !strings.EqualFold(path.Ext(name), ".csv") {
			notes = append(notes, fmt.Sprintf("ignored %q, which is not a .csv file", f.path(name)))
			continue
		}
		relation, err := relationOf(schema, entry.Name())
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", f.path(name), err)
		} else if other, twice := sheets[relation]; twice {
			return nil, nil, fmt.Errorf("%s and %s both hold %s", other.file, f.path(name), relation.Name)
		}
		data, err := f.text(name, true)
		if err != nil {
			return nil, nil, err
		}
		s, err := readCSV(ctx, relation, f.path(name), data)
		if err != nil {
			return nil, nil, err
		}
		notes = append(notes, s.notes...)
		sheets[relation] = s
		facts = append(facts, s.facts...)
	}
	state, err := worlds.NewState(ctx, schema, facts)
	return state, notes, locate(err, sheets)
}

// relationOf returns the relation that a file in the state folder is named for.
// Passing over a misnamed file would check rules without its rows.
func relationOf(schema *model.Schema, file string) (*model.Relation, error) {
	name := strings.TrimSuffix(file, path.Ext(file))
	if r := schema.Relation(name); r != nil {
		return r, nil
	}
	alike := slices.DeleteFunc(slices.Clone(schema.Relations), func(r *model.Relation) bool { return fold(r.Name) != fold(name) })
	if len(alike) != 1 {
		return nil, fmt.Errorf("the schema has no relation %q", name)
	}
	return alike[0], nil
}

// locate gives a broken constraint the file and line of the row that breaks it.
func locate(err error, sheets map[*model.Relation]sheet) error {
	line := func(fact model.Fact) int {
		s := sheets[fact.Relation]
		return s.lines[slices.Index(s.facts, fact)]
	}
	var fact model.Fact
	if conflict, ok := errors.AsType[*model.ConflictError](err); ok {
		fact, err = conflict.Fact, fmt.Errorf("%w on line %d", err, line(conflict.Other))
	} else if missing, ok := errors.AsType[*model.MissingTargetError](err); ok {
		fact = missing.Fact
	} else {
		return err
	}
	return &model.InputError{File: sheets[fact.Relation].file, Line: line(fact), Err: err}
}
