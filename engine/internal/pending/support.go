package pending

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

func sameInclusion(a, b model.Inclusion) bool {
	return a.Target == b.Target && slices.Equal(a.Columns, b.Columns) && slices.Equal(a.TargetColumns, b.TargetColumns)
}

// Order returns as many of txs as can have their inclusion targets supplied by R
// and by those before them, in such an order. It leaves out what contradicts R,
// but does not look for conflicts among txs. It takes linear time.
func (v *View) Order(txs []*Tx) []*Tx { return v.order(txs, func(*Tx) bool { return false }) }

// order is Order, where a provider that is given counts as already appended.
func (v *View) order(txs []*Tx, given func(*Tx) bool) []*Tx {
	var order []*Tx
	lacks := make(map[*Tx]int, len(txs))
	waiting := map[*Need][]*Tx{}
	supplies := map[*Tx][]*Need{}
	met := map[*Need]bool{}
	for _, tx := range txs {
		standing := v.Standing(tx)
		if standing.Conflict != nil {
			continue
		}
		for _, need := range standing.Needs {
			if _, seen := met[need]; !seen {
				met[need] = slices.ContainsFunc(need.Providers, given)
				for _, provider := range need.Providers {
					supplies[provider] = append(supplies[provider], need)
				}
			}
			if !met[need] {
				lacks[tx]++
				waiting[need] = append(waiting[need], tx)
			}
		}
		if lacks[tx] == 0 {
			order = append(order, tx)
		}
	}
	for i := 0; i < len(order); i++ {
		for _, need := range supplies[order[i]] {
			for _, tx := range waiting[need] {
				if lacks[tx]--; lacks[tx] == 0 {
					order = append(order, tx)
				}
			}
			delete(waiting, need)
		}
	}
	return order
}

// Live reports whether tx could be appended if pending transactions never
// conflicted with each other. One that is not live is in no possible world.
func (v *View) Live(tx *Tx) bool {
	standing := v.Standing(tx)
	inDoubt := func(need *Need) bool { return len(need.Providers) == 0 || !v.Standing(need.Providers[0]).live }
	if !standing.decided && !slices.ContainsFunc(standing.Needs, inDoubt) {
		standing.decided, standing.live = true, standing.Conflict == nil
	}
	if !standing.decided {
		undecided := v.Ancestors([]*Tx{tx}, func(t *Tx) bool { return !v.Standing(t).decided })
		for _, t := range v.order(undecided, func(t *Tx) bool { return v.Standing(t).live }) {
			v.Standing(t).live = true
		}
		for _, t := range undecided {
			v.Standing(t).decided = true
		}
	}
	return standing.live
}

// Ancestors returns txs with all that may supply their needs, directly or not,
// each once. It passes over transactions that admit refuses.
func (v *View) Ancestors(txs []*Tx, admit func(*Tx) bool) []*Tx {
	var found []*Tx
	var seen Map[bool]
	v.walks++
	walk := v.walks
	visit := func(txs []*Tx) {
		for _, tx := range txs {
			if !seen.Get(tx) {
				if seen.Set(tx, true); admit(tx) {
					found = append(found, tx)
				}
			}
		}
	}
	visit(txs)
	for i := 0; i < len(found); i++ { //nolint:intrange // visit adds to found.
		for _, need := range v.Standing(found[i]).Needs {
			if need.walk != walk { // admit may walk too, which at worst repeats a visit.
				need.walk = walk
				visit(need.Providers)
			}
		}
	}
	v.traversed += len(found)
	return found
}

// Descendants returns tx, and then all whose needs it may supply, directly or not.
func (v *View) Descendants(tx *Tx) []*Tx {
	found, seen := []*Tx{tx}, map[*Tx]bool{tx: true}
	expanded := map[needKey]bool{}
	for i := 0; i < len(found); i++ {
		for _, row := range found[i].Rows {
			for _, source := range v.dependentRows(row, expanded) {
				for _, owner := range source.Owners {
					if !seen[owner] {
						seen[owner] = true
						found = append(found, owner)
					}
				}
			}
		}
	}
	return found
}

// dependentRows returns the pending rows that lack in R a target that row supplies.
func (v *View) dependentRows(row *Row, expanded map[needKey]bool) []*Row {
	var rows []*Row
	for _, source := range v.schema.Relations {
		for i, in := range source.Inclusions {
			if in.Target != row.Relation {
				continue
			}
			key := needKey{&source.Inclusions[i], row.Row.Project(in.TargetColumns)}
			target := model.Query{Relation: in.Target, Columns: in.TargetColumns, Key: key.key, Limit: 1}
			if expanded[key] || target.HasNull() {
				continue
			}
			expanded[key] = true
			dependent := v.tables[source].Lookup(in.Columns, key.key)
			if len(dependent) > 0 && len(v.Ledger(target)) == 0 {
				rows = append(rows, dependent...)
			}
		}
	}
	return rows
}

// Obstacle returns why tx is not [View.Live], or nil if it is: a
// [*model.ConflictError], or a [*model.MissingTargetError] for a target that no
// live transaction supplies.
func (v *View) Obstacle(tx *Tx) error {
	if v.Live(tx) {
		return nil
	}
	standing := v.Standing(tx)
	if standing.Conflict != nil {
		return standing.Conflict
	}
	for i, need := range standing.Needs {
		if !slices.ContainsFunc(need.Providers, v.Live) {
			return &standing.Missing[i]
		}
	}
	return v.err // Only a stopped view gets here.
}
