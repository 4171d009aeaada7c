// Package optimise rewrites a plan so that it reads less, and yields the same rows with
// the same doubt. It knows nothing of the data: it goes by equalities and by the keys of
// the relations.
//
// The passes, in order:
//
//   - prune drops the columns that nothing reads;
//   - analyse finds which columns can be null or faults;
//   - filterSubqueries moves the comparison of an IN into its subquery;
//   - arrange orders joins, sinks conditions, and turns equalities into lookups.
//
// A lookup is only a hint, so every condition stays in the plan.
package optimise

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// These bound the work of optimising. Past them a plan is as right, and may be slower.
const (
	maxEqualities = 512     // that become lookups, among one query's conditions
	maxChoices    = 16      // ORs that become lookups, likewise
	maxOperands   = 8       // of such an OR
	maxStarts     = 12      // sources of a join, if each is to be tried as the first
	maxCandidates = 32      // for the next source of a join, in the order written
	maxCopies     = 100_000 // of hints and parts of conditions, in all, as they move down
)

// Query returns a faster form of a bound query, which it does not change. Columns keep
// their numbers.
//
// Each given column of the root gets a parameter, which the caller sets to a value or to
// null, for any, and never to a fault. The result then has at least the rows with those
// values, and each of its rows is one of the whole query's.
func Query(q *plan.Query, given []plan.Column) (optimised *plan.Query, parameters []plan.Column) {
	root := prune(q, given)
	facts := analyse(root, len(q.Types))
	root = filterSubqueries(root, facts)

	a := &arranger{facts: facts, types: slices.Clone(q.Types)}
	var wanted request
	often := once
	for _, column := range given {
		parameter := a.newColumn(a.types[column], nullable)
		parameters, often = append(parameters, parameter), perOuterRow
		wanted.hints = append(wanted.hints, hint{reference(column), reference(parameter), byParameter})
	}
	result := *q
	result.Root = a.arrange(root, nil, wanted, often)
	result.Types, result.Optimised = a.types, true
	return &result, parameters
}

// arranger is the state of the last pass, which adds columns.
type arranger struct {
	*facts
	types  []scalar.Type
	copies int
}

// mayCopy counts so many copies, if there is room for them.
func (a *arranger) mayCopy(n int) bool {
	if a.copies+n > maxCopies {
		return false
	}
	a.copies += n
	return true
}

func (a *arranger) newColumn(t scalar.Type, traits trait) plan.Column {
	a.types, a.columns = append(a.types, t), append(a.columns, traits)
	return plan.Column(len(a.types) - 1)
}

// repetition is how often a node is evaluated.
type repetition int

const (
	once        repetition = iota
	perOuterRow            // for each set of values of the columns from further out
	perLeftRow             // as the right of a join, and so many times with the same values
)
