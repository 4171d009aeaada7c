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

// Transaction is a set of rows to append together.
type Transaction struct {
	ID   string
	Rows Facts
}

// Facts is a set of rows of any relations.
type Facts []Fact

// fewFacts is how many facts are quicker to scan than to hash.
const fewFacts = 16

// Bind returns the facts as rows of this schema's relations, each once. It
// matches relations by name, so facts made before the schema was extended stay
// usable, and it refuses a row that [Relation.Admit] does.
func (s *Schema) Bind(facts Facts) (Facts, error) {
	bound := make(Facts, 0, len(facts))
	var seen map[Fact]bool
	if len(facts) > fewFacts {
		seen = make(map[Fact]bool, len(facts))
	}
	for i, fact := range facts {
		if fact.Relation == nil {
			return nil, fmt.Errorf("row %d has no relation", i+1)
		}
		relation, err := s.Find(fact.Relation.Name)
		if err != nil {
			return nil, err
		}
		if err := relation.Admit(fact.Row); err != nil {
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
