package snapshot

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/foresee-ledger/foresee/engine/internal/csvcell"
	"github.com/foresee-ledger/foresee/engine/model"
)

// column is where the file has one of the relation's columns, and how it writes it.
type column struct {
	model.Column
	field   int // -1 if the file leaves it out
	numbers numberStyle
	dates   dateStyle
	text    string // what cell last pointed to
}

// in returns the column's field, which is empty if the file leaves it out.
func (c *column) in(record []field) field {
	if c.field < 0 {
		return field{offset: record[0].offset}
	}
	return record[c.field]
}

// isNull holds, in a nullable column, of a cell that spells null and is not text in quotes.
func (c *column) isNull(f field) bool {
	return c.Nullable && (!f.quoted || c.Type != model.String) && spellsNull(strings.TrimSpace(f.text), c.Type)
}

const nullText = "NULL"

// spellsNull takes lower case only where it cannot be a value. \N is what the bulk
// exports of PostgreSQL and MySQL write.
func spellsNull(text string, t model.Type) bool {
	return text == "" || text == nullText || text == `\N` || t != model.String && strings.EqualFold(text, nullText)
}

// cell returns the text of the column's value, or nil for a null. It is good until
// the next call.
func (c *column) cell(record []field) *string {
	switch {
	case c.field >= 0 && c.isNull(record[c.field]):
		return nil
	case c.field >= 0:
		c.text = c.plain(record[c.field])
	case c.Default.Type() == 0:
		return nil
	default:
		c.text = c.Default.Text()
	}
	return &c.text
}

// plain returns the cell as [model.ParseValue] reads it, or as it is if it has no
// such reading.
func (c *column) plain(f field) string {
	text := strings.TrimSpace(f.text)
	switch c.Type {
	case model.String:
		if f.quoted {
			text = f.text
		}
		return csvcell.Unescape(text)
	case model.Bool:
		return plainBool(text)
	case model.Timestamp, model.Date:
		return c.dates.plain(text)
	case model.Time:
		return plainTime(text)
	case model.UUID:
		return text
	default:
		return c.numbers.plain(text)
	}
}

func plainBool(text string) string {
	switch strings.ToLower(text) {
	case "t", "yes", "y", "on", "1":
		return "true"
	case "f", "no", "n", "off", "0":
		return "false"
	}
	return text
}

// plainTime reads a time on a clock of twelve hours, as spreadsheets write it.
func plainTime(text string) string {
	if !strings.HasSuffix(text, "M") && !strings.HasSuffix(text, "m") {
		return text
	}
	compact := strings.ToUpper(strings.Join(strings.Fields(text), ""))
	for _, layout := range []string{time.Kitchen, "3:04:05PM"} {
		if t, err := time.Parse(layout, compact); err == nil && !strings.ContainsAny(compact, ".,") {
			return t.Format(time.TimeOnly)
		}
	}
	return text
}

// fault says what keeps a cell's text out of the column, if anything does.
func (c *column) fault(text string) error {
	v, err := model.ParseValue(c.Type, text)
	likeNull := slices.Contains([]string{"null", "na", "none", "nil"}, fold(text)) || text == `\N`
	switch {
	case err == nil:
		return c.Admit(v)
	case text == "":
		return fmt.Errorf("the cell is empty, and the column is not nullable: give a value of type %s", c.Type)
	case likeNull && c.Nullable:
		return fmt.Errorf("%w: for a null, leave the cell empty or write %s", err, nullText)
	case likeNull:
		return fmt.Errorf("the cell is %.60q, and the column is not nullable: give a value of type %s", text, c.Type)
	case (c.Type == model.Timestamp || c.Type == model.Date) && serialDate.MatchString(text):
		return errors.New(text + " may be a spreadsheet's serial number: format the column as dates, and save it again")
	case c.Type.Numeric() && withUnit.MatchString(text):
		return fmt.Errorf("%w: write the number alone, with no unit or currency", err)
	}
	return err
}
