// Package pending indexes the pending transactions of a blockchain database,
// and works out how they stand to the committed state and to each other.
package pending

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Tx is a pending transaction.
type Tx struct {
	ID   string
	Rows []*Row
	age  int // transactions added earlier have smaller numbers
}

// Facts returns the transaction's rows.
func (t *Tx) Facts() model.Facts {
	facts := make(model.Facts, len(t.Rows))
	for i, row := range t.Rows {
		facts[i] = row.Fact
	}
	return facts
}

// SortByAge puts the transactions in the order in which they were added, and
// drops repeats.
func SortByAge(txs []*Tx) []*Tx {
	slices.SortFunc(txs, func(a, b *Tx) int { return cmp.Compare(a.age, b.age) })
	return slices.Compact(txs)
}

// AppendKey appends bytes that identify the list, among lists of the same set.
func AppendKey(key []byte, txs []*Tx) []byte {
	key = binary.AppendUvarint(key, uint64(len(txs)))
	for _, tx := range txs {
		key = binary.AppendUvarint(key, uint64(tx.age))
	}
	return key
}

// IDs returns the transactions' ids. It is never nil.
func IDs(txs []*Tx) []string {
	ids := make([]string, len(txs))
	for i, tx := range txs {
		ids[i] = tx.ID
	}
	return ids
}

// Row is a row that some pending transactions carry.
type Row struct {
	model.Fact
	Owners []*Tx
	mark   atomic.Uint64 // see View.Committed
}

// Set is a blockchain database (R, I, T). Its indexes do not depend on R, so R
// can be replaced by a later state at no cost.
type Set struct {
	schema *model.Schema
	state  model.State
	txs    []*Tx
	byID   map[string]*Tx
	tables map[*model.Relation]*table.Table[*Row]
	added  int
	memory memory
}

// NewSet returns a database with nothing pending.
func NewSet(schema *model.Schema, state model.State) *Set {
	return &Set{
		schema: schema,
		state:  state,
		byID:   map[string]*Tx{},
		tables: map[*model.Relation]*table.Table[*Row]{},
	}
}

// Schema returns I.
func (s *Set) Schema() *model.Schema { return s.schema }

// State returns R.
func (s *Set) State() model.State { return s.state }

// SetState replaces R.
func (s *Set) SetState(state model.State) { s.state, s.memory.current = state, false }

// Txs returns T, oldest first. The slice is valid until the next change.
func (s *Set) Txs() []*Tx { return s.txs }

// Tx returns the transaction with the given id, or nil.
func (s *Set) Tx(id string) *Tx { return s.byID[id] }

// Find returns the transactions with the given ids, each once, oldest first.
func (s *Set) Find(ids ...string) ([]*Tx, error) {
	txs := make([]*Tx, len(ids))
	for i, id := range ids {
		if txs[i] = s.byID[id]; txs[i] == nil {
			return nil, fmt.Errorf("no pending transaction has the id %q", id)
		}
	}
	return SortByAge(txs), nil
}

// Add makes a transaction pending. After an error nothing has changed.
func (s *Set) Add(t model.Transaction) error {
	if err := model.CheckID(t.ID); err != nil {
		return fmt.Errorf("bad transaction id: %w", err)
	}
	if s.byID[t.ID] != nil {
		return fmt.Errorf("a pending transaction already has the id %q", t.ID)
	}
	facts, err := s.schema.Bind(t.Rows)
	if err != nil {
		return fmt.Errorf("transaction %s: %w", t.ID, err)
	}
	s.add(t.ID, facts)
	return nil
}

func (s *Set) add(id string, facts model.Facts) {
	s.added++
	tx := &Tx{ID: id, Rows: make([]*Row, len(facts)), age: s.added}
	rows, alone := make([]Row, len(facts)), []*Tx{tx} // Its new rows share these.
	for i, fact := range facts {
		row := s.row(fact)
		if row == nil {
			row = &rows[i]
			row.Fact, row.Owners = fact, alone
			s.table(fact.Relation).Add(row)
		} else {
			row.Owners = append(row.Owners, tx)
		}
		tx.Rows[i] = row
	}
	s.txs = append(s.txs, tx)
	s.byID[tx.ID] = tx
}

// row returns the pending row that equals the fact, or nil. The index on a key is
// needed anyway, so one on all columns is built only when a key has many rivals.
func (s *Set) row(fact model.Fact) *Row {
	const few = 8
	columns := table.Identifying(fact.Relation)
	rows := s.tables[fact.Relation].Lookup(columns, fact.Row.Project(columns))
	if len(rows) > few {
		rows = s.Lookup(fact.Self())
	}
	for _, row := range rows {
		if row.Row == fact.Row {
			return row
		}
	}
	return nil
}

func (s *Set) table(r *model.Relation) *table.Table[*Row] {
	if s.tables[r] == nil {
		s.tables[r] = table.New(func(row *Row) model.Row { return row.Row })
	}
	return s.tables[r]
}

// Remove forgets a transaction, if it is pending.
func (s *Set) Remove(id string) {
	tx := s.byID[id]
	if tx == nil {
		return
	}
	for _, row := range slices.Backward(tx.Rows) {
		if len(row.Owners) > 1 {
			row.Owners = table.Without(row.Owners, tx)
		} else {
			s.tables[row.Relation].Remove(row)
		}
	}
	s.txs = table.Without(s.txs, tx)
	delete(s.byID, id)
}

// Lookup returns the pending rows that match, whether or not R has them too.
func (s *Set) Lookup(q model.Query) []*Row { return s.tables[q.Relation].Lookup(q.Columns, q.Key) }

// Rivals returns the other transactions that contradict tx by a key or
// functional dependency, oldest first.
func (s *Set) Rivals(tx *Tx) []*Tx {
	var rivals []*Tx
	for _, claim := range s.Claims(tx) {
		for _, other := range s.Lookup(claim.Slot.query()) {
			if other.Row.Project(claim.Slot.dependency.To) != claim.Value {
				rivals = append(rivals, other.Owners...)
			}
		}
	}
	return table.Without(SortByAge(rivals), tx)
}

// Slot is the left side of a key or functional dependency with values filled
// in. A world gives each slot at most one value.
type Slot struct {
	relation   *model.Relation
	dependency *model.Dependency
	key        model.Row
}

func (s Slot) query() model.Query {
	return model.Query{Relation: s.relation, Columns: s.dependency.From, Key: s.key}
}

// Claim is a value that a transaction gives to a slot.
type Claim struct {
	Slot  Slot
	Value model.Row
}

// Claims returns what tx claims in the slots where there is another pending
// row, each once. Two transactions conflict when they give one slot two values.
func (s *Set) Claims(tx *Tx) []Claim {
	var claims []Claim
	seen := map[Claim]bool{}
	for _, row := range tx.Rows {
		for i := range row.Relation.Dependencies {
			d := &row.Relation.Dependencies[i]
			slot := Slot{row.Relation, d, row.Row.Project(d.From)}
			if q := slot.query(); len(s.Lookup(q)) > 1 && !q.HasNull() {
				if claim := (Claim{slot, row.Row.Project(d.To)}); !seen[claim] {
					seen[claim] = true
					claims = append(claims, claim)
				}
			}
		}
	}
	return claims
}
