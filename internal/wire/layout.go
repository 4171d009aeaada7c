// Package wire is what the chaincode and its clients agree on: the layout of the
// world state, the functions' arguments and the codes of refusals. The layout is
// described in docs/formats.md, and a change to it needs a new [Format].
package wire

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Format is the version of the world state's layout.
const Format = 1

const (
	rowPrefix   = "r/"
	guardPrefix = "g/"
)

// GuardKey returns the key under which a row that matches q is stored, if there
// is such a row. The caller must still compare that row with q: when q's columns
// contain a key of the relation, the guard covers that key's columns alone.
//
// Keys hold a hash of users' values, never the values, so they have one length
// and no character that Fabric or CouchDB refuses.
func GuardKey(q model.Query) string {
	columns := guardColumns(q.Relation, q.Columns)
	places := make([]int, len(columns))
	for i, column := range columns {
		places[i] = slices.Index(q.Columns, column)
	}
	key, _ := q.Key.Project(places).MarshalBinary() // Never fails.
	sum := sha256.Sum256(key)
	return prefix(q.Relation, columns) + base64.RawURLEncoding.EncodeToString(sum[:])
}

// guardColumns returns the columns of the guard that answers for the given ones:
// the least key among them, or else all of them.
func guardColumns(r *model.Relation, columns []int) []int {
	var least []int
	for _, d := range r.Dependencies {
		within := !slices.ContainsFunc(d.From, func(column int) bool { return !slices.Contains(columns, column) })
		if within && r.IsKey(d) && (least == nil || len(d.From) < len(least) || len(d.From) == len(least) && slices.Compare(d.From, least) < 0) {
			least = d.From
		}
	}
	if least == nil {
		return columns
	}
	return least
}

func prefix(r *model.Relation, columns []int) string {
	if slices.Equal(columns, guardColumns(r, r.AllColumns())) {
		return RowPrefix(r)
	}
	numbers := make([]string, len(columns))
	for i, column := range columns {
		numbers[i] = strconv.Itoa(column)
	}
	return guardPrefix + r.Name + "/" + strings.Join(numbers, ".") + "/"
}

// RowPrefix begins the keys that hold each row of r exactly once.
func RowPrefix(r *model.Relation) string { return rowPrefix + r.Name + "/" }

// RowRelation returns the name of the relation if key is under a [RowPrefix].
func RowRelation(key string) (string, bool) {
	rest, ok := strings.CutPrefix(key, rowPrefix)
	name, _, closed := strings.Cut(rest, "/")
	if !ok || !closed {
		return "", false
	}
	return name, true
}

// Guards returns the lists of columns on which the rows of r are guarded: the
// whole row, each dependency's left side, and each inclusion's target.
func Guards(schema *model.Schema, r *model.Relation) [][]int {
	guards := [][]int{guardColumns(r, r.AllColumns())}
	for _, d := range r.Dependencies {
		guards = append(guards, guardColumns(r, d.From))
	}
	for _, source := range schema.Relations {
		for _, in := range source.Inclusions {
			if in.Target == r {
				guards = append(guards, guardColumns(r, in.TargetColumns))
			}
		}
	}
	slices.SortFunc(guards, slices.Compare)
	return slices.CompactFunc(guards, slices.Equal)
}

// Write is a key with the value that an append stores there unless it has one.
type Write struct {
	Key   string
	Value []byte
}

// record is a stored row. Cells are text because CouchDB reformats JSON numbers,
// and are not named because it reserves names that begin with an underscore.
type record struct {
	Row  []string `json:"row"`
	Call string   `json:"call,omitempty"` // its stamp, if it has one
}

// Writes returns every guard of every fact, in the facts' order.
func Writes(schema *model.Schema, facts model.Facts) ([]Write, error) {
	var writes []Write
	guards := map[*model.Relation][][]int{}
	for _, fact := range facts {
		var stored record
		for _, v := range fact.Row.AppendValues(nil) {
			stored.Row = append(stored.Row, v.Text())
		}
		value, err := json.Marshal(stored)
		if err != nil {
			return nil, err
		}
		if guards[fact.Relation] == nil {
			guards[fact.Relation] = Guards(schema, fact.Relation)
		}
		for _, columns := range guards[fact.Relation] {
			key := GuardKey(model.Query{Relation: fact.Relation, Columns: columns, Key: fact.Row.Project(columns)})
			writes = append(writes, Write{key, value})
		}
	}
	return writes, nil
}

// ParseRecord reads the value of a guard of r.
func ParseRecord(r *model.Relation, value []byte) (model.Fact, error) {
	var stored record
	var fact model.Fact
	err := json.Unmarshal(value, &stored)
	if err == nil {
		fact, err = r.Fact(stored.Row...)
	}
	if err != nil {
		return model.Fact{}, fmt.Errorf("a stored row of %s is damaged: %w", r.Name, err)
	}
	return fact, nil
}
