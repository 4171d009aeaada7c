package wire

import (
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strconv"
	"strings"

	"github.com/foresee-ledger/foresee/engine/model"
)

// A relation can gain nullable columns at its end, and no guard may move when it
// does. So guards go by its base, the columns up to the last that is not nullable,
// which never changes.

func baseColumns(r *model.Relation) []int {
	width := len(r.Columns)
	for width > 0 && r.Columns[width-1].Nullable {
		width--
	}
	return r.AllColumns()[:width]
}

func includes(columns, part []int) bool {
	return !slices.ContainsFunc(part, func(column int) bool { return !slices.Contains(columns, column) })
}

func covers(d model.Dependency, columns []int) bool {
	return !slices.ContainsFunc(columns, func(column int) bool {
		return !slices.Contains(d.From, column) && !slices.Contains(d.To, column)
	})
}

// guardColumns returns the columns of the guard that answers for the given ones:
// the least key of the base among them, or else all of them. That key has no
// nullable column, and settles the given columns too.
func guardColumns(r *model.Relation, columns []int) []int {
	var least []int
	base := baseColumns(r)
	for _, d := range r.Dependencies {
		nullable := slices.ContainsFunc(d.From, func(column int) bool { return r.Columns[column].Nullable })
		if nullable || !includes(columns, d.From) || !covers(d, base) || !covers(d, columns) {
			continue
		}
		if least == nil || len(d.From) < len(least) || len(d.From) == len(least) && slices.Compare(d.From, least) < 0 {
			least = d.From
		}
	}
	if least == nil {
		return columns
	}
	return least
}

// rowColumns returns the columns of the guard that holds each row.
func rowColumns(r *model.Relation) []int { return guardColumns(r, baseColumns(r)) }

// looseColumns returns those in which rows can differ that agree on [rowColumns].
// They are all nullable, and past the base. A row with a value in one of them is a
// loose row, and is held under the hash of all its values.
func looseColumns(r *model.Relation) []int {
	loose := r.AllColumns()[len(baseColumns(r)):]
	if len(loose) == 0 {
		return nil
	}
	held := rowColumns(r)
	for _, d := range r.Dependencies {
		if slices.Equal(d.From, held) {
			loose = slices.DeleteFunc(loose, func(column int) bool { return slices.Contains(d.To, column) })
		}
	}
	return loose
}

// askedColumns returns the guards that constraints ask: those for each dependency's
// left side and each inclusion's target.
func askedColumns(schema *model.Schema, r *model.Relation) [][]int {
	var asked [][]int
	for _, d := range r.Dependencies {
		asked = append(asked, guardColumns(r, d.From))
	}
	for _, source := range schema.Relations {
		for _, in := range source.Inclusions {
			if in.Target == r {
				asked = append(asked, guardColumns(r, in.TargetColumns))
			}
		}
	}
	return asked
}

// layout says under which keys the rows of a relation are stored.
type layout struct {
	guards [][]int // sorted; held is one of them
	held   []int   // as from rowColumns
	loose  []int   // as from looseColumns
	// heldIsAsked is set if a constraint asks about held. A loose row then has a
	// second guard there, since it is not where that question looks first.
	heldIsAsked bool
}

func layoutOf(schema *model.Schema, r *model.Relation) *layout {
	l := &layout{guards: askedColumns(schema, r), held: rowColumns(r), loose: looseColumns(r)}
	l.heldIsAsked = slices.ContainsFunc(l.guards, func(columns []int) bool { return slices.Equal(columns, l.held) })
	l.guards = append(l.guards, l.held)
	slices.SortFunc(l.guards, slices.Compare)
	l.guards = slices.CompactFunc(l.guards, slices.Equal)
	return l
}

// serves reports whether rows that were stored by l are where next looks for them.
func (l *layout) serves(next *layout) bool {
	unguarded := len(l.loose) > 0 && next.heldIsAsked && !l.heldIsAsked
	return !unguarded && slices.EqualFunc(l.guards, next.guards, slices.Equal)
}

// keys returns every guard of a row. It has none where it has a null, but for the
// one that holds it.
func (l *layout) keys(fact model.Fact) []string {
	var keys []string
	for _, columns := range l.guards {
		q := model.Query{Relation: fact.Relation, Columns: columns, Key: fact.Row.Project(columns)}
		if slices.Equal(columns, l.held) {
			if fact.Row.Project(l.loose) == (model.Row{}) {
				keys = append(keys, RowPrefix(fact.Relation)+hash(q.Key))
				continue
			}
			if keys = append(keys, RowPrefix(fact.Relation)+hash(fact.Row)); !l.heldIsAsked {
				continue
			}
		}
		if !q.HasNull() {
			keys = append(keys, guardPrefixOf(fact.Relation, columns)+hash(q.Key))
		}
	}
	return keys
}

// GuardKeys returns the keys under one of which a row that matches q is stored, if
// there is such a row. There is a second only where rows can be loose. The query is
// one that a constraint makes, with no null. The caller must still compare the row
// with q: when q's columns contain a key, the guard covers that key's columns alone.
//
// Keys hold a hash of users' values, never the values, so they have one length
// and no character that Fabric or CouchDB refuses.
func GuardKeys(q model.Query) []string {
	r, columns := q.Relation, guardColumns(q.Relation, q.Columns)
	places := make([]int, len(columns))
	for i, column := range columns {
		places[i] = slices.Index(q.Columns, column)
	}
	sum := hash(q.Key.Project(places))
	switch {
	case !slices.Equal(columns, rowColumns(r)):
		return []string{guardPrefixOf(r, columns) + sum}
	case len(looseColumns(r)) == 0:
		return []string{RowPrefix(r) + sum}
	}
	return []string{RowPrefix(r) + sum, guardPrefixOf(r, columns) + sum}
}

func hash(values model.Row) string {
	stored, _ := values.MarshalBinary() // Never fails.
	sum := sha256.Sum256(stored)
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

func guardPrefixOf(r *model.Relation, columns []int) string {
	numbers := make([]string, len(columns))
	for i, column := range columns {
		numbers[i] = strconv.Itoa(column)
	}
	return guardPrefix + escapeName.Replace(r.Name) + "/" + strings.Join(numbers, ".") + "/"
}
