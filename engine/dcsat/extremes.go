package dcsat

import (
	"iter"
	"slices"
	"sort"

	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/model"
)

// level is the matches of a min or a max that have one value.
type level struct {
	rank  int // among the group's levels, from 0 for the most extreme
	value *tally.Tally
	terms []solve.Term
}

// levels returns the values that can be the group's result, the most extreme first.
func (c *checker) levels(g *group) []level {
	type valued struct {
		term  solve.Term
		value model.Value
	}
	var matches []valued
	if g.certain.Matches > 0 {
		matches = append(matches, valued{value: g.certain.Extreme})
	}
	for _, m := range g.open {
		matches = append(matches, valued{m.Term, tally.Only(m.arguments)})
	}
	sign := c.q.Aggregate.Function.Direction()
	slices.SortStableFunc(matches, func(a, b valued) int { return sign * b.value.Compare(a.value) })

	var levels []level
	seen := map[string]bool{} // Of matches that are true together, only the first counts.
	for _, m := range matches {
		key := m.term.Key()
		if seen[key] {
			continue
		}
		seen[key] = true
		if len(levels) == 0 || levels[len(levels)-1].value.Extreme.Compare(m.value) != 0 {
			levels = append(levels, level{rank: len(levels), value: &tally.Tally{Matches: 1, Extreme: m.value}})
		}
		last := &levels[len(levels)-1]
		if last.terms = append(last.terms, m.term); m.term.Certain() {
			break
		}
	}
	return levels
}

func termsOf(levels []level) []solve.Term {
	var terms []solve.Term
	for _, l := range levels {
		terms = append(terms, l.terms...)
	}
	return terms
}

// shift is a harmful change in a min or a max. Its result is at one level in one of
// the two worlds, by a match that only that world has, and less extreme in the other.
type shift struct {
	rank    int
	changed []solve.Term // say when such a match is gained, or lost
	others  []level      // the results in the other world that make it harmful
	gained  bool         // whether the more extreme result is the one with the candidate
}

// shifts returns the shifts that the group's matches allow, the most extreme first.
func (c *checker) shifts(levels []level, bound model.Value) []shift {
	var shifts []shift
	pair := c.comparison()
	breaking := slices.DeleteFunc(slices.Clone(levels), func(l level) bool { return !l.value.Holds(c.q.Aggregate, bound) })
	for _, l := range levels {
		// Under every operator, the lesser levels that are better come right after this
		// one, and those that are worse are the last that break the rule.
		if gained := anyOf(l.terms, pair.gained); len(gained) > 0 {
			lesser := levels[l.rank+1:]
			end := sort.Search(len(lesser), func(i int) bool { return !c.worse(l.value, lesser[i].value, bound) })
			shifts = append(shifts, shift{rank: l.rank, changed: gained, others: lesser[:end], gained: true})
		}
		if lost := anyOf(l.terms, pair.lost); len(lost) > 0 {
			start := sort.Search(len(breaking), func(i int) bool {
				return breaking[i].rank > l.rank && c.worse(breaking[i].value, l.value, bound)
			})
			shifts = append(shifts, shift{rank: l.rank, changed: lost, others: breaking[start:]})
		}
	}
	return slices.DeleteFunc(shifts, func(s shift) bool { return len(s.others) == 0 })
}

// shifting returns the goal that the shift happens, or false if it plainly cannot.
func (p comparison) shifting(s shift, levels []level) (solve.Goal, bool) {
	here, there := p.with, p.without
	if !s.gained {
		here, there = there, here
	}
	beyond := append(anyOf(termsOf(levels[:s.rank]), here), anyOf(termsOf(levels[:s.others[0].rank]), there)...)
	return forbid(p.goal(solve.Goal{}, s.changed, anyOf(termsOf(s.others), there)), beyond)
}

// mayShift is false only if none of the shifts can happen. It takes one search.
func (c *checker) mayShift(shifts []shift, levels []level) bool {
	var changed []solve.Term
	for _, s := range shifts {
		changed = append(changed, s.changed...)
	}
	pair, beyond := c.comparison(), termsOf(levels[:shifts[0].rank])
	goal, possible := forbid(pair.goal(solve.Goal{}, changed), append(anyOf(beyond, pair.with), anyOf(beyond, pair.without)...))
	if possible {
		_, possible = solve.Find(c.view, goal)
	}
	return possible
}

// extremeWays yields the ways in which the candidate can be to blame for a min or a
// max, given the goals under which that is true. It rules out shifts by halves, so
// that many which fail for one reason do not cost a search each.
func (c *checker) extremeWays(g *group, goals []solve.Goal) iter.Seq[solve.Goal] {
	return func(yield func(solve.Goal) bool) {
		pair, levels := c.comparison(), c.levels(g)
		for _, way := range pair.creating(g, goals) {
			if !yield(way) {
				return
			}
		}
		var offer func(shifts []shift) bool
		offer = func(shifts []shift) bool {
			if len(shifts) == 1 {
				way, possible := pair.shifting(shifts[0], levels)
				return !possible || yield(way)
			}
			if len(shifts) == 0 || !c.mayShift(shifts, levels) {
				return true
			}
			return offer(shifts[:len(shifts)/2]) && offer(shifts[len(shifts)/2:])
		}
		offer(c.shifts(levels, g.bound))
	}
}
