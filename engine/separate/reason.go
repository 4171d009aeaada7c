package separate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/plural"
)

const ownRows = "the starting rows"

// plainObstacle returns why nothing separates, if that takes no search to see:
// rows that must be in one world conflict, or they include an excluded transaction.
func (p *problem) plainObstacle() string {
	required := slices.Clone(p.own)
	for _, tx := range p.keep {
		required = append(required, tx.Facts()...)
	}
	if conflict := p.conflict(required); conflict != nil {
		return p.whyConflicting(conflict)
	}
	present := setOf(required)
	for _, tx := range p.exclude {
		if !slices.ContainsFunc(tx.Rows, func(r *pending.Row) bool { return !present[r.Fact] && !p.Committed(r) }) {
			return p.failureOf(tx) + ": each of its rows is committed, or is in a kept transaction or among " + ownRows
		}
	}
	return ""
}

func (p *problem) whyConflicting(conflict *model.ConflictError) string {
	owner := func(fact model.Fact) *pending.Tx {
		for _, tx := range p.keep {
			if slices.Contains(tx.Facts(), fact) {
				return tx
			}
		}
		return nil
	}
	a, b := owner(conflict.Other), owner(conflict.Fact)
	switch {
	case conflict.Committed || a == b:
		return fmt.Sprintf("%s: %v", p.failureOf(b), conflict)
	case a == nil:
		return fmt.Sprintf("%s conflict with the kept transaction %s: %v", ownRows, b.ID, conflict)
	case b == nil:
		return fmt.Sprintf("%s conflict with the kept transaction %s: %v", ownRows, a.ID, conflict)
	}
	return fmt.Sprintf("the kept transactions %s and %s conflict: %v", a.ID, b.ID, conflict)
}

// failureOf says that a goal cannot be met.
func (p *problem) failureOf(goal *pending.Tx) string {
	switch {
	case goal == nil:
		return ownRows + " cannot be appended"
	case p.kept[goal]:
		return goal.ID + " cannot be kept"
	}
	return goal.ID + " cannot be excluded"
}

func (p *problem) whyNotExcluded(tx *pending.Tx, w *witness) string {
	subject := "it"
	if others := slices.DeleteFunc(w.txs(), func(other *pending.Tx) bool { return other == tx }); len(others) > 0 {
		subject = "it or in " + names(others) + ", which it can follow"
	}
	if len(p.contradictable(tx, w)) > 0 {
		return fmt.Sprintf("%s: whatever would contradict a row in %s also contradicts a row that is committed, kept or needed%s",
			p.failureOf(tx), comma(subject), p.orMisfits())
	}
	var keyed []string
	for _, other := range w.txs() {
		for _, r := range other.Rows {
			if canBeContradicted(r.Fact) && r.Relation != model.Reference && !slices.Contains(keyed, r.Relation.Name) {
				keyed = append(keyed, r.Relation.Name)
			}
		}
	}
	if len(keyed) > 0 {
		return fmt.Sprintf("%s: it can be contradicted only in %s, where rows may not be added", p.failureOf(tx), list(keyed))
	}
	reason := fmt.Sprintf("%s: there is no key or functional dependency to contradict in %s", p.failureOf(tx), subject)
	if !p.permanent && !p.Live(tx) {
		reason += "; the targets that it lacks are needed by the kept or new rows too"
	}
	return reason
}

// orMisfits adds the other cause for which the search has given rows up, if it has.
func (p *problem) orMisfits() string {
	if p.misfits {
		return ", or breaks a CHECK or does not fit its columns"
	}
	return ""
}

// comma closes a phrase that has opened an aside.
func comma(phrase string) string {
	if strings.Contains(phrase, ",") {
		return phrase + ","
	}
	return phrase
}

func (p *problem) whyUnsupplied(goal, tx *pending.Tx, target model.Query) string {
	who := "a row of the new transaction"
	if tx != nil {
		who = tx.ID
	}
	obstacle := "such a row would contradict one that is committed, kept or needed" + p.orMisfits()
	if !p.allowed[target.Relation] {
		obstacle = "rows may not be added to " + target.Relation.Name
	}
	return fmt.Sprintf("%s: %s needs %s, which no pending transaction can supply, and %s", p.failureOf(goal), who, describe(target), obstacle)
}

func (p *problem) whyDeadlocked(waits []wait) string {
	var who []string
	for _, w := range waits {
		if w.step.tx == nil {
			who = append(who, "the new transaction")
		} else {
			who = append(who, w.step.tx.ID)
		}
	}
	return fmt.Sprintf("%s: %s wait for each other's rows, and no row that may be added lets one go first", p.failureOf(waits[0].step.tx), list(who))
}

// explain gives the reason of a run that tried every way.
func (r *run) explain() string {
	if r.deadEnds <= 1 {
		return r.reason
	}
	return "every choice of rows fails; with the first, " + r.reason
}

// describe shows the values that a query asks for.
func describe(q model.Query) string {
	q = groundPart(q)
	if len(q.Columns) == 0 {
		return "a row of " + q.Relation.Name
	}
	return q.String()
}

func names(txs []*pending.Tx) string { return list(pending.IDs(txs)) }

// list joins the first few of some words, of which there is at least one.
func list(words []string) string {
	const most = 5
	if len(words) > most {
		words = append(words[:most-1:most-1], count(len(words)-most+1, "other"))
	}
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}

func count(n int, noun string) string { return plural.Count(n, noun) }
