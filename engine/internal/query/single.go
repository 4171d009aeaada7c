package query

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

var one, _ = model.ParseValue(model.Int, "1")

// CountsInVain reports whether the query is a count that the keys hold to 1 in every
// group, and 1 does not break the rule. That is how SQL usually asks for duplicates.
func (q *Query) CountsInVain() bool {
	a := q.Aggregate
	if a == nil || a.Function != Count && a.Function != CountDistinct || a.Bound.Kind != Constant || a.Operator.Holds(one.Compare(a.Bound.Value)) {
		return false
	}
	fixed := make([]bool, len(q.Variables))
	for _, variable := range a.By {
		fixed[variable] = true
	}
	open := slices.Clone(q.Positive)
	for {
		i := slices.IndexFunc(open, func(atom Atom) bool { return atom.hasOneRow(fixed) })
		if i < 0 {
			break
		}
		for _, t := range open[i].Terms {
			if t.Kind == Var {
				fixed[t.Variable] = true
			}
		}
		open = slices.Delete(open, i, i+1)
	}
	if a.Function == Count {
		return len(open) == 0
	}
	return !slices.ContainsFunc(a.Arguments, func(variable int) bool { return !fixed[variable] })
}

// hasOneRow reports whether a key leaves the atom at most one row, once these variables have values.
func (a Atom) hasOneRow(fixed []bool) bool {
	varies := func(column int) bool {
		t := a.Terms[column]
		return t.Kind == Any || t.Kind == Var && (!fixed[t.Variable] || a.Relation.Columns[column].Nullable)
	}
	return slices.ContainsFunc(a.Relation.Dependencies, func(d model.Dependency) bool {
		return a.Relation.IsKey(d) && !slices.ContainsFunc(d.From, varies)
	})
}
