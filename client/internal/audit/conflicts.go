package audit

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// slot is the left side of a key or functional dependency, with values filled in.
type slot struct {
	dependency *model.Dependency
	key        model.Row
}

// claim is the value that a row gives to a slot.
type claim struct {
	slot
	value model.Row
}

func claims(rows model.Facts) iter.Seq2[model.Fact, claim] {
	return func(yield func(model.Fact, claim) bool) {
		for _, fact := range rows {
			for i, d := range fact.Relation.Dependencies {
				peers := fact.Peers(d)
				if !peers.HasNull() && !yield(fact, claim{slot{&fact.Relation.Dependencies[i], peers.Key}, fact.Row.Project(d.To)}) {
					return
				}
			}
		}
	}
}

// findConflicts lists each contested slot once, and never a pair of rivals.
func (s *scan) findConflicts(ctx context.Context, live []string) error {
	values, places := make(map[slot]model.Row, len(live)), map[slot]int{}
	var conflicts []Conflict
	for _, id := range live {
		if err := ctx.Err(); err != nil {
			return err
		}
		for fact, c := range claims(s.rows(id)) {
			value, seen := values[c.slot]
			if !seen {
				values[c.slot] = c.value
				continue
			}
			if _, known := places[c.slot]; !known && value != c.value {
				places[c.slot] = len(conflicts)
				conflicts = append(conflicts, Conflict{Over: describe(fact.Peers(*c.dependency)), Reissue: isReference(fact.Relation)})
			}
		}
	}
	if len(conflicts) == 0 {
		return nil
	}
	sides := map[claim]int{}
	for _, id := range live {
		for _, c := range claims(s.rows(id)) {
			i, contested := places[c.slot]
			if !contested {
				continue
			}
			side, seen := sides[c]
			if !seen {
				side, sides[c] = len(conflicts[i].Sides), len(conflicts[i].Sides)
				conflicts[i].Sides = append(conflicts[i].Sides, nil)
			}
			conflicts[i].Sides[side] = appendNew(conflicts[i].Sides[side], id)
		}
	}
	s.report.Conflicts = withoutEchoes(conflicts)
	return nil
}

// seat is a side of a conflict, by their places.
type seat struct{ conflict, side int }

// withoutEchoes puts reissues and then the widest conflicts first, and drops one
// that only repeats an earlier one's rivalries. A payment and its reissue are then
// listed once, and not for each key of each row.
func withoutEchoes(conflicts []Conflict) []Conflict {
	rank := func(c Conflict) int {
		if c.Reissue {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(conflicts, func(a, b Conflict) int { return cmp.Or(rank(a)-rank(b), len(b.Sides)-len(a.Sides)) })
	kept, seats := conflicts[:0], map[string]seat{}
	for _, c := range conflicts {
		if c.echoes(seats) {
			continue
		}
		for side, ids := range c.Sides {
			for _, id := range ids {
				seats[id] = seat{len(kept), side}
			}
		}
		kept = append(kept, c)
	}
	return kept
}

// echoes reports whether all are seated in one conflict, with no rivals on one side of it.
func (c Conflict) echoes(seats map[string]seat) bool {
	earlier, sides := seats[c.Sides[0][0]].conflict, map[int]int{}
	for side, ids := range c.Sides {
		for _, id := range ids {
			at, seated := seats[id]
			if own, met := sides[at.side]; !seated || at.conflict != earlier || met && own != side {
				return false
			}
			sides[at.side] = side
		}
	}
	return true
}
