package snapshot

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/foresee-ledger/foresee/engine/internal/suggest"
	"github.com/foresee-ledger/foresee/engine/model"
)

const (
	maxTitleLines  = 50
	maxHeaderBytes = 1 << 20 // with the lines above it
)

// header is a line near the top of a file, split by one separator.
type header struct {
	start, end    int
	separator     byte
	names, folded []string
	sorted        []string // the folded names again
}

// headers returns every way to read a header from the top of the text: by line,
// and for one line with the most fields first.
func headers(text string, separators string) (all []header) {
	top := text[:min(len(text), maxHeaderBytes)]
	for start, lines := 0, 0; start < len(top) && lines <= maxTitleLines; start = afterLine(top, start) {
		if strings.Trim(top[start:afterLine(top, start)], separators+" \r\n") == "" {
			continue
		}
		lines++
		first := len(all)
		for _, separator := range []byte(separators) {
			s := scanner{text: top, separator: separator, offset: start}
			record, err := s.next()
			if err != nil || s.done() && len(top) < len(text) {
				continue
			}
			h := header{start: start, end: s.offset, separator: separator}
			for _, f := range record {
				h.names, h.folded = append(h.names, strings.TrimSpace(f.text)), append(h.folded, fold(f.text))
			}
			h.sorted = slices.Sorted(slices.Values(h.folded))
			all = append(all, h)
		}
		slices.SortStableFunc(all[first:], func(a, b header) int { return len(b.names) - len(a.names) })
	}
	return all
}

// findHeader returns the first of the headers that has the most of the relation's
// columns, and how many that is.
func findHeader(r *model.Relation, all []header) (best header, most int) {
	wanted := make([]string, len(r.Columns))
	for i, column := range r.Columns {
		wanted[i] = fold(column.Name)
	}
	for i, h := range all {
		count := 0
		for _, name := range wanted {
			if _, found := slices.BinarySearch(h.sorted, name); found {
				count++
			}
		}
		if count > most || i == 0 {
			best, most = h, count
		}
	}
	return best, most
}

// match returns the field for each column, or -1 for an optional one that the header
// lacks. A header that spells a column exactly wins over one that only folds to it.
func (h header) match(r *model.Relation) (fields []int, err error) {
	for _, column := range r.Columns {
		matches := slices.DeleteFunc(h.find(column.Name), func(i int) bool { return !slices.Contains([]int{-1, r.Column(column.Name)}, r.Column(h.names[i])) })
		switch {
		case len(matches) == 0 && column.Optional() && h.nearMiss(r, column) < 0:
			matches = []int{-1}
		case len(matches) == 0:
			return nil, h.lacks(r, column)
		case len(matches) > 1:
			return nil, fmt.Errorf("the headers %.60q and %.60q both match %s.%s", h.names[matches[0]], h.names[matches[1]], r.Name, column.Name)
		case slices.Contains(fields, matches[0]):
			return nil, fmt.Errorf("the header %.60q matches more than one column of %s", h.names[matches[0]], r.Name)
		}
		fields = append(fields, matches[0])
	}
	if slices.Max(fields) < 0 {
		return nil, h.lacks(r, r.Columns[0])
	}
	return fields, nil
}

// find returns the fields that spell the name exactly, or else those that fold to it.
func (h header) find(name string) []int {
	if exact := indexes(h.names, name); len(exact) > 0 {
		return exact
	}
	return indexes(h.folded, fold(name))
}

func (h header) lacks(r *model.Relation, column model.Column) error {
	message := fmt.Sprintf("the header has no column for %s.%s", r.Name, column.Name)
	if i := h.nearMiss(r, column); i >= 0 {
		return fmt.Errorf("%s, but has %.60q%s", message, h.names[i], suggest.Hint(h.folded[i], []string{column.Name}))
	}
	return errors.New(message)
}

// nearMiss returns a field that is no column's and may be meant for this one, or -1.
// Taking the column to be left out would then lose its values.
func (h header) nearMiss(r *model.Relation, column model.Column) int {
	for i, name := range h.folded {
		isOwn := func(c model.Column) bool { return fold(c.Name) == name }
		if suggest.Hint(name, []string{column.Name}) != "" && !slices.ContainsFunc(r.Columns, isOwn) {
			return i
		}
	}
	return -1
}

// others returns the names of the fields that are not listed.
func (h header) others(used []int) (names []string) {
	for i, name := range h.names {
		if !slices.Contains(used, i) {
			names = append(names, name)
		}
	}
	return names
}

func indexes(texts []string, wanted string) (found []int) {
	for i, text := range texts {
		if text == wanted {
			found = append(found, i)
		}
	}
	return found
}

// fold drops case, spaces and punctuation, and the ways to spell one letter.
func fold(name string) string {
	const longest = 1024 // Anything longer is no name.
	if len(name) > longest {
		return name
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFC.String(name))
}
