package separate

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
)

// row is a row of the transaction being generated. It may hold variables.
type row struct {
	model.Fact
	fixed bool // it may not be changed or left out

	// The rest is the search's.
	made     model.Row  // the row as it was added, before any variable was bound
	depth    int        // the length of the chain of added rows that asked for it
	opposing []opponent // the rows that it was chosen to contradict
}

// opponent is a pending row, with the dependency under which it is contradicted.
type opponent struct {
	dependency model.Dependency
	row        model.Row
}

// draft is the transaction being generated, indexed. It is never put into the
// database, which others may be reading.
type draft struct {
	rows   []*row // in the order added, with any that are hidden
	hidden map[*row]bool
	tables map[*model.Relation]*table.Table[*row]
}

func newDraft(fixed, others model.Facts) *draft {
	d := &draft{hidden: map[*row]bool{}, tables: map[*model.Relation]*table.Table[*row]{}}
	for i, fact := range slices.Concat(fixed, others) {
		d.push(&row{Fact: fact, fixed: i < len(fixed)})
	}
	return d
}

func (d *draft) push(r *row) {
	if d.tables[r.Relation] == nil {
		d.tables[r.Relation] = table.New(func(r *row) model.Row { return r.Row })
	}
	d.tables[r.Relation].Add(r)
	d.rows = append(d.rows, r)
}

func (d *draft) pop() {
	last := d.rows[len(d.rows)-1]
	d.tables[last.Relation].Remove(last)
	d.rows = d.rows[:len(d.rows)-1]
}

func (d *draft) hide(r *row) {
	d.tables[r.Relation].Remove(r)
	d.hidden[r] = true
}

func (d *draft) show(r *row) {
	d.tables[r.Relation].Add(r)
	delete(d.hidden, r)
}

func (d *draft) rewrite(r *row, to model.Row) {
	d.tables[r.Relation].Remove(r)
	r.Row = to
	d.tables[r.Relation].Add(r)
}

// facts returns the rows that are not hidden.
func (d *draft) facts() model.Facts {
	facts := make(model.Facts, 0, len(d.rows)-len(d.hidden))
	for _, r := range d.rows {
		if !d.hidden[r] {
			facts = append(facts, r.Fact)
		}
	}
	return facts
}

// lookup returns the rows that match. The slice is valid until the next change.
func (d *draft) lookup(q model.Query) []*row { return d.tables[q.Relation].Lookup(q.Columns, q.Key) }

func (d *draft) has(q model.Query) bool { return len(d.lookup(q)) > 0 }

// contradicts reports whether the draft, which must satisfy the keys and
// functional dependencies, breaks one together with tx.
func (d *draft) contradicts(tx *pending.Tx) bool {
	for _, r := range tx.Rows {
		for dependency, q := range peersOf(r.Fact) {
			if peers := d.lookup(q); len(peers) > 0 && disagree(dependency, peers[0].Row, r.Row) {
				return true
			}
		}
	}
	return false
}
