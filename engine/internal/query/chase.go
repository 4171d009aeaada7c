package query

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// classes is a union-find over a query's terms. The variables come first.
type classes struct {
	parents   []int
	constants []model.Value // by number; the zero Value for what is no constant
	present   []bool        // by number: whether it is known not to be null
	clash     bool          // whether two different constants are in one class
}

func (c *classes) number(t Term) int {
	if t.Kind == Var {
		return t.Variable
	}
	if i := slices.Index(c.constants, t.Value); t.Kind == Constant && i >= 0 {
		return i
	}
	c.parents, c.constants = append(c.parents, len(c.parents)), append(c.constants, t.Value)
	c.present = append(c.present, t.Kind == Constant)
	return len(c.parents) - 1
}

func (c *classes) find(x int) int {
	for c.parents[x] != x {
		x = c.parents[x]
	}
	return x
}

// merge reports whether x and y were apart. A constant stays its class's root.
func (c *classes) merge(x, y int) bool {
	x, y = c.find(x), c.find(y)
	if c.constants[x].Type() != 0 {
		x, y = y, x
	}
	if c.constants[x].Type() != 0 && c.constants[x].Compare(c.constants[y]) != 0 {
		c.clash = true
	}
	c.parents[x] = y
	return x != y
}

// Contradictory reports whether the keys and functional dependencies alone keep
// the body from ever matching. It chases them over the positive atoms, and looks
// for two things that must be equal and cannot be.
func (q *Query) Contradictory() bool {
	var c classes
	for variable := range q.Variables {
		c.number(Term{})
		c.present[variable] = q.NeedsValue(variable)
	}
	atoms := make([][]int, len(q.Positive))
	for i, atom := range q.Positive {
		for _, t := range atom.Terms {
			atoms[i] = append(atoms[i], c.number(t))
		}
	}
	for _, comparison := range q.Comparisons {
		if comparison.Operator == Equal {
			c.merge(c.number(comparison.Left), c.number(comparison.Right))
		}
	}
	for changed := true; changed; {
		changed = false
		for i, atom := range q.Positive {
			for j, other := range q.Positive[:i] {
				changed = atom.Relation == other.Relation && c.chase(atom.Relation, atoms[i], atoms[j]) || changed
			}
		}
	}
	return c.clash || slices.ContainsFunc(q.Comparisons, func(comparison Comparison) bool {
		return !comparison.Operator.Holds(0) && c.find(c.number(comparison.Left)) == c.find(c.number(comparison.Right))
	})
}

// chase applies r's dependencies to two of its atoms, and reports any change.
func (c *classes) chase(r *model.Relation, a, b []int) (changed bool) {
	mayDiffer := func(column int) bool {
		mayBeNull := r.Columns[column].Nullable && !c.present[a[column]] && !c.present[b[column]]
		return mayBeNull || c.find(a[column]) != c.find(b[column])
	}
	for _, d := range r.Dependencies {
		if !slices.ContainsFunc(d.From, mayDiffer) {
			for _, column := range d.To {
				changed = c.merge(a[column], b[column]) || changed
			}
		}
	}
	return changed
}
