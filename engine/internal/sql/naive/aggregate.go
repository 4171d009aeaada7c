package naive

import (
	"cmp"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// accumulator is an aggregate function of the values so far.
type accumulator struct {
	count int64
	value scalar.Value    // their sum, least or greatest, or the first fault
	seen  map[string]bool // for DISTINCT
}

// contribution returns what the current row gives to a total: null if it is passed over.
func (e *evaluator) contribution(total *plan.Total) scalar.Value {
	if total.Filter == nil {
		return e.value(total.Argument)
	}
	passes := e.value(total.Filter)
	if !passes.IsFault() && !isTrue(passes) {
		return scalar.Value{}
	}
	v := e.value(total.Argument)
	if passes.IsFault() && !v.IsNull() {
		return passes
	}
	return v
}

// isNew reports whether the value has not been offered before.
func (a *accumulator) isNew(v scalar.Value) bool {
	if a.seen == nil {
		a.seen = map[string]bool{}
	}
	before := len(a.seen)
	a.seen[string(scalar.AppendKey(nil, v))] = true
	return len(a.seen) > before
}

func (a *accumulator) add(f plan.Function, v scalar.Value) {
	if v.IsNull() || a.value.IsFault() {
		return
	}
	a.count++
	switch {
	case v.IsFault() || a.count == 1:
		a.value = v
	case f == plan.Sum || f == plan.Average:
		a.value = scalar.Add(a.value, v)
	case f == plan.Min || f == plan.Max:
		a.value = better(a.value, v, f == plan.Max)
	}
}

func (a *accumulator) result(f plan.Function) scalar.Value {
	switch {
	case a.value.IsFault():
		return a.value
	case f == plan.Count:
		return scalar.NewInt(a.count)
	case f == plan.Average && a.count > 0:
		return scalar.Divide(a.value, scalar.NewInt(a.count))
	}
	return a.value
}

type group struct {
	keys   []scalar.Value
	totals []accumulator
	doubt  string
}

func (e *evaluator) aggregate(n *plan.Aggregate, visit visitor) bool {
	groups, held := e.group(n)
	defer e.release(held)
	for _, g := range groups {
		for i, key := range n.Keys {
			e.columns[key.Column] = g.keys[i]
		}
		for i, total := range n.Totals {
			e.columns[total.Column] = g.totals[i].result(total.Function)
			if g.doubt != "" {
				e.columns[total.Column] = scalar.NewFault(g.doubt)
			}
		}
		if len(n.Keys) == 0 {
			g.doubt = ""
		}
		if !e.step() || !visit(g.doubt) {
			return false
		}
	}
	return e.err == nil
}

// group returns the groups in the order of their first rows, and the room that they hold.
func (e *evaluator) group(n *plan.Aggregate) (groups []*group, held int) {
	byKey := map[string]*group{}
	keys := make([]scalar.Value, len(n.Keys))
	var key []byte
	find := func() *group {
		key = appendKey(key[:0], keys)
		g := byKey[string(key)]
		if g == nil {
			g = &group{keys: slices.Clone(keys), totals: make([]accumulator, len(n.Totals))}
			byKey[string(key)], groups = g, append(groups, g)
			held += e.hold(keys...)
			for range n.Totals {
				held += e.hold()
			}
		}
		return g
	}
	if len(n.Keys) == 0 {
		find()
	}
	e.run(n.Input, func(doubt string) bool {
		for i, k := range n.Keys {
			keys[i] = e.value(k.Value)
		}
		g := find()
		g.doubt = cmp.Or(g.doubt, doubt, firstFault(keys))
		for i := range n.Totals {
			total := &n.Totals[i]
			v := e.contribution(total)
			if total.Distinct {
				if !g.totals[i].isNew(v) {
					continue
				}
				held += e.hold(v)
			}
			g.totals[i].add(total.Function, v)
		}
		return true
	})
	return groups, held
}
