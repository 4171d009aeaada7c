package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

type group struct {
	keys            []scalar.Value
	tallies         []tally
	sound, doubtful []circuit.Lit // the conditions of its rows
	parts           []part
}

// groups is the state of one [plan.Aggregate].
type groups struct {
	list   []*group
	places map[string]int
	rows   int // how many it has taken
}

func (e *Evaluator) aggregate(n *plan.Aggregate, yield func(row) bool) bool {
	all, kept := e.committedGroups(n)
	if kept {
		e.gather(all, n, source{skipLedger: true})
	} else {
		all = &groups{}
		e.gather(all, n, source{})
	}
	if len(n.Keys) == 0 {
		all.find(n, nil, nil)
	}
	for _, g := range all.list {
		doubtful := e.circuit.Or(g.doubtful...)
		for i, key := range n.Keys {
			e.columns[key.Column] = value{fixed: g.keys[i]}
		}
		for i, total := range n.Totals {
			e.columns[total.Column] = e.unless(e.result(&g.tallies[i]), doubtful, someFault)
		}
		r := row{reasons: madeOf(g.parts)}
		if len(n.Keys) == 0 {
			return yield(r)
		}
		if r.when = e.or(e.circuit.Or(g.sound...), doubtful); e.view.Stopped() || !e.yieldEither(r, doubtful, yield) {
			return false
		}
	}
	return true
}

// gather puts the rows of an aggregate's input in their groups.
func (e *Evaluator) gather(all *groups, n *plan.Aggregate, from source) {
	e.source = from
	keys, constants := make([]value, len(n.Keys)), make([]scalar.Value, len(n.Keys))
	var key []byte
	join := func(constants []scalar.Value, r row) {
		key = appendKeys(key[:0], constants)
		r.doubt = r.doubt || slices.ContainsFunc(constants, scalar.Value.IsFault)
		e.addToGroup(all.find(n, key, constants), n, r)
	}
	e.consume(n.Input, func(r row) bool {
		all.rows++
		for i, key := range n.Keys {
			keys[i] = e.value(key.Value)
			constants[i] = keys[i].fixed
		}
		if !anyOpen(keys) {
			join(constants, r)
			return e.roomFor(all, n)
		}
		return e.eachCombination(keys, r.when, func(constants []scalar.Value, when circuit.Lit) bool {
			join(constants, row{when, r.doubt, r.reasons})
			return e.roomFor(all, n)
		})
	})
	e.source = source{}
}

// roomFor reports whether the groups so far are within the budget.
func (e *Evaluator) roomFor(all *groups, n *plan.Aggregate) bool {
	const tallySize = 8 // in values
	if e.stored+len(all.list)*(1+len(n.Keys)+tallySize*len(n.Totals)) > maxStored {
		e.view.Fail(ErrTooManyRows)
	}
	return e.view.Err() == nil
}

func (all *groups) find(n *plan.Aggregate, key []byte, constants []scalar.Value) *group {
	if len(n.Keys) == 0 && len(all.list) > 0 {
		return all.list[0]
	}
	if place, found := all.places[string(key)]; found {
		return all.list[place]
	}
	g := &group{keys: slices.Clone(constants), tallies: make([]tally, len(n.Totals))}
	for i, total := range n.Totals {
		g.tallies[i] = newTally(total)
	}
	if all.places == nil {
		all.places = map[string]int{}
	}
	all.places[string(key)], all.list = len(all.list), append(all.list, g)
	return g
}

func (e *Evaluator) addToGroup(g *group, n *plan.Aggregate, r row) {
	g.parts = e.appendParts(g.parts, r.when, r.reasons)
	if r.doubt {
		g.doubtful = appendPossible(g.doubtful, r.when)
		return
	}
	g.sound = appendPossible(g.sound, r.when)
	for i := range n.Totals {
		e.count(&g.tallies[i], r.when, e.argument(&n.Totals[i]))
	}
}
