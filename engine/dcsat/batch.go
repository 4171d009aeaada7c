package dcsat

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/join"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
)

// sift calls decide, in order, with the matches that it cannot rule out together,
// until decide returns false. Matches that fail for one reason, such as a conflict
// at the root of a long chain, then cost one search and not one each.
func (c *checker) sift(batch []*join.Match, decide func(*join.Match) bool) bool {
	switch half := len(batch) / 2; {
	case len(batch) == 0:
		return true
	case len(batch) == 1:
		return decide(batch[0])
	case !c.anyPossible(batch):
		return true
	default:
		return c.sift(batch[:half], decide) && c.sift(batch[half:], decide)
	}
}

// anyPossible is false only if no match is true in any world that counts. It
// ignores the spoilers that the matches do not share, to keep the search linear.
func (c *checker) anyPossible(batch []*join.Match) bool {
	shared, terms := c.term(batch[0]), make([]solve.Term, len(batch))
	for i, m := range batch {
		t := c.term(m)
		shared.All = slices.DeleteFunc(shared.All, func(owners []*pending.Tx) bool {
			return !slices.ContainsFunc(t.All, func(others []*pending.Tx) bool { return slices.Equal(owners, others) })
		})
		if !slices.Equal(shared.None, t.None) {
			shared.None = nil
		}
		terms[i].All = t.All
	}
	if c.candidate != nil {
		shared.All = append(shared.All, []*pending.Tx{c.candidate})
	}
	_, found := solve.Find(c.view, solve.Goal{Must: shared, Some: [][]solve.Term{terms}})
	return found
}
