package join

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

// pattern is an atom, given which of its variables are known on reaching it.
type pattern struct {
	query.Atom
	key    []int // the columns whose values are known, for the lookup
	binds  []int // the columns that give a variable its value
	checks []int // the columns that a row must still be compared on
	filled []int // those of binds that could have a null, and must not
}

func newPattern(atom query.Atom, known []bool, indexed bool) pattern {
	p := pattern{Atom: atom}
	before := slices.Clone(known)
	for column, t := range atom.Terms {
		switch {
		case t.Kind == query.Any:
		case indexed && isKnown(t, before):
			p.key = append(p.key, column)
		case isKnown(t, known):
			p.checks = append(p.checks, column)
		default:
			p.binds, known[t.Variable] = append(p.binds, column), true
		}
	}
	return p
}

// refuseNulls keeps the pattern from giving a null to the variables that need a value.
func (p *pattern) refuseNulls(needsValue func(variable int) bool) {
	for _, column := range p.binds {
		if p.Relation.Columns[column].Nullable && needsValue(p.Terms[column].Variable) {
			p.filled = append(p.filled, column)
		}
	}
}

func isKnown(t query.Term, known []bool) bool {
	return t.Kind == query.Constant || t.Kind == query.Var && known[t.Variable]
}

func (p *pattern) query(values []model.Value) model.Query {
	var space [16]model.Value
	key := space[:0]
	for _, column := range p.key {
		key = append(key, p.Terms[column].In(values))
	}
	return model.Query{Relation: p.Relation, Columns: p.key, Key: model.NewRow(key...)}
}

// unify gives the variables the row's values, and reports whether the row fits.
func (p *pattern) unify(row model.Row, values []model.Value) bool {
	var space [16]model.Value
	cells := p.Relation.AppendValues(space[:0], row)
	for _, column := range p.filled {
		if cells[column].IsNull() {
			return false
		}
	}
	for _, column := range p.binds {
		values[p.Terms[column].Variable] = cells[column]
	}
	return !slices.ContainsFunc(p.checks, func(column int) bool { return cells[column] != p.Terms[column].In(values) })
}

// filter is what can be settled as soon as some variables are known.
type filter struct {
	copies      []query.Comparison // equalities that give Left its value
	comparisons []query.Comparison
	negatives   []*pattern
}

type step struct {
	pattern
	atom   int // its place among the positive atoms
	source source
	then   filter
	limits []limit
	crowds map[model.Row]*crowd // nil for a key that has been visited once
}

// planner orders a query's parts. Each part is placed once.
type planner struct {
	q           *query.Query
	known       []bool
	comparisons []query.Comparison
	negatives   []*pattern
}

func knowing(q *query.Query, variables []int) []bool {
	known := make([]bool, len(q.Variables))
	for _, variable := range variables {
		known[variable] = true
	}
	return known
}

// newPlan plans a join, with a source for each positive atom. The caller gives the
// bound variables their values before each run.
//
// It places the seeds first, then always the atom that is most narrowly looked
// up, and each comparison and negated atom as early as it can.
func newPlan(view *pending.View, q *query.Query, sources []source, seeds *Seeds, bound []int) *plan {
	plan := &plan{view: view, seeds: seeds, Match: Match{Values: make([]model.Value, len(q.Variables)), Rows: make([]Hit, len(q.Positive))}}
	for _, atom := range q.Negative {
		negative := newPattern(atom, slices.Repeat([]bool{true}, len(q.Variables)), true)
		plan.negatives = append(plan.negatives, &negative)
	}
	p := planner{q, knowing(q, bound), slices.Clone(q.Comparisons), slices.Clone(plan.negatives)}
	plan.first = p.filter()
	placed := make([]bool, len(q.Positive))
	for range q.Positive {
		best, bestScore := 0, -1
		for i, atom := range q.Positive {
			if score := p.score(atom, sources[i]); !placed[i] && score > bestScore {
				best, bestScore = i, score
			}
		}
		placed[best] = true
		before := slices.Clone(p.known)
		next := step{pattern: newPattern(q.Positive[best], p.known, sources[best] != seeded), atom: best, source: sources[best]}
		next.refuseNulls(q.NeedsValue)
		next.then = p.filter()
		next.findLimits(before)
		plan.steps = append(plan.steps, next)
	}
	return plan
}

// score guesses how few rows an atom will match. Higher is fewer.
func (p *planner) score(atom query.Atom, from source) int {
	const first, keyed, joined, constant, small = 1 << 30, 1 << 20, 1 << 10, 2, 1
	score := 0
	switch from {
	case seeded, leading:
		return first
	case uncommitted:
		score += small
	default:
	}
	for _, t := range atom.Terms {
		if t.Kind == query.Constant {
			score += constant
		} else if isKnown(t, p.known) {
			score += joined
		}
	}
	unknown := func(column int) bool { return !isKnown(atom.Terms[column], p.known) }
	if slices.ContainsFunc(atom.Relation.Dependencies, func(d model.Dependency) bool {
		return atom.Relation.IsKey(d) && !slices.ContainsFunc(d.From, unknown)
	}) {
		score += keyed
	}
	return score
}

// filter takes out the comparisons and negated atoms that are now ready.
func (p *planner) filter() filter {
	var f filter
	for before := -1; before != len(p.comparisons); {
		before = len(p.comparisons)
		p.comparisons = slices.DeleteFunc(p.comparisons, func(c query.Comparison) bool {
			if isKnown(c.Left, p.known) && isKnown(c.Right, p.known) {
				f.comparisons = append(f.comparisons, c)
				return true
			}
			if isKnown(c.Left, p.known) {
				c.Left, c.Right = c.Right, c.Left
			}
			if c.Operator != query.Equal || !isKnown(c.Right, p.known) || p.typeOf(c.Left) != p.typeOf(c.Right) {
				return false
			}
			f.copies, p.known[c.Left.Variable] = append(f.copies, c), true
			return true
		})
	}
	p.negatives = slices.DeleteFunc(p.negatives, func(n *pattern) bool {
		ready := !slices.ContainsFunc(n.key, func(column int) bool { return !isKnown(n.Terms[column], p.known) })
		if ready {
			f.negatives = append(f.negatives, n)
		}
		return ready
	})
	return f
}

func (p *planner) typeOf(t query.Term) model.Type {
	if t.Kind == query.Var {
		return p.q.Variables[t.Variable].Type
	}
	return t.Value.Type()
}
