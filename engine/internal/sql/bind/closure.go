package bind

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

type columnSet map[plan.Column]bool

func (s columnSet) add(columns ...plan.Column) {
	for _, c := range columns {
		s[c] = true
	}
}

// maxSteps bounds the work of inference. Past it less is known, so more is refused.
const maxSteps = 2_000_000

// closure returns a test of whether rows that agree on these columns must agree on another.
func (in *inference) closure(f *facts, start []plan.Column) func(plan.Column) bool {
	known := columnSet{}
	known.add(start...)
	agreed := func(c plan.Column) bool { return known[c] || !f.own[c] }
	for before := -1; len(known) > before && in.steps < maxSteps; {
		before = len(known)
		for _, d := range f.dependencies {
			in.steps += 1 + len(d.to)
			if slices.ContainsFunc(d.from, func(c plan.Column) bool { return !agreed(c) }) {
				continue
			}
			known.add(d.to...)
			if d.union != nil {
				known.add(in.acrossBranches(d.union, agreed)...)
			}
		}
	}
	return agreed
}

// unionFacts is what holds of each branch of a union.
type unionFacts struct {
	*plan.Union
	branches []*facts
	row      plan.Column // imagined, and different in every row
}

func (in *inference) union(u *plan.Union) *facts {
	f := newFacts()
	f.own.add(u.Columns...)
	all := &unionFacts{Union: u, row: in.imagine(f)}
	for _, branch := range u.Branches {
		all.branches = append(all.branches, in.facts(branch.Input))
	}
	f.identity = []plan.Column{all.row}
	f.depend(f.identity, u.Columns...)
	f.dependencies = append(f.dependencies, dependency{union: all})
	return f
}

// acrossBranches returns the columns on which a union's rows must also agree. There are
// some only if constants in the agreed columns show that the rows are of one branch.
func (in *inference) acrossBranches(u *unionFacts, agreed func(plan.Column) bool) []plan.Column {
	var places []int
	for place, c := range u.Columns {
		if agreed(c) {
			places = append(places, place)
		}
	}
	if in.steps += len(u.Columns) * len(u.branches); !u.toldApart(places) {
		return nil
	}
	follow := append(slices.Clone(u.Columns), u.row)
	differ := columnSet{}
	for i, f := range u.branches {
		columns := u.Branches[i].Columns
		var start []plan.Column
		for _, place := range places {
			start = append(start, columns[place])
		}
		inBranch := in.closure(f, start)
		for place, c := range columns {
			differ[u.Columns[place]] = differ[u.Columns[place]] || !inBranch(c)
		}
		differ[u.row] = differ[u.row] || slices.ContainsFunc(f.identity, func(c plan.Column) bool { return !inBranch(c) })
	}
	return slices.DeleteFunc(follow, func(c plan.Column) bool { return differ[c] })
}

// toldApart reports whether no two branches have the same constants at these places.
func (u *unionFacts) toldApart(places []int) bool {
	tags := make([][]byte, len(u.branches))
	for _, place := range places {
		var constants []scalar.Value
		for i, f := range u.branches {
			if c, constant := f.constants[u.Branches[i].Columns[place]]; constant {
				constants = append(constants, c)
			}
		}
		if len(constants) < len(tags) {
			continue
		}
		for i, c := range constants {
			tags[i] = scalar.AppendKey(tags[i], c)
		}
	}
	distinct := map[string]bool{}
	for _, tag := range tags {
		distinct[string(tag)] = true
	}
	return len(distinct) == len(tags)
}
