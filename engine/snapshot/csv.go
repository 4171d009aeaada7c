package snapshot

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/csvcell"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/textfile"
)

// sheet is one CSV file of a relation. It is read twice: first to see how each
// column writes its numbers and dates, and then for its rows.
type sheet struct {
	textfile.Text
	source   string // the data again, so that a cell needs no copy of its own
	headers  []header
	relation *model.Relation
	header   header
	columns  []column
	idField  int // -1 unless a field names each row's transaction

	facts   model.Facts
	offsets []int    // where each fact begins
	ids     []string // each fact's transaction, if there is an idField
}

func (r Reader) newSheet(text textfile.Text) *sheet {
	separators := ",;\t|"
	if r.Decimal == DecimalComma { // The order decides only for a header of one field.
		separators = ";,\t|"
	}
	s := &sheet{Text: text, source: string(text.Data), idField: -1}
	s.headers = headers(s.source, separators)
	return s
}

func (s *sheet) note(format string, args ...any) {
	s.Notes = append(s.Notes, s.Name+": "+fmt.Sprintf(format, args...))
}

// read fills in the facts, of which there may be at most the given number.
func (s *sheet) read(ctx context.Context, r Reader, relation *model.Relation, idColumn string, most int) error {
	if s.relation = relation; strings.TrimSpace(s.source) == "" {
		s.Notes = append(s.Notes, s.Name+" is empty, without even a header, and counts as no rows")
		return nil
	}
	if err := s.readHeader(idColumn); err != nil {
		return s.Fault(s.header.start, err)
	}
	var last []field
	rows := 0
	err := s.records(ctx, func(record []field) error {
		if rows++; rows > most {
			return s.Fault(record[0].offset, fmt.Errorf("the file is over the limit of %d rows", most))
		}
		last = append(last[:0], record...)
		s.survey(record)
		return nil
	})
	if err == nil {
		err = s.settleNumbers(r.Decimal)
	}
	if err == nil {
		err = s.settleDates(r.DateOrder)
	}
	if err == nil {
		err = s.refuseTotals(ctx, last)
	}
	if err != nil {
		return err
	}
	return s.readRows(ctx, rows)
}

func (s *sheet) readHeader(idColumn string) error {
	if len(s.headers) == 0 {
		return fmt.Errorf("there is no header: it must close its quotes, and end within the limits of %d fields and %d MiB", maxFields, maxHeaderBytes>>20)
	}
	s.header, _ = findHeader(s.relation, s.headers)
	fields, err := s.header.match(s.relation)
	if err != nil {
		return err
	}
	for i, c := range s.relation.Columns {
		s.columns = append(s.columns, column{Column: c, field: fields[i]})
	}
	if omitted := s.omitted(); len(omitted) > 0 {
		s.note("took the default or null for columns of %s that the header lacks: %.60q", s.relation.Name, omitted)
	}
	if idColumn != "" {
		matches := s.header.find(idColumn)
		if len(matches) != 1 {
			return fmt.Errorf("the header must have the column %.60q once, to name each row's transaction", idColumn)
		}
		s.idField = matches[0]
	}
	if title := strings.Trim(s.source[:s.header.start], ",;|\t \r\n"); title != "" {
		s.note("skipped what is above the header on line %d: %.60q", s.Line(s.header.start), title)
	}
	if ignored := s.header.others(append(fields, s.idField)); len(ignored) > 0 {
		s.note("ignored columns that %s lacks: %.60q", s.relation.Name, ignored)
	}
	return nil
}

// records visits each row under the header that is not blank.
func (s *sheet) records(ctx context.Context, visit func([]field) error) error {
	width := len(s.header.names)
	for scan := (scanner{text: s.source, separator: s.header.separator, offset: s.header.end}); !scan.done(); {
		record, err := scan.next()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return s.Fault(scan.offset, err)
		case s.blank(record):
		case len(record) > width:
			return s.Fault(record[width].offset, fmt.Errorf("the row has %d fields, and the header has %d: put quotes around a value that contains %q",
				len(record), width, s.header.separator))
		case len(record) < width:
			return s.Fault(record[len(record)-1].offset, fmt.Errorf("the row has %d fields, and the header has %d", len(record), width))
		default:
			if err := visit(record); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *sheet) omitted() (names []string) {
	for _, c := range s.columns {
		if c.field < 0 {
			names = append(names, c.Name)
		}
	}
	return names
}

// blank reports whether a record is an empty row. Where every column is a string or
// nullable, quotes around a string make it a row instead.
func (s *sheet) blank(record []field) bool {
	if slices.ContainsFunc(record, func(f field) bool { return strings.TrimSpace(f.text) != "" }) {
		return false
	}
	if len(record) != len(s.header.names) {
		return true
	}
	quoted := func(c column) bool { return c.Type == model.String && c.in(record).quoted }
	needsText := func(c column) bool { return c.Type != model.String && !c.Optional() }
	return !slices.ContainsFunc(s.columns, quoted) || slices.ContainsFunc(s.columns, needsText)
}

func (s *sheet) survey(record []field) {
	for i := range s.columns {
		switch c := &s.columns[i]; {
		case c.field < 0 || c.isNull(record[c.field]):
		case c.Type.Numeric():
			c.numbers.observe(record[c.field], c.Type)
		case c.Type == model.Timestamp || c.Type == model.Date:
			c.dates.observe(record[c.field])
		}
	}
}

func (s *sheet) readRows(ctx context.Context, rows int) error {
	s.facts, s.offsets = make(model.Facts, 0, rows), make([]int, 0, rows)
	cells := make([]*string, len(s.columns))
	var trimmed, unbreakable field
	err := s.records(ctx, func(record []field) error {
		for i := range s.columns {
			c := &s.columns[i]
			cells[i] = c.cell(record)
			switch f := c.in(record); {
			case c.Type != model.String || cells[i] == nil:
			case !f.quoted && len(strings.TrimSpace(f.text)) < len(f.text):
				trimmed = earlier(trimmed, f)
			case strings.Contains(f.text, "\u00a0"):
				unbreakable = earlier(unbreakable, f)
			}
		}
		fact, err := s.relation.FactWithNulls(cells...)
		if err != nil {
			return s.explain(record, err)
		}
		s.facts, s.offsets = append(s.facts, fact), append(s.offsets, record[0].offset)
		return s.readID(record)
	})
	if trimmed.text != "" {
		s.note("dropped the spaces around strings, such as %s: a string in quotes keeps them", s.cite(trimmed))
	}
	if unbreakable.text != "" {
		s.note("kept the no-break spaces in strings, such as %s: they differ from ordinary spaces", s.cite(unbreakable))
	}
	return err
}

// admit returns the fault of the first row that breaks a CHECK.
func (s *sheet) admit() error {
	for i, fact := range s.facts {
		if err := s.relation.Admit(fact.Row); err != nil {
			return s.Fault(s.offsets[i], err)
		}
	}
	return nil
}

func (s *sheet) readID(record []field) error {
	if s.idField < 0 {
		return nil
	}
	id := csvcell.Unescape(strings.TrimSpace(record[s.idField].text))
	if err := model.CheckID(id); err != nil {
		return s.Fault(record[s.idField].offset, fmt.Errorf("bad transaction id: %w", err))
	}
	s.ids = append(s.ids, strings.Clone(id))
	return nil
}

// earlier keeps the first example of something. An empty field is none.
func earlier(example, f field) field {
	if example.text == "" {
		return f
	}
	return example
}

func (s *sheet) cite(f field) string {
	return fmt.Sprintf("%.60q on line %d", f.text, s.Line(f.offset))
}

func (s *sheet) faultIn(c *column, f field, err error) error {
	return s.Fault(f.offset, fmt.Errorf("%s.%s: %w", s.relation.Name, c.Name, err))
}

// explain places a row's error at its first bad cell.
func (s *sheet) explain(record []field, ofRow error) error {
	for i := range s.columns {
		c := &s.columns[i]
		if cell := c.cell(record); cell != nil {
			if err := c.fault(*cell); err != nil {
				return s.faultIn(c, c.in(record), err)
			}
		}
	}
	return s.Fault(record[0].offset, ofRow)
}
