package dcsat

import (
	"context"

	"github.com/foresee-ledger/foresee/engine/internal/join"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
)

// maxGained is the number of new rows past which totals are forgotten, not updated.
const maxGained = 100_000

// book returns the rule's kept totals, brought up to the current state, or nil if
// the state cannot say what it gains. The rule has no negated atom, so a match on
// the ledger stays one for ever.
func (c *checker) book(ctx context.Context) *tally.Book {
	state, ok := c.view.State().(model.Growing)
	if !ok {
		return nil
	}
	book := pending.Kept[tally.Book](c.view.Set, c.q)
	book.Lock()
	defer book.Unlock()
	if len(book.Groups) == 0 || !c.catchUp(ctx, book, state) {
		book.Groups = map[model.Row]*tally.Tally{}
	}
	book.State = state
	return book
}

// catchUp adds the matches that the gained rows make. To the earlier state they
// are one pending transaction. After a failure the totals are spoilt.
func (c *checker) catchUp(ctx context.Context, book *tally.Book, state model.Growing) bool {
	var gained model.Facts
	complete, err := state.Gained(ctx, book.State, func(fact model.Fact) {
		if len(gained) <= maxGained && c.q.Reads(fact.Relation.Name) {
			gained = append(gained, fact)
		}
	})
	if !complete || err != nil || len(gained) > maxGained {
		return false
	} else if len(gained) == 0 {
		return true
	}
	earlier := pending.NewSet(c.view.Schema(), book.State)
	if earlier.Add(model.Transaction{ID: "gained", Rows: gained}) != nil {
		return false
	}
	a, view := c.q.Aggregate, earlier.View(ctx)
	for m := range join.Using(view, c.q, join.NewSeeds(view, earlier.Txs())) {
		if total := book.Groups[pick(m.Values, a.By)]; total != nil {
			total.Add(a.Function, pick(m.Values, a.Arguments))
		}
	}
	return view.Err() == nil
}

// committedTotal returns a group's tally in R alone, which is not to be changed.
func (c *checker) committedTotal(book *tally.Book, matches join.Group) *tally.Tally {
	if book != nil {
		book.Lock()
		defer book.Unlock()
		if total := book.Groups[matches.Key]; total != nil {
			return total
		}
	}
	a, total := c.q.Aggregate, &tally.Tally{}
	for m := range matches.OnLedger() {
		total.Add(a.Function, pick(m.Values, a.Arguments))
	}
	if book != nil && total.Matches >= tuning.Crowd && c.view.Err() == nil {
		book.Groups[matches.Key] = total
	}
	return total
}
