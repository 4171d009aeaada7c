package sql

import (
	"bufio"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/foresee-ledger/foresee/engine/internal/csvcell"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

const nullText = "NULL"

// flatten returns the result as plain columns and values. A total becomes three columns.
func (r Result) flatten() (columns []Column, rows [][]Value) {
	for _, c := range r.Columns {
		if !c.Total {
			columns = append(columns, c)
			continue
		}
		columns = append(columns,
			Column{Name: c.Name + ".lowest", Type: c.Type},
			Column{Name: c.Name + ".highest", Type: c.Type},
			Column{Name: c.Name + ".may_be_null", Type: scalar.Bool.String()})
	}
	if r.ranged {
		columns = append(columns, Column{Name: certaintyName})
	}
	for _, row := range r.Rows {
		var values []Value
		for _, cell := range row.Cells {
			if total := cell.Range; total != nil {
				values = append(values, total.Lowest, total.Highest, Value{Text: strconv.FormatBool(total.MayBeNull)})
			} else {
				values = append(values, cell.Value)
			}
		}
		if r.ranged {
			values = append(values, Value{Text: string(row.Certainty)})
		}
		rows = append(rows, values)
	}
	return columns, rows
}

// WriteCSV writes a header and the rows, with text and nulls as in a snapshot's files. A
// total called t has the columns t.lowest, t.highest and t.may_be_null.
func (r Result) WriteCSV(w io.Writer) error {
	columns, rows := r.flatten()
	out := bufio.NewWriter(w)
	record := make([]string, len(columns))
	write := func() { _, _ = out.WriteString(strings.Join(record, ",") + "\n") } // Flush reports a failure.
	for i, c := range columns {
		record[i] = textCell(c.Name)
	}
	write()
	for _, row := range rows {
		for i, v := range row {
			switch {
			case v.Null && len(row) == 1: // An empty line would be passed over.
				record[i] = nullText
			case !v.Null && columns[i].is(scalar.Text, scalar.Interval):
				record[i] = textCell(v.Text)
			default:
				record[i] = v.Text
			}
		}
		write()
	}
	return out.Flush()
}

func textCell(text string) string {
	return csvcell.Quote(csvcell.Escape(text, false), text == nullText || text == `\N`)
}

// String returns the rows as a table for people. Text that could be misread is in quotes.
func (r Result) String() string {
	header := make([]string, len(r.Columns))
	for i, c := range r.Columns {
		header[i] = plain(c.Name)
	}
	if r.ranged {
		header = append(header, certaintyName)
	}
	lines := [][]string{header}
	for _, row := range r.Rows {
		lines = append(lines, row.texts())
	}
	widths := columnWidths(lines)
	var b strings.Builder
	for _, line := range lines {
		for i, text := range line {
			padding := strings.Repeat(" ", max(widths[i]-utf8.RuneCountInString(text), 0))
			line[i] = text + padding
			if i < len(r.Columns) && r.Columns[i].isNumber() {
				line[i] = padding + text
			}
		}
		b.WriteString(strings.TrimRight(strings.Join(line, "  "), " ") + "\n")
	}
	return b.String()
}

// columnWidths does not let one long text push a column's other rows apart.
func columnWidths(lines [][]string) []int {
	const widest = 80
	widths := make([]int, len(lines[0]))
	for _, line := range lines {
		for i, text := range line {
			widths[i] = min(max(widths[i], utf8.RuneCountInString(text)), widest)
		}
	}
	return widths
}

func (r Row) texts() (texts []string) {
	for _, cell := range r.Cells {
		if cell.Range != nil {
			texts = append(texts, cell.Range.String())
		} else {
			texts = append(texts, cell.Value.String())
		}
	}
	if r.Certainty != "" {
		texts = append(texts, string(r.Certainty))
	}
	return texts
}

// String returns the value as a table shows it.
func (v Value) String() string {
	if v.Null {
		return nullText
	}
	return plain(v.Text)
}

// String returns the range as a table shows it, such as "10.00 to 25.50".
func (r Range) String() string {
	text := r.Lowest.String()
	if r.Highest != r.Lowest {
		text += " to " + r.Highest.String()
	}
	if r.MayBeNull && !r.Lowest.Null {
		text += " or NULL"
	}
	return text
}

// plain quotes text that would pass for a null, another cell or another line.
func plain(text string) string {
	unprintable := strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) })
	spaced := strings.TrimSpace(text) != text || strings.Contains(text, "  ")
	if unprintable || spaced || text == "" || text == nullText || text[0] == '"' {
		return strconv.Quote(text)
	}
	return text
}
