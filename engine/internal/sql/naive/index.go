package naive

import (
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// memoKey names a part of the plan, with the values that it reads from further out.
type memoKey[Part comparable] struct {
	part Part
	free string
}

// identity names the values that some columns now have.
func (e *evaluator) identity(columns []plan.Column) string {
	key := make([]byte, 0, 64)
	for _, c := range columns {
		key = scalar.AppendIdentity(key, e.columns[c])
	}
	return string(key)
}

// index is the rows of a [plan.Index], for one set of values of its free columns.
type index struct {
	all    []Row
	byKey  map[string][]Row
	faulty []Row // those with a fault in a key
}

func (e *evaluator) index(n *plan.Index, visit visitor) bool {
	id := memoKey[*plan.Index]{n, e.identity(n.Free)}
	ix := e.indexes[id]
	if ix == nil {
		ix = e.buildIndex(n)
		e.indexes[id] = ix
	}
	for _, rows := range e.find(n, ix) {
		for _, row := range rows {
			e.set(n.Columns, row.Values)
			if !e.step() || !visit(row.Fault) {
				return false
			}
		}
	}
	return e.err == nil
}

func (e *evaluator) buildIndex(n *plan.Index) *index {
	ix := &index{}
	if len(n.Keys) > 0 {
		ix.byKey = map[string][]Row{}
	}
	e.hold(e.get(n.Free)...)
	values := make([]scalar.Value, len(n.Keys))
	e.run(n.Input, func(doubt string) bool {
		row := Row{e.get(n.Columns), doubt}
		e.hold(row.Values...)
		ix.all = append(ix.all, row)
		for i, key := range n.Keys {
			values[i] = e.columns[key.Column]
		}
		switch {
		case firstFault(values) != "":
			ix.faulty = append(ix.faulty, row)
		case len(values) > 0:
			key := string(appendKey(nil, values))
			ix.byKey[key] = append(ix.byKey[key], row)
		}
		return true
	})
	return ix
}

// find returns the rows that may have the values of the index's keys.
func (e *evaluator) find(n *plan.Index, ix *index) [2][]Row {
	if len(n.Keys) == 0 {
		return [2][]Row{ix.all}
	}
	wanted := make([]byte, 0, 64)
	for _, key := range n.Keys {
		v := e.value(key.Value)
		if matchesAll(key, v) {
			return [2][]Row{ix.all}
		}
		if v.IsNull() {
			return [2][]Row{ix.faulty}
		}
		wanted = scalar.AppendKey(wanted, v)
	}
	return [2][]Row{ix.byKey[string(wanted)], ix.faulty}
}
