package snapshot

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/foresee-ledger/foresee/engine/model"
)

func readCSV(ctx context.Context, r *model.Relation, file string, data []byte) (sheet, error) {
	s := sheet{file: file}
	data = withLF(data)
	reader := csv.NewReader(bytes.NewReader(data))
	reader.Comma, reader.ReuseRecord, reader.FieldsPerRecord = separator(data), true, -1
	at := func(field int, err error) error {
		line, column := reader.FieldPos(field)
		return faultAt(file, data, line, column, err)
	}
	var fields []int // the field that holds each column
	var width int
	cells := make([]string, len(r.Columns))
	most := bytes.Count(data, []byte("\n"))
	s.facts, s.lines = make(model.Facts, 0, most), make([]int, 0, most)
	for ctx.Err() == nil {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			if fields == nil {
				s.notes = append(s.notes, file+" is empty, without even a header, and counts as no rows")
			}
			return s, nil
		} else if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			return s, faultAt(file, data, syntax.Line, syntax.Column, syntax.Err)
		} else if err != nil {
			return s, err
		}
		if fields == nil {
			width = len(record)
			var ignored []string
			if fields, ignored, err = matchHeader(r, record); err != nil {
				return s, at(0, err)
			}
			s.notes = headerNotes(r, file, record, ignored)
			continue
		}
		if len(record) != width {
			if blank(record) {
				continue
			}
			return s, at(min(width, len(record)-1), fmt.Errorf("the row has %d fields, and the header has %d", len(record), width))
		}
		for i, column := range r.Columns {
			cells[i] = plainCell(column.Type, record[fields[i]])
		}
		fact, err := r.Fact(cells...)
		if err != nil && blank(record) {
			continue
		} else if err != nil {
			i, err := badCell(r, cells)
			return s, at(fields[i], fmt.Errorf("%s.%s: %w", r.Name, r.Columns[i].Name, err))
		}
		line, _ := reader.FieldPos(0)
		s.facts, s.lines = append(s.facts, fact), append(s.lines, line)
	}
	return s, ctx.Err()
}

// separator returns a comma, unless the header has none and has semicolons or tabs.
func separator(data []byte) rune {
	header, _, _ := bytes.Cut(data, []byte("\n"))
	for _, r := range ",;\t" {
		if bytes.ContainsRune(header, r) {
			return r
		}
	}
	return ','
}

func blank(record []string) bool { return strings.TrimSpace(strings.Join(record, "")) == "" }

func headerNotes(r *model.Relation, file string, header, ignored []string) (notes []string) {
	if len(ignored) > 0 {
		notes = append(notes, fmt.Sprintf("%s: ignored columns that %s lacks: %q", file, r.Name, ignored))
	}
	if slices.ContainsFunc(header[1:], func(h string) bool { return strings.HasPrefix(h, " ") }) {
		notes = append(notes, file+": the header has a space after a separator; in a string, such a space is part of the value")
	}
	return notes
}

// faultAt places an error, counting in characters where package csv counts bytes.
func faultAt(file string, data []byte, line, byteColumn int, err error) error {
	text := bytes.SplitN(data, []byte("\n"), line+1)[line-1]
	return &model.InputError{File: file, Line: line, Column: 1 + utf8.RuneCount(text[:min(max(byteColumn-1, 0), len(text))]), Err: err}
}

// matchHeader returns the field for each column, and the headers left over. A
// header that spells a column exactly wins over one that only folds to it.
func matchHeader(r *model.Relation, header []string) (fields []int, ignored []string, err error) {
	for _, column := range r.Columns {
		matches := indexes(header, func(h string) bool { return h == column.Name })
		if len(matches) == 0 {
			matches = indexes(header, func(h string) bool { return fold(h) == fold(column.Name) && r.Column(h) < 0 })
		}
		switch {
		case len(matches) == 0:
			return nil, nil, fmt.Errorf("the header has no column for %s.%s", r.Name, column.Name)
		case len(matches) > 1:
			return nil, nil, fmt.Errorf("the headers %q and %q both match %s.%s", header[matches[0]], header[matches[1]], r.Name, column.Name)
		case slices.Contains(fields, matches[0]):
			return nil, nil, fmt.Errorf("the header %q matches more than one column of %s", header[matches[0]], r.Name)
		}
		fields = append(fields, matches[0])
	}
	for i, h := range header {
		if !slices.Contains(fields, i) {
			ignored = append(ignored, h)
		}
	}
	return fields, ignored, nil
}

func indexes(texts []string, match func(string) bool) []int {
	var found []int
	for i, text := range texts {
		if match(text) {
			found = append(found, i)
		}
	}
	return found
}

// fold drops case, spaces and punctuation.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// namedMonthLayouts are dates as spreadsheets write them that cannot be misread.
var namedMonthLayouts = []string{"2-Jan-06", "2-Jan-2006", "2 Jan 2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006"}

// plainCell returns the cell as [model.ParseValue] reads it.
func plainCell(t model.Type, cell string) string {
	if t == model.String {
		return unescapeCell(cell)
	}
	cell = strings.TrimSpace(cell)
	if yearFirst := strings.IndexByte(cell, '-') == len("2006"); t == model.Timestamp && !yearFirst {
		for _, layout := range namedMonthLayouts {
			if date, err := time.Parse(layout, cell); err == nil {
				return date.Format(time.DateOnly)
			}
		}
	}
	return cell
}

// badCell returns the first of a row's cells that is not of its column's type.
func badCell(r *model.Relation, cells []string) (int, error) {
	for i, column := range r.Columns {
		if _, err := model.ParseValue(column.Type, cells[i]); err != nil && cells[i] == "" {
			return i, fmt.Errorf("the cell is empty, and there are no nulls: give a value of type %s", column.Type)
		} else if err != nil {
			return i, err
		}
	}
	return 0, nil
}
