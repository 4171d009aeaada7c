package snapshot

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

func (f folder) readState(ctx context.Context, schema *model.Schema) (model.State, []string, error) {
	name, notes, err := f.find(stateFolder)
	var sheets []*sheet
	if name != "" && err == nil {
		sheets, notes, err = f.readSheets(schema, name, maxDataBytes, func(s *sheet, r *model.Relation) error {
			return s.read(ctx, f.Reader, r, "", math.MaxInt)
		})
	}
	if err != nil {
		return nil, nil, err
	}
	var facts model.Facts
	for _, s := range sheets {
		facts = append(facts, s.facts...)
	}
	state, err := worlds.NewState(ctx, schema, facts)
	return state, notes, locate(err, sheets)
}

// readSheets reads a folder that has a CSV file for each of some relations.
func (f folder) readSheets(schema *model.Schema, dir string, limit int64, read func(*sheet, *model.Relation) error) (sheets []*sheet, notes []string, err error) {
	entries, err := fs.ReadDir(f.files, dir)
	if err != nil {
		return nil, nil, f.readError(dir, err)
	}
	for _, entry := range entries {
		name := path.Join(dir, entry.Name())
		relation, err := relationNamed(schema, stem(entry.Name()))
		switch {
		case hidden(entry.Name()):
			continue
		case !isCSV(name) && (err != nil || extension(name) != ".txt"): // Excel saves Unicode text as .txt.
			notes = append(notes, fmt.Sprintf("ignored %q, which is not a .csv file", f.path(name)))
			continue
		case err != nil: // Passing over a misnamed file would check rules without its rows.
			return nil, nil, fmt.Errorf("%s: %w", f.path(name), err)
		}
		if other := sheetOf(sheets, relation); other != nil {
			return nil, nil, fmt.Errorf("%s and %s both hold %s", other.Name, f.path(name), relation.Name)
		}
		text, err := f.text(name, limit)
		if err != nil {
			return nil, nil, err
		}
		s := f.newSheet(text)
		if err := read(s, relation); err != nil {
			return nil, nil, err
		}
		sheets, notes = append(sheets, s), append(notes, s.Notes...)
	}
	return sheets, notes, nil
}

func stem(file string) string      { return strings.TrimSuffix(file, path.Ext(file)) }
func extension(file string) string { return strings.ToLower(strings.TrimSpace(path.Ext(file))) }
func isCSV(file string) bool       { return extension(file) == ".csv" || extension(file) == ".tsv" }

func sheetOf(sheets []*sheet, r *model.Relation) *sheet {
	if i := slices.IndexFunc(sheets, func(s *sheet) bool { return s.relation == r }); i >= 0 {
		return sheets[i]
	}
	return nil
}

// relationNamed finds a relation by its name, but for case, spaces and punctuation.
func relationNamed(schema *model.Schema, name string) (*model.Relation, error) {
	if i := slices.IndexFunc(schema.Relations, func(r *model.Relation) bool { return fileStem(r.Name) == name }); i >= 0 {
		return schema.Relations[i], nil
	}
	if r := schema.Relation(name); r != nil {
		return r, nil
	}
	folded := fold(name)
	alike := slices.DeleteFunc(slices.Clone(schema.Relations), func(r *model.Relation) bool { return fold(r.Name) != folded })
	if len(alike) != 1 {
		return schema.Find(name)
	}
	return alike[0], nil
}

// locate gives a broken constraint the file and line of the row that breaks it.
func locate(err error, sheets []*sheet) error {
	line := func(fact model.Fact) int {
		s := sheetOf(sheets, fact.Relation)
		return s.Line(s.offsets[slices.Index(s.facts, fact)])
	}
	var fact model.Fact
	if conflict, ok := errors.AsType[*model.ConflictError](err); ok {
		fact, err = conflict.Fact, fmt.Errorf("%w on line %d", err, line(conflict.Other))
	} else if missing, ok := errors.AsType[*model.MissingTargetError](err); ok {
		fact = missing.Fact
	} else {
		return locateCheck(err, sheets)
	}
	return &model.InputError{File: sheetOf(sheets, fact.Relation).Name, Line: line(fact), Err: err}
}

// locateCheck looks for a row that breaks a CHECK only after an error, so that a
// sound state runs each of them once.
func locateCheck(err error, sheets []*sheet) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	for _, s := range sheets {
		if fault := s.admit(); fault != nil {
			return fault
		}
	}
	return err
}
