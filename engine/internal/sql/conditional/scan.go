package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// maxLookups is the most values for which an open key is looked up. Past it, the key is not used.
const maxLookups = 256

// source says which rows a scan reads. The zero source is all of them.
type source struct {
	skipLedger, skipPending bool
	// since, if positive, limits the ledger to what it has gained from that place in the book on.
	since int
}

// wanted returns the values that a key asks for, or false if it may be any.
func (e *Evaluator) wanted(key plan.Key) ([]scalar.Value, bool) {
	options := e.expand(e.value(key.Value).options(), e.choices)
	if !allFixed(options) {
		return nil, false
	}
	var values []scalar.Value
	for _, o := range options {
		switch {
		case isFault(o.amount), isNull(o.amount) && key.Given:
			return nil, false
		case !isNull(o.amount):
			values = append(values, constantOf(o))
		}
	}
	slices.SortFunc(values, scalar.Compare)
	return slices.CompactFunc(values, func(a, b scalar.Value) bool { return scalar.Compare(a, b) == 0 }), true
}

// lookups returns the places of the keys that can be used, and each combination of their values.
func (e *Evaluator) lookups(keys []plan.Key) (used []int, combinations [][]scalar.Value) {
	combinations = [][]scalar.Value{nil}
	for i, key := range keys {
		values, limited := e.wanted(key)
		if !limited || len(values)*len(combinations) > maxLookups {
			continue
		}
		var longer [][]scalar.Value
		for _, start := range combinations {
			for _, v := range values {
				longer = append(longer, append(slices.Clip(start), v))
			}
		}
		used, combinations = append(used, i), longer
	}
	return used, combinations
}

func (e *Evaluator) scan(n *plan.Scan, yield func(row) bool) bool {
	used, combinations := e.lookups(n.Keys)
	places := make([]int, len(used))
	for i, key := range used {
		read := slices.IndexFunc(n.Reads, func(r plan.Read) bool { return r.Column == n.Keys[key].Column })
		places[i] = n.Reads[read].Place
	}
	for _, values := range combinations {
		if q, possible := lookup(n.Relation, places, values); possible && !e.scanMatching(n, q, yield) {
			return false
		}
	}
	return !e.view.Stopped()
}

// lookup returns the query for the rows with these values, or false if no row can have them.
func lookup(r *model.Relation, places []int, values []scalar.Value) (model.Query, bool) {
	cells := make([]model.Value, len(places))
	for i, place := range places {
		var fits bool
		if cells[i], fits = scalar.ToModel(values[i], r.Columns[place]); !fits {
			return model.Query{}, false
		}
	}
	return model.Query{Relation: r, Columns: places, Key: model.NewRow(cells...)}, true
}

func (e *Evaluator) scanMatching(n *plan.Scan, q model.Query, yield func(row) bool) bool {
	for _, stored := range e.committed(q) {
		if !e.yieldStored(n, stored, circuit.True, yield) {
			return false
		}
	}
	if e.source.skipPending {
		return true
	}
	for _, r := range e.view.Lookup(q) {
		if !e.view.Committed(r) && !e.yieldStored(n, r.Row, e.circuit.Any(r.Owners), yield) {
			return false
		}
	}
	return true
}

func (e *Evaluator) committed(q model.Query) []model.Row {
	switch {
	case e.source.skipLedger:
		return nil
	case e.source.since > 0:
		return e.book.gainedSince(e.source.since, q)
	}
	return e.view.Ledger(q)
}

func (e *Evaluator) yieldStored(n *plan.Scan, stored model.Row, when circuit.Lit, yield func(row) bool) bool {
	e.cells = n.Relation.AppendValues(e.cells[:0], stored)
	for _, read := range n.Reads {
		e.columns[read.Column] = value{fixed: scalar.FromModel(e.cells[read.Place], n.Relation.Columns[read.Place])}
	}
	r := row{when: when}
	if e.hidden == 0 {
		r.reasons = &reasons{sources: model.Facts{{Relation: n.Relation, Row: stored}}}
	}
	return !e.view.Stopped() && yield(r)
}

// index is the rows of a [plan.Index].
type index struct {
	rows   []storedRow
	byKey  map[string][]int
	always []int // rows whose key is open or a fault
}

func (e *Evaluator) lookUp(n *plan.Index, yield func(row) bool) bool {
	ix := e.index(n)
	visit := func(i int) bool {
		e.restore(n.Columns, ix.rows[i].values)
		return !e.view.Stopped() && yield(ix.rows[i].row)
	}
	used, combinations := e.lookups(n.Keys)
	if len(used) == 0 || len(used) < len(n.Keys) {
		for i := range ix.rows {
			if !visit(i) {
				return false
			}
		}
		return true
	}
	found := slices.Clip(ix.always)
	for _, values := range combinations {
		found = append(found, ix.byKey[keyOfConstants(values)]...)
	}
	return !slices.ContainsFunc(found, func(i int) bool { return !visit(i) })
}

func (e *Evaluator) index(n *plan.Index) *index {
	key := memoKey[*plan.Index]{n, e.keyOf(n.Free)}
	if ix := e.indexes[key]; ix != nil {
		return ix
	}
	ix := &index{byKey: map[string][]int{}}
	constants := make([]scalar.Value, len(n.Keys))
	e.rows(n.Input, func(r row) bool {
		place, findable := len(ix.rows), true
		for i, key := range n.Keys {
			v := e.columns[key.Column]
			constants[i], findable = v.fixed, findable && v.open == nil && !v.fixed.IsFault()
		}
		if key := keyOfConstants(constants); findable {
			ix.byKey[key] = append(ix.byKey[key], place)
		} else {
			ix.always = append(ix.always, place)
		}
		ix.rows = append(ix.rows, storedRow{r, e.save(n.Columns)})
		return e.hold(len(n.Columns))
	})
	e.indexes[key] = ix
	return ix
}

func keyOfConstants(values []scalar.Value) string {
	var space [64]byte
	return string(appendKeys(space[:0], values))
}

func appendKeys(key []byte, values []scalar.Value) []byte {
	for _, v := range values {
		key = scalar.AppendKey(key, v)
	}
	return key
}
