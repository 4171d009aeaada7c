package oracle

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Grow appends the transactions for as long as any of them can be appended. It
// returns the world, and those that are left over.
func (w World) Grow(txs []model.Transaction) (World, []model.Transaction) {
	for i, tx := range txs {
		if next, ok := w.Append(tx); ok {
			return next.Grow(slices.Delete(slices.Clone(txs), i, i+1))
		}
	}
	return w, txs
}

// Comparison is a possible world that has the candidate, beside the same world less
// the candidate and less whatever cannot be appended without it.
type Comparison struct {
	With, Without World
	// Dependent has the transactions that cannot be appended without the candidate.
	Dependent []model.Transaction
}

// Compare returns the comparison for the world of the candidate and the others, or
// false if they cannot all be appended.
func Compare(state World, candidate model.Transaction, others []model.Transaction) (Comparison, bool) {
	with, left := state.Grow(append(slices.Clone(others), candidate))
	if len(left) > 0 {
		return Comparison{}, false
	}
	without, dependent := state.Grow(others)
	return Comparison{With: with, Without: without, Dependent: dependent}, true
}

// Comparisons returns the comparison for every set of other transactions that can be
// appended together with the candidate.
func Comparisons(state World, candidate model.Transaction, others []model.Transaction) []Comparison {
	var comparisons []Comparison
	for subset := range 1 << len(others) {
		var chosen []model.Transaction
		for i, tx := range others {
			if subset>>i&1 == 1 {
				chosen = append(chosen, tx)
			}
		}
		if c, ok := Compare(state, candidate, chosen); ok {
			comparisons = append(comparisons, c)
		}
	}
	return comparisons
}

// Worse returns the findings that are true in this world, and are false or nearer to
// their bound in the other.
func (w World) Worse(q *query.Query, other World) map[string]Finding {
	worse, there := map[string]Finding{}, other.Findings(q)
	for key, f := range w.Findings(q) {
		if same, isTrue := there[key]; !isTrue || q.Aggregate != nil && same.distance().Cmp(f.distance()) < 0 {
			worse[key] = f
		}
	}
	return worse
}

func (f Finding) distance() *big.Rat {
	difference := new(big.Rat).Sub(f.Value, f.Bound)
	return difference.Abs(difference)
}
