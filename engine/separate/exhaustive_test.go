package separate_test

import (
	"slices"
	"strconv"

	"github.com/foresee-ledger/foresee/engine/model"
)

// exhaustive tries every set of added rows. The oracle is too slow to see them
// all, so those that plainly fail are passed over.
type exhaustive struct {
	instance
	relations []*model.Relation
	known     map[model.Type][]model.Value
	required  model.Facts // are in the world that has the kept transactions
	available model.Facts // no world has other rows, but for the added ones
	excluded  []model.Facts
	others    []model.Facts // the pending transactions that are not excluded
}

func newExhaustive(in instance) exhaustive {
	e := exhaustive{
		instance:  in,
		relations: slices.DeleteFunc(append(slices.Clone(in.Schema.Relations), model.Reference), func(r *model.Relation) bool { return !in.allows(r) }),
		known:     map[model.Type][]model.Value{model.Bool: {numbered(model.Bool, 0), numbered(model.Bool, 1)}},
		required:  slices.Concat(in.State, in.Rows, slices.Concat(in.rowsOf(in.Keep)...)),
		available: in.allRows(),
		excluded:  in.rowsOf(in.Exclude),
	}
	for _, tx := range in.Pending {
		if !slices.Contains(in.Exclude, tx.ID) {
			e.others = append(e.others, tx.Rows)
		}
	}
	for _, fact := range e.available {
		for _, v := range fact.Row.AppendValues(nil) {
			if !slices.Contains(e.known[v.Type()], v) {
				e.known[v.Type()] = append(e.known[v.Type()], v)
			}
		}
	}
	return e
}

// fewest returns the size of the smallest set that separates, or most+1.
func (e exhaustive) fewest(most int) int {
	size := 0
	for size <= most && (!consistent(e.required, e.required) || !e.extends(nil, size, e.relations, 0)) {
		size++
	}
	return size
}

// extends reports whether that many more rows, in these relations, make added
// separate. New values are all alike, so they are taken in order.
func (e exhaustive) extends(added model.Facts, more int, relations []*model.Relation, invented int) bool {
	if more == 0 {
		return e.separates(added)
	}
	for i, r := range relations {
		for fact, invented := range e.rowsFor(r, invented) {
			if one := (model.Facts{fact}); !slices.Contains(added, fact) && consistent(e.required, one) && consistent(added, one) &&
				e.extends(append(added, fact), more-1, relations[i:], invented) {
				return true
			}
		}
	}
	return false
}

// rowsFor yields each row of r, with how many new values are in use after it.
func (e exhaustive) rowsFor(r *model.Relation, invented int) func(func(model.Fact, int) bool) {
	const firstNew = 100 // above every generated value
	return func(yield func(model.Fact, int) bool) {
		var fill func(values []model.Value, invented int) bool
		fill = func(values []model.Value, invented int) bool {
			if len(values) == len(r.Columns) {
				row := model.NewRow(values...)
				return r.Admit(row) != nil || yield(model.Fact{Relation: r, Row: row}, invented)
			}
			if r.Columns[len(values)].Nullable && !fill(append(values, model.Null()), invented) {
				return false
			}
			t := r.Columns[len(values)].Type
			for _, v := range e.known[t] {
				if !fill(append(values, v), invented) {
					return false
				}
			}
			for n := 0; n <= invented && t != model.Bool; n++ {
				if !fill(append(values, numbered(t, firstNew+n)), max(invented, n+1)) {
					return false
				}
			}
			return true
		}
		fill(make([]model.Value, 0, len(r.Columns)), invented)
	}
}

func (e exhaustive) separates(added model.Facts) bool {
	if !supported(added, e.available, added) || !supported(e.required, e.available, added) {
		return false
	}
	whole := slices.Concat(e.Rows, added)
	world := grow(e.State, slices.Concat([]model.Facts{whole}, e.excluded, e.others), consistent)
	if contains(world, whole) && slices.ContainsFunc(e.excluded, func(tx model.Facts) bool { return contains(world, tx) }) {
		return false
	}
	most := grow(e.State, slices.Concat([]model.Facts{whole}, e.others), func(_, _ model.Facts) bool { return true })
	return contains(most, whole) && contains(most, e.required) && e.instance.separates(added)
}

// grow appends the first transaction that is supported and agrees, while any is.
func grow(state model.Facts, txs []model.Facts, agrees func(others, some model.Facts) bool) model.Facts {
	world := append(make(model.Facts, 0, 32), state...)
	for {
		i := slices.IndexFunc(txs, func(tx model.Facts) bool { return supported(tx, world, tx) && agrees(world, tx) && agrees(tx, tx) })
		if i < 0 {
			return world
		}
		world = append(world, txs[i]...)
		txs = slices.Delete(txs, i, i+1)
	}
}

func contains(world, rows model.Facts) bool {
	return !slices.ContainsFunc(rows, func(f model.Fact) bool { return !slices.Contains(world, f) })
}

func numbered(t model.Type, n int) model.Value {
	if t == model.Bool {
		return must(model.ParseValue(t, strconv.FormatBool(n%2 == 1)))
	}
	return must(model.ParseValue(t, strconv.Itoa(n)))
}

// consistent reports whether no row of some breaks a dependency with one of others.
func consistent(others, some model.Facts) bool {
	for _, a := range some {
		for _, d := range a.Relation.Dependencies {
			from, to := a.Row.Project(d.From), a.Row.Project(d.To)
			if !a.Peers(d).HasNull() && slices.ContainsFunc(others, func(b model.Fact) bool {
				return b.Relation == a.Relation && b.Row.Project(d.From) == from && b.Row.Project(d.To) != to
			}) {
				return false
			}
		}
	}
	return true
}

// supported reports whether the inclusion targets of some are among these or those.
func supported(some, these, those model.Facts) bool {
	for _, a := range some {
		for _, in := range a.Relation.Inclusions {
			key := a.Row.Project(in.Columns)
			supplies := func(b model.Fact) bool { return b.Relation == in.Target && b.Row.Project(in.TargetColumns) == key }
			if !a.Targets(in).HasNull() && !slices.ContainsFunc(these, supplies) && !slices.ContainsFunc(those, supplies) {
				return false
			}
		}
	}
	return true
}
