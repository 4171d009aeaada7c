package separate

import (
	"iter"
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// A constraint asks nothing of a row that has a null in its columns. The rest of the
// package learns what constraints ask from the three functions that follow.

// peersOf yields each dependency that binds the fact, with the rows that must agree with it.
func peersOf(fact model.Fact) iter.Seq2[model.Dependency, model.Query] {
	return func(yield func(model.Dependency, model.Query) bool) {
		for _, d := range fact.Relation.Dependencies {
			if q := fact.Peers(d); !q.HasNull() && !yield(d, q) {
				return
			}
		}
	}
}

// targetsOf yields each inclusion dependency that binds the fact, with its targets.
func targetsOf(fact model.Fact) iter.Seq2[model.Inclusion, model.Query] {
	return func(yield func(model.Inclusion, model.Query) bool) {
		for _, in := range fact.Relation.Inclusions {
			if q := fact.Targets(in); !q.HasNull() && !yield(in, q) {
				return
			}
		}
	}
}

// linksTo yields the inclusion dependencies under which the fact can be a target.
func (p *problem) linksTo(fact model.Fact) iter.Seq[link] {
	return func(yield func(link) bool) {
		for _, l := range p.incoming[fact.Relation] {
			if !l.target(fact).HasNull() && !yield(l) {
				return
			}
		}
	}
}

func canBeContradicted(fact model.Fact) bool {
	for range peersOf(fact) {
		return true
	}
	return false
}

// toNull yields the ways to be rid of a need by making one of its variables null.
func (s *search) toNull(target model.Query) iter.Seq[way] {
	return func(yield func(way) bool) {
		for i, v := range target.Key.AppendValues(nil) {
			if !isVariable(target.Relation, target.Columns[i], v) || !s.admits(v, model.Null()) {
				continue
			}
			if !yield(way{apply: func() bool { s.bind(v, model.Null(), false); return true }}) {
				return
			}
		}
	}
}

// nullChoices yields q, and q with a null in each set of the columns that must be
// decided as a row is added. The chase takes rows that share a variable on a left
// side to agree there, which is wrong if it is to be null. Only a functional
// dependency's right side can make rows share such a variable.
func nullChoices(q model.Query) iter.Seq[model.Query] {
	var early []int
	r := q.Relation
	for column := range r.Columns {
		onLeft := func(d model.Dependency) bool { return slices.Contains(d.From, column) }
		onRight := func(d model.Dependency) bool { return !r.IsKey(d) && slices.Contains(d.To, column) }
		if r.Columns[column].Nullable && !slices.Contains(q.Columns, column) &&
			slices.ContainsFunc(r.Dependencies, onLeft) && slices.ContainsFunc(r.Dependencies, onRight) {
			early = append(early, column)
		}
	}
	return func(yield func(model.Query) bool) { eachNullChoice(q, early, yield) }
}

func eachNullChoice(q model.Query, columns []int, yield func(model.Query) bool) bool {
	if len(columns) == 0 {
		return yield(q)
	}
	at, _ := slices.BinarySearch(q.Columns, columns[0])
	withNull := model.Query{
		Relation: q.Relation,
		Columns:  slices.Insert(slices.Clone(q.Columns), at, columns[0]),
		Key:      model.NewRow(slices.Insert(keyValues(nil, q), at, model.Null())...),
	}
	return eachNullChoice(q, columns[1:], yield) && eachNullChoice(withNull, columns[1:], yield)
}

// keyValues appends q's value for each of its columns.
func keyValues(dst []model.Value, q model.Query) []model.Value {
	end := len(dst) + len(q.Columns)
	for dst = q.Key.AppendValues(dst); len(dst) < end; {
		dst = append(dst, model.Null())
	}
	return dst
}
