package optimise

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

func (a *arranger) scan(n *plan.Scan, wanted request) plan.Node {
	keys, unique := scanKeys(n, wanted.hints)
	if wanted.strength() == byChoice && !unique {
		return a.scanEach(n, wanted.choices[0])
	}
	return &plan.Scan{Relation: n.Relation, Reads: n.Reads, Keys: keys}
}

// scanKeys chooses among hints on a scan's columns, and reports whether it has a key of
// the relation. The state keeps an index for each list of columns that it is asked about,
// so only the strongest hints are used, unless constants complete a key.
func scanKeys(n *plan.Scan, hints []hint) (keys []plan.Key, unique bool) {
	best := strongest(hints)
	find := func(place int, constants bool) (plan.Key, bool) {
		for _, h := range hints {
			column, _ := columnOf(h.target)
			usable := h.strength == best || constants && h.strength == byConstant
			if usable && slices.Contains(n.Reads, plan.Read{Place: place, Column: column}) {
				return h.key(column), true
			}
		}
		return plan.Key{}, false
	}
	keysOn := func(places []int, constants bool) (keys []plan.Key) {
		for _, place := range places {
			if key, ok := find(place, constants); ok {
				keys = append(keys, key)
			}
		}
		return keys
	}
	for _, d := range n.Relation.Dependencies {
		if keys := keysOn(d.From, true); n.Relation.IsKey(d) && len(keys) == len(d.From) {
			return keys, true
		}
	}
	return keysOn(n.Relation.AllColumns(), false), false
}

// scanEach returns the union of a lookup for each hint of a choice. A row comes from the
// first that it suits, and so only once.
func (a *arranger) scanEach(n *plan.Scan, hints choice) plan.Node {
	union := &plan.Union{Columns: plan.Columns(n)}
	for i, h := range hints {
		scan, names := &plan.Scan{Relation: n.Relation}, renaming{}
		for _, read := range n.Reads {
			names[read.Column] = a.newColumn(a.types[read.Column], a.columns[read.Column])
			scan.Reads = append(scan.Reads, plan.Read{Place: read.Place, Column: names[read.Column]})
		}
		target := func(h hint) plan.Column {
			column, _ := columnOf(h.target)
			return names[column]
		}
		scan.Keys = []plan.Key{h.key(target(h))}
		conditions := []plan.Expr{equal(reference(target(h)), h.value)}
		for _, earlier := range hints[:i] {
			conditions = append(conditions, notTrue(equal(reference(target(earlier)), earlier.value)))
		}
		union.Branches = append(union.Branches, plan.Branch{Input: filter(scan, conditions), Columns: plan.Columns(scan)})
	}
	return union
}

func notTrue(e plan.Expr) plan.Expr {
	return &plan.Not{Operand: &plan.Coalesce{Operands: []plan.Expr{e, &plan.Constant{Value: scalar.NewBool(false)}}}}
}
