package snapshot

import (
	"errors"
	"fmt"
	"strings"
)

// maxFields is the width of a spreadsheet.
const maxFields = 16384

// field is one cell as it stands in the file, less its quotes.
type field struct {
	text   string
	offset int
	quoted bool
}

// scanner splits CSV into records. Unlike encoding/csv it takes any mix of line
// ends, allows spaces around quotes, and says which fields were quoted, since only
// those keep the spaces at their ends.
type scanner struct {
	text      string
	separator byte
	offset    int // of the next record, or of the fault after an error
	record    []field
}

func (s *scanner) done() bool { return s.offset == len(s.text) }

// next returns a record of one or more fields, which is good until the next call.
func (s *scanner) next() ([]field, error) {
	for s.record = s.record[:0]; len(s.record) < maxFields; s.offset++ {
		f, err := s.field()
		if err != nil {
			return nil, err
		}
		if s.record = append(s.record, f); s.done() || s.text[s.offset] != s.separator {
			s.offset = afterLine(s.text, s.offset)
			return s.record, nil
		}
	}
	return nil, fmt.Errorf("the row is over the limit of %d fields", maxFields)
}

// afterLine returns where the line after the one at the offset starts.
func afterLine(text string, offset int) int {
	for offset < len(text) && text[offset] != '\n' && text[offset] != '\r' {
		offset++
	}
	if strings.HasPrefix(text[offset:], "\r\n") {
		return offset + 2
	}
	return min(offset+1, len(text))
}

func (s *scanner) field() (field, error) {
	start := s.offset
	if open := s.skipSpaces(start); open < len(s.text) && s.text[open] == '"' {
		return s.quotedField(open)
	}
	text, separator := s.text[start:], s.separator
	for i := range len(text) {
		if c := text[i]; c == separator || c == '\n' || c == '\r' {
			text = text[:i]
			break
		}
	}
	s.offset += len(text)
	return field{text: text, offset: start}, nil
}

func (s *scanner) quotedField(open int) (field, error) {
	end := open + 1
	for ; ; end += 2 {
		length := strings.IndexByte(s.text[end:], '"')
		if length < 0 {
			s.offset = open
			return field{}, errors.New("the quote is never closed")
		} else if end += length; !strings.HasPrefix(s.text[end:], `""`) {
			break
		}
	}
	if s.offset = s.skipSpaces(end + 1); !s.endsField(s.offset) {
		s.offset = open
		return field{}, errors.New(`text follows this field's closing quote: inside quotes, write a quote as ""`)
	}
	text := strings.ReplaceAll(strings.ReplaceAll(s.text[open+1:end], `""`, `"`), "\r\n", "\n")
	return field{text: text, offset: open, quoted: true}, nil
}

func (s *scanner) skipSpaces(i int) int {
	for i < len(s.text) && s.text[i] == ' ' {
		i++
	}
	return i
}

func (s *scanner) endsField(i int) bool {
	return i == len(s.text) || s.text[i] == s.separator || s.text[i] == '\n' || s.text[i] == '\r'
}
