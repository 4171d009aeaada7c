package separate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// KSEP first spends this many steps, and as many again for each row of the kept
// and excluded transactions, on a minimal answer that happens to be small enough.
const quickBudget, quickBudgetPerRow = 5000, 100

// decide answers the request, unless the view stops.
func (p *problem) decide() Result {
	if p.Stopped() {
		return Result{}
	} else if reason := p.plainObstacle(); reason != "" {
		return Result{Outcome: None, Reason: reason}
	} else if p.separates(nil) {
		return Result{Outcome: Found, Rows: p.own}
	}

	outcome, rows, reason := p.anySize()
	if outcome == Found {
		rows = p.minimal(p.invent(rows))
	}
	if p.maxRows != unbounded && (outcome == Unknown || len(rows) > p.maxRows) {
		reason = fmt.Sprintf("no transaction that adds at most %s separates them", count(p.maxRows, "row"))
		if outcome == Found {
			reason += fmt.Sprintf("; one that adds %d does", len(rows))
		}
		outcome, rows, _ = p.search(scope{fixed: p.own, limit: p.maxRows, careful: true})
		rows = p.minimal(p.invent(rows))
	}
	switch outcome {
	case Found:
		return p.checked(rows)
	case None:
		return Result{Outcome: None, Reason: reason}
	default:
		return Result{Outcome: Unknown, Reason: cmp.Or(p.unsettled,
			"the inclusion dependencies kept asking for more rows, and the search's budget ran out; with a limit on the added rows the answer is exact")}
	}
}

// anySize looks for added rows that separate, however many. With both functional and
// inclusion dependencies that is undecidable, by the last theorem of the paper's
// Section 7, so the outcome may be Unknown.
func (p *problem) anySize() (Outcome, []candidate, string) {
	if !slices.ContainsFunc(p.Schema().Relations, func(r *model.Relation) bool { return len(r.Dependencies) > 0 }) {
		if outcome, rows, reason := p.byInclusions(); outcome != Unknown {
			return outcome, rows, reason
		}
	}
	within := scope{fixed: p.own, limit: unbounded}
	if p.maxRows != unbounded {
		within.budget = quickBudget
		for _, tx := range slices.Concat(p.keep, p.exclude) {
			within.budget += quickBudgetPerRow * len(tx.Rows)
		}
	}
	outcome, rows, reason := p.search(within)
	if outcome == Unknown && p.maxRows == unbounded {
		outcome, rows = p.fewestFirst()
	}
	return outcome, rows, reason
}

// fewestFirst raises a limit on the added rows until an answer fits or a budget is
// spent. It finds the small answers that a search lost in endless chains misses.
func (p *problem) fewestFirst() (Outcome, []candidate) {
	for limit, budget := 1, deepBudget; budget > 0 && !p.Stopped(); limit++ {
		if outcome, rows, _ := p.search(scope{fixed: p.own, limit: limit, careful: true, budget: budget}); outcome == Found {
			return Found, rows
		}
		budget -= p.steps + 1
	}
	return Unknown, nil
}

func factsOf(rows []candidate) model.Facts {
	facts := make(model.Facts, len(rows))
	for i, r := range rows {
		facts[i] = r.Fact
	}
	return facts
}

func (p *problem) minimal(rows []candidate) []candidate {
	needed := setOf(p.shrink(factsOf(rows)))
	return slices.DeleteFunc(rows, func(r candidate) bool { return !needed[r.Fact] })
}

// checked returns the result for the added rows, if they meet the definition.
func (p *problem) checked(rows []candidate) Result {
	added := factsOf(rows)
	if p.Stopped() || slices.ContainsFunc(added, misfit) || !p.separates(added) {
		p.Fail(errors.New("the transaction that was generated does not separate; either the state changed meanwhile, or this is a bug"))
		return Result{}
	}
	result := Result{Outcome: Found, Rows: slices.Concat(p.own, added)}
	for i, r := range rows {
		for _, column := range r.invented {
			result.Invented = append(result.Invented, Cell{len(p.own) + i, column})
		}
	}
	return result
}
