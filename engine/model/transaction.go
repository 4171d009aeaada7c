package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of a transaction in a file or a request. A ledger's are lower.
const (
	MaxTransactionBytes = 16 << 20 // of JSON
	MaxTransactionRows  = 100_000
)

const maxRowBytes = 1 << 20

// Fact is a row of a relation.
type Fact struct {
	Relation *Relation
	Row      Row
}

// Transaction is a set of rows to append together.
type Transaction struct {
	ID   string
	Rows Facts
}

// Facts is a set of rows of any relations.
type Facts []Fact

// Fact parses one row from the text of its cells, in column order.
func (r *Relation) Fact(cells ...string) (Fact, error) {
	if len(cells) != len(r.Columns) {
		return Fact{}, r.arityError(len(cells))
	}
	var space [256]byte
	encoded := space[:0]
	for i, column := range r.Columns {
		var err error
		if encoded, err = appendValue(encoded, column.Type, cells[i]); err != nil {
			return Fact{}, fmt.Errorf("%s.%s: %w", r.Name, column.Name, err)
		}
	}
	return r.encodedFact(encoded)
}

func (r *Relation) encodedFact(encoded []byte) (Fact, error) {
	if len(encoded) > maxRowBytes {
		return Fact{}, fmt.Errorf("a row of %s has %d bytes, which is over the limit of %d", r.Name, len(encoded), maxRowBytes)
	}
	return Fact{r, Row{string(encoded)}}, nil
}

func (r *Relation) arityError(values int) error {
	return fmt.Errorf("%s, but the row has %d", r.arity(), values)
}

func (r *Relation) arity() string {
	if len(r.Columns) == 1 {
		return fmt.Sprintf("%s has 1 column (%s)", r.Name, r.Columns[0].Name)
	}
	return fmt.Sprintf("%s has %d columns (%s)", r.Name, len(r.Columns), r.names(r.AllColumns()))
}

// String shows the fact as an atom with named columns.
func (f Fact) String() string { return f.atom(Value.String) }

func (f Fact) atom(show func(Value) string) string {
	if f.Relation == nil {
		return "a row of no relation"
	}
	return f.Relation.atom(f.Relation.AllColumns(), f.Row, show)
}

func (r *Relation) atom(columns []int, key Row, show func(Value) string) string {
	var cells []string
	for i, v := range key.AppendValues(nil) {
		if i < len(columns) {
			cells = append(cells, r.Columns[columns[i]].Name+": "+show(v))
		}
	}
	return r.Name + "(" + strings.Join(cells, ", ") + ")"
}

// fewFacts is how many facts are quicker to scan than to hash.
const fewFacts = 16

// Bind returns the facts as rows of this schema's relations, each once. It
// matches relations by name, so facts made before the schema was extended stay
// usable, and it refuses a row whose types do not fit.
func (s *Schema) Bind(facts Facts) (Facts, error) {
	bound := make(Facts, 0, len(facts))
	var seen map[Fact]bool
	if len(facts) > fewFacts {
		seen = make(map[Fact]bool, len(facts))
	}
	var space [16]Value
	values := space[:0]
	for i, fact := range facts {
		if fact.Relation == nil {
			return nil, fmt.Errorf("row %d has no relation", i+1)
		}
		relation, err := s.Find(fact.Relation.Name)
		if err != nil {
			return nil, err
		}
		values = fact.Row.AppendValues(values[:0])
		if err := relation.checkTypes(values); err != nil {
			return nil, err
		}
		if fact.Relation = relation; seen != nil {
			if seen[fact] = true; len(seen) > len(bound) {
				bound = append(bound, fact)
			}
		} else if !slices.Contains(bound, fact) {
			bound = append(bound, fact)
		}
	}
	return bound, nil
}

func (r *Relation) checkTypes(values []Value) error {
	if len(values) != len(r.Columns) {
		return r.arityError(len(values))
	}
	for i, column := range r.Columns {
		if values[i].Type() != column.Type {
			return fmt.Errorf("%s.%s is of type %s, but %s is of type %s", r.Name, column.Name, column.Type, values[i].brief(), values[i].Type())
		}
	}
	return nil
}

const maxIDBytes = 256

// CheckID returns an error unless id can name a transaction or be a reference:
// up to 256 bytes of printable text with no comma, since lists of ids are
// written with commas, and no space at either end.
func CheckID(id string) error {
	switch {
	case id == "":
		return errors.New("it is empty")
	case len(id) > maxIDBytes:
		return fmt.Errorf("%s is longer than %d bytes", excerpt(id), maxIDBytes)
	case !utf8.ValidString(id) || strings.ContainsFunc(id, func(r rune) bool { return !unicode.IsPrint(r) }):
		return fmt.Errorf("%s has a character that is not printable", excerpt(id))
	case strings.Contains(id, ","):
		return fmt.Errorf("%s has a comma", excerpt(id))
	case strings.TrimSpace(id) != id:
		return fmt.Errorf("%s begins or ends with a space", excerpt(id))
	}
	return nil
}
