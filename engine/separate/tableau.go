package separate

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// tableau is a draft with variables, and the pending transactions that are to be
// in one world with it. It is kept chased by the keys and functional
// dependencies, and every change can be undone. After a change that reports
// false, it must be.
type tableau struct {
	*problem
	draft *draft
	world map[*pending.Tx]bool
	held  map[*pending.Row]bool // the rows of the world

	variables int
	bindings  map[model.Value]model.Value
	uses      map[model.Value][]*row
	byCell    map[cell][]*row // the draft's rows, as they were added
	dirty     []*row          // rows to chase
	trail     []func()
}

// cell is a value in a column. The zero value stands for any variable.
type cell struct {
	place
	value model.Value
}

func (p *problem) newTableau(fixed model.Facts) *tableau {
	t := &tableau{
		problem:  p,
		draft:    newDraft(fixed, nil),
		world:    map[*pending.Tx]bool{},
		held:     map[*pending.Row]bool{},
		bindings: map[model.Value]model.Value{},
		uses:     map[model.Value][]*row{},
		byCell:   map[cell][]*row{},
	}
	for _, r := range t.draft.rows {
		t.index(r)
	}
	return t
}

func (t *tableau) onUndo(f func()) { t.trail = append(t.trail, f) }

// undo takes back the changes since the trail had the given length.
func (t *tableau) undo(length int) {
	for _, f := range slices.Backward(t.trail[length:]) {
		f()
	}
	t.trail, t.dirty = t.trail[:length], t.dirty[:0]
}

// assign sets an entry of a map until the change is undone.
func assign[K comparable, V any](t *tableau, m map[K]V, key K, value V) {
	old, had := m[key]
	m[key] = value
	t.onUndo(func() {
		if had {
			m[key] = old
		} else {
			delete(m, key)
		}
	})
}

// template returns the most general row that matches q.
func (t *tableau) template(q model.Query) model.Fact {
	return complete(q, func(column int) model.Value {
		t.variables++
		return variable(t.variables, q.Relation.Columns[column].Type)
	})
}

// add puts a row into the draft, to be chased.
func (t *tableau) add(fact model.Fact, depth int) *row {
	r := &row{Fact: fact, made: fact.Row, depth: depth}
	t.draft.push(r)
	t.onUndo(t.draft.pop)
	t.index(r)
	t.dirty = append(t.dirty, r)
	return r
}

func (t *tableau) index(r *row) {
	for column, v := range r.Row.AppendValues(nil) {
		at := cell{place{r.Relation, column}, v}
		if isVariable(r.Relation, column, v) {
			assign(t, t.uses, v, append(t.uses[v], r))
			at.value = model.Value{}
		}
		assign(t, t.byCell, at, append(t.byCell[at], r))
	}
}

// alike returns rows of the draft, among them all that could come to match q. It
// goes by the constant of q that leaves the fewest.
func (t *tableau) alike(q model.Query) []*row {
	equal, open := t.draft.lookup(model.Query{Relation: q.Relation}), []*row(nil)
	for i, v := range q.Key.AppendValues(nil) {
		at := place{q.Relation, q.Columns[i]}
		a, b := t.byCell[cell{at, v}], t.byCell[cell{place: at}]
		if !isVariable(at.relation, at.column, v) && len(a)+len(b) < len(equal)+len(open) {
			equal, open = a, b
		}
	}
	return slices.Concat(equal, open)
}

// oppose requires r to stay in contradiction with a row whose left side it has.
func (t *tableau) oppose(r *row, o opponent) {
	r.opposing = append(r.opposing, o)
	t.onUndo(func() { r.opposing = r.opposing[:len(r.opposing)-1] })
	t.dirty = append(t.dirty, r)
}

// hold puts a pending transaction into the world.
func (t *tableau) hold(tx *pending.Tx) bool {
	if t.Standing(tx).Conflict != nil || t.clashes(tx) {
		return false
	}
	assign(t, t.world, tx, true)
	for _, r := range tx.Rows {
		assign(t, t.held, r, true)
		for _, peers := range peersOf(r.Fact) {
			t.dirty = append(t.dirty, t.draft.lookup(peers)...)
		}
	}
	return t.chase()
}

// clashes reports whether tx contradicts a transaction of the world.
func (t *tableau) clashes(tx *pending.Tx) bool {
	for _, r := range tx.Rows {
		for d, peers := range peersOf(r.Fact) {
			if other, found := t.firstHeld(peers); found && disagree(d, other, r.Row) {
				return true
			}
		}
	}
	return false
}

func (t *tableau) firstHeld(q model.Query) (model.Row, bool) {
	for _, r := range t.Lookup(q) {
		if t.held[r] {
			return r.Row, true
		}
	}
	return model.Row{}, false
}

// supplied reports whether R, the draft or the world has a row that matches.
func (t *tableau) supplied(q model.Query) bool {
	_, held := t.firstHeld(q)
	return held || t.draft.has(q) || t.inLedger(q)
}

// resolve returns what a value in the column has been bound to, if anything.
func (t *tableau) resolve(r *model.Relation, column int, v model.Value) model.Value {
	for isVariable(r, column, v) {
		next, bound := t.bindings[v]
		if !bound {
			break
		}
		v = next
	}
	return v
}

// unify makes q's key equal to other, which has values for the same columns.
func (t *tableau) unify(q model.Query, other model.Row) bool {
	var space, otherSpace [8]model.Value
	others := keyValues(otherSpace[:0], model.Query{Columns: q.Columns, Key: other})
	for i, v := range keyValues(space[:0], q) {
		column := q.Columns[i]
		switch a, b := t.resolve(q.Relation, column, v), t.resolve(q.Relation, column, others[i]); {
		case a == b:
		case isVariable(q.Relation, column, a):
			t.bind(a, b, isVariable(q.Relation, column, b))
		case isVariable(q.Relation, column, b):
			t.bind(b, a, false)
		default:
			return false
		}
	}
	return true
}

func (t *tableau) bind(v, to model.Value, toVariable bool) {
	assign(t, t.bindings, v, to)
	if toVariable {
		assign(t, t.uses, to, append(t.uses[to], t.uses[v]...))
	}
	for _, r := range t.uses[v] {
		t.steps++
		old := r.Row
		values := old.AppendValues(nil)
		for column := range values {
			values[column] = t.resolve(r.Relation, column, values[column])
		}
		t.draft.rewrite(r, model.NewRow(values...))
		t.onUndo(func() { t.draft.rewrite(r, old) })
		t.dirty = append(t.dirty, r)
	}
}

// chase applies the keys and functional dependencies to the dirty rows. Each step
// binds a variable for good, so it ends. It fails when two constants are forced
// together, or when a row turns out to be of no use, or not to fit. It is the paper's
// ChaseFD, which as written does not end when two constants are forced together.
func (t *tableau) chase() bool {
	for len(t.dirty) > 0 {
		t.steps++
		r := t.dirty[len(t.dirty)-1]
		if forced, other, found := t.violation(r); found {
			if !t.unify(forced, other) {
				return false
			}
			continue
		}
		t.dirty = t.dirty[:len(t.dirty)-1]
		if !r.fixed && t.useless(r) {
			return false
		}
		if !r.fixed && misfit(r.Fact) {
			t.misfits = true
			return false
		}
	}
	return true
}

// violation finds columns of r that a dependency forces to other values.
func (t *tableau) violation(r *row) (forced model.Query, other model.Row, found bool) {
	for d, q := range peersOf(r.Fact) {
		forced = model.Query{Relation: r.Relation, Columns: d.To, Key: r.Row.Project(d.To)}
		differs := func(peer model.Row, present bool) bool {
			if present {
				other = peer.Project(d.To)
			}
			return present && other != forced.Key
		}
		if differs(t.firstCommitted(q)) || differs(t.firstHeld(q)) ||
			slices.ContainsFunc(t.draft.lookup(q), func(peer *row) bool { return differs(peer.Row, peer != r) }) {
			return forced, other, true
		}
	}
	return model.Query{}, model.Row{}, false
}

// useless reports whether r has come to agree with a row that it was to
// contradict, or to repeat a row of R or of the draft. The search reaches a
// transaction without the repeat by another branch.
func (t *tableau) useless(r *row) bool {
	return slices.ContainsFunc(r.opposing, func(o opponent) bool { return !disagree(o.dependency, r.Row, o.row) }) ||
		slices.ContainsFunc(t.draft.lookup(identity(r.Fact)), func(peer *row) bool { return peer != r && peer.Row == r.Row }) ||
		t.isCommitted(r.Fact)
}
