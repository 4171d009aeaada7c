// Package wire is what the chaincode and its clients agree on: the layout of the
// world state, the functions' arguments and the codes of refusals. The layout is
// described in docs/formats.md, and a change to it needs a new [Format].
package wire

import (
	"errors"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/foresee-ledger/foresee/engine/model"
)

// The versions of the world state's layout. A ledger stays at the first until its
// schema has something that the first release would misread.
const (
	firstFormat = 1
	Format      = 2 // the latest
)

const (
	rowPrefix   = "r/"
	guardPrefix = "g/"
)

// A name in SQL may have the slash that ends it in a key.
var (
	escapeName   = strings.NewReplacer("%", "%25", "/", "%2F")
	unescapeName = strings.NewReplacer("%25", "%", "%2F", "/")
)

// RowPrefix begins the keys that hold each row of r exactly once.
func RowPrefix(r *model.Relation) string { return rowPrefix + escapeName.Replace(r.Name) + "/" }

// RowRelation returns the name of the relation if key is under a [RowPrefix].
func RowRelation(key string) (string, bool) {
	rest, ok := strings.CutPrefix(key, rowPrefix)
	name, _, closed := strings.Cut(rest, "/")
	if !ok || !closed {
		return "", false
	}
	return unescapeName.Replace(name), true
}

// Write is a key with the value that an append stores there unless it has one.
type Write struct {
	Key   string
	Value []byte
}

// record is a stored row. Cells are text because CouchDB reformats JSON numbers,
// and are not named because it reserves names that begin with an underscore. As in
// a [model.Row], the nulls at the end are left out.
type record struct {
	Row  []*string `json:"row"`
	Call string    `json:"call,omitempty"` // its stamp, if it has one
}

// Writes returns every guard of every fact, in the facts' order.
func Writes(schema *model.Schema, facts model.Facts) ([]Write, error) {
	var writes []Write
	layouts := map[*model.Relation]*layout{}
	for _, fact := range facts {
		var stored record
		for _, v := range fact.Row.AppendValues(nil) {
			var cell *string
			if !v.IsNull() {
				cell = new(v.Text())
			}
			stored.Row = append(stored.Row, cell)
		}
		value, err := json.Marshal(stored)
		if err != nil {
			return nil, err
		}
		if layouts[fact.Relation] == nil {
			layouts[fact.Relation] = layoutOf(schema, fact.Relation)
		}
		for _, key := range layouts[fact.Relation].keys(fact) {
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
	if err == nil && stored.Row == nil {
		err = errors.New("it has no cells")
	}
	if err == nil {
		nulls := make([]*string, max(0, len(r.Columns)-len(stored.Row))) // and not the columns' defaults
		fact, err = r.FactWithNulls(append(stored.Row, nulls...)...)
	}
	if err != nil {
		return model.Fact{}, fmt.Errorf("a stored row of %s is damaged: %w", r.Name, err)
	}
	return fact, nil
}
