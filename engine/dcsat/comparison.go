package dcsat

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
)

// comparison states conditions on two worlds at once: one with the candidate, and
// the same without it and what cannot be appended without it. Given the term of a
// match, its methods return terms of which one is true exactly when the match is
// true in the first world, in the second, or in only one of them.
type comparison struct {
	removal   *pending.Removal
	candidate *pending.Tx
}

// with says when the match is true in the world with the candidate.
func (p comparison) with(t solve.Term) []solve.Term {
	if slices.Contains(t.None, p.candidate) {
		return nil
	}
	with := solve.Term{None: p.removal.Present(t.None)}
	for _, owners := range t.All {
		if !slices.Contains(owners, p.candidate) {
			with.All = append(with.All, p.removal.Present(owners))
		}
	}
	return []solve.Term{with}
}

// without says when the match is true in the world without the candidate.
func (p comparison) without(t solve.Term) []solve.Term {
	without := solve.Term{None: p.removal.Staying(t.None)}
	for _, owners := range t.All {
		staying := p.removal.Staying(owners)
		if len(staying) == 0 {
			return nil
		}
		without.All = append(without.All, staying)
	}
	return []solve.Term{without}
}

// gained says when the match is true only with the candidate: one of its rows goes.
func (p comparison) gained(t solve.Term) []solve.Term {
	var gained []solve.Term
	for _, owners := range t.All {
		if !slices.ContainsFunc(owners, p.removal.Affects) {
			continue
		}
		staying := p.removal.Staying(owners)
		if len(staying) == 0 {
			return p.with(t)
		}
		for _, with := range p.with(t) {
			gained = append(gained, solve.Term{All: with.All, None: append(with.None, staying...)})
		}
	}
	return gained
}

// lost says when the match is true only without the candidate: what spoils it goes.
func (p comparison) lost(t solve.Term) []solve.Term {
	going := p.removal.Going(t.None)
	if len(going) == 0 {
		return nil
	}
	lost := p.without(t)
	if len(lost) > 0 && !slices.Contains(t.None, p.candidate) {
		lost[0].All = append(lost[0].All, going)
	}
	return lost
}

// goal restates a goal with no Must for the world with the candidate. It also asks
// for a true term in each of some, which are in the comparison's terms already.
func (p comparison) goal(plain solve.Goal, some ...[]solve.Term) solve.Goal {
	goal := solve.Goal{Items: restate(plain.Items, p.with), Bound: plain.Bound, Exact: plain.Exact}
	goal.Must.All = [][]*pending.Tx{p.removal.Going([]*pending.Tx{p.candidate})}
	for _, terms := range plain.Some {
		some = append(some, anyOf(terms, p.with))
	}
	goal.Some = slices.DeleteFunc(some, func(terms []solve.Term) bool { return slices.ContainsFunc(terms, solve.Term.Certain) })
	return goal
}

// anyOf applies one of the comparison's methods to each of the terms.
func anyOf(terms []solve.Term, when func(solve.Term) []solve.Term) []solve.Term {
	var all []solve.Term
	for _, t := range terms {
		all = append(all, when(t)...)
	}
	return all
}

// restate applies one of the comparison's methods to each item that can then be true.
func restate(items []solve.Item, when func(solve.Term) []solve.Term) []solve.Item {
	var restated []solve.Item
	for _, it := range items {
		if terms := anyOf(it.Terms, when); len(terms) > 0 {
			restated = append(restated, solve.Item{Terms: terms, Weight: it.Weight})
		}
	}
	return restated
}
