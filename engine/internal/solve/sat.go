package solve

import (
	"math/big"
	"slices"
	"time"

	"github.com/go-air/gini/z"
)

// sat decides any problem with gini. The formula says only that each need has a
// provider. When a model's transactions support each other in a circle, a clause
// that asks for support from outside it is added and the solver goes on, as in
// Lin and Zhao's ASSAT. The world must meet the other conditions as well.
func (s *solver) sat(p *problem, t target, others ...condition) ([]int, bool) {
	if s.stopped() {
		return nil, false
	} else if len(p.ids) == 0 && len(p.needs)+len(p.items)+len(others) == 0 {
		return nil, t.met(zero, 0)
	}
	e := encoding{formula: newFormula(s.stopped), linked: p.link()}
	e.diagramNodes /= 1 + len(others)/fewTotals
	t, items := tighten(p, t)
	all := slices.Clip(items)
	for _, other := range others {
		all = append(all, other.items...)
	}
	e.declare(all, t)
	for _, n := range p.needs {
		e.requireNeed(n)
	}
	e.requireFlags(items, t.flags)
	e.requireTotal(items, t)
	for _, other := range others {
		e.requireTotal(other.items, other.target)
	}
	for s.run(e.formula) {
		in := make([]bool, len(p.ids))
		var xs []int
		for x, lit := range e.lits {
			if in[x] = e.value(lit); in[x] {
				xs = append(xs, x)
			}
		}
		order := e.order(in)
		if len(order) == len(xs) {
			return xs, true
		}
		for _, x := range order {
			in[x] = false
		}
		e.forbidCircle(in)
	}
	return nil, false
}

// run reports whether the formula has a model, or gives up when told to stop.
func (s *solver) run(f *formula) bool {
	if s.stopped() {
		return false
	}
	running := f.sat.GoSolve()
	for pause := 10 * time.Microsecond; ; pause = min(2*pause, 2*time.Millisecond) {
		if result, done := running.Test(); done {
			return result == 1
		}
		if s.stopped() {
			running.Stop()
			return false
		}
		time.Sleep(pause)
	}
}

// tighten restates an exact target at either end of the items' span as a bound,
// which lets each transaction have a direction.
func tighten(p *problem, t target) (target, []item) {
	switch reach, _ := p.reach(); {
	case t.exact && t.top().Cmp(&reach.most) >= 0:
		return target{bound: t.bound, flags: t.flags}, p.items
	case t.exact && t.bound.Cmp(&reach.least) <= 0:
		items := slices.Clone(p.items)
		for i := range items {
			items[i].weight = new(big.Int).Neg(items[i].weight)
		}
		return target{bound: new(big.Int).Neg(t.top()), flags: t.flags}, items
	}
	return t, p.items
}

type encoding struct {
	*formula
	*linked
	lits []z.Lit // true when the transaction is appended
}

// declare gives each transaction a literal, and states the conflicts. Twins share
// one. A transaction whose only drawback is a single conflict may as well be taken
// whenever its side wins, so it has that side's literal.
func (e *encoding) declare(items []item, t target) {
	p := &problem{ids: e.ids, groups: e.groups, needs: e.needs, items: items}
	_, harmful := p.polarity(t.exact, true)
	winners := make([][]z.Lit, len(e.groups))
	for g, sides := range e.groups {
		winners[g] = e.atMostOne(len(sides))
	}
	e.lits = make([]z.Lit, len(e.ids))
	shared := map[int]z.Lit{}
	for x, class := range p.twins(t.exact) {
		seats := e.sides[x]
		if lit, known := shared[class]; known {
			e.lits[x] = lit
		} else if len(seats) == 1 && !harmful[x] && len(e.needsOf[x]) == 0 {
			e.lits[x] = winners[seats[0].group][seats[0].side]
		} else {
			e.lits[x] = e.variable()
			for _, own := range seats {
				e.clause(e.lits[x].Not(), winners[own.group][own.side])
			}
		}
		shared[class] = e.lits[x]
	}
}

// twins gives one number to transactions with the same drawbacks: the same sides,
// the same needs, and the same places in items where they can harm. A world that
// has one of them loses nothing by having them all.
func (p *problem) twins(exact bool) []int {
	classes, count := make([]int, len(p.ids)), 0
	refine := func(xs []int) {
		parts := map[int]int{}
		for _, x := range xs {
			if parts[classes[x]] == 0 {
				count++
				parts[classes[x]] = count
			}
			classes[x] = parts[classes[x]]
		}
	}
	for _, g := range p.groups {
		for _, side := range g {
			refine(side)
		}
	}
	for _, n := range p.needs {
		refine(n.of)
	}
	p.effects(exact, true, func(xs []int, _, harms bool) {
		if harms {
			refine(xs)
		}
	})
	return classes
}

func (e *encoding) literals(xs []int) []z.Lit {
	lits := make([]z.Lit, len(xs))
	for i, x := range xs {
		lits[i] = e.lits[x]
	}
	return lits
}

func (e *encoding) requireNeed(n need) {
	providers := e.literals(n.providers)
	if n.hard {
		e.clause(providers...)
		return
	}
	if len(n.of) > 1 {
		providers = []z.Lit{e.or(providers...)}
	}
	for _, x := range n.of {
		e.clause(append(providers, e.lits[x].Not())...)
	}
}

// conjuncts returns literals that are all true exactly when the term is.
func (e *encoding) conjuncts(t term) []z.Lit {
	lits := []z.Lit{e.or(e.literals(t.none)...).Not()}
	for _, owners := range t.all {
		lits = append(lits, e.or(e.literals(owners)...))
	}
	return lits
}

func (e *encoding) truth(it item) z.Lit {
	terms := make([]z.Lit, len(it.terms))
	for i, t := range it.terms {
		terms[i] = e.and(e.conjuncts(t)...)
	}
	return e.or(terms...)
}

func (e *encoding) requireFlags(items []item, wanted flags) {
	for ; wanted != 0; wanted &= wanted - 1 {
		var raisers []z.Lit
		for _, it := range items {
			if it.flag == wanted&-wanted {
				raisers = append(raisers, e.truth(it))
			}
		}
		e.clause(raisers...)
	}
}

func (e *encoding) requireTotal(items []item, t target) {
	addends := e.addends(items)
	e.atLeast(addends, t.bound)
	if t.exact {
		for i, a := range addends {
			addends[i].weight = new(big.Int).Neg(a.weight)
		}
		e.atLeast(addends, new(big.Int).Neg(t.top()))
	}
}

// addends weighs the items' literals. Two items of one weight that plainly
// exclude each other become one addend, which tightens what the total can reach.
func (e *encoding) addends(items []item) []addend {
	var addends []addend
	unpaired := map[z.Lit]int{} // an addend that implies the literal
	paired := map[int]bool{}
	for _, it := range items {
		if it.weight.Sign() == 0 {
			continue
		}
		var implied []z.Lit
		if len(it.terms) == 1 {
			implied = e.conjuncts(it.terms[0])
		}
		opposed := slices.IndexFunc(implied, func(lit z.Lit) bool {
			i, ok := unpaired[lit.Not()]
			return ok && !paired[i] && addends[i].weight.Cmp(it.weight) == 0
		})
		if opposed >= 0 {
			i := unpaired[implied[opposed].Not()]
			addends[i].lit, paired[i] = e.or(addends[i].lit, e.truth(it)), true
			continue
		}
		for _, lit := range implied {
			unpaired[lit] = len(addends)
		}
		addends = append(addends, addend{e.truth(it), it.weight})
	}
	return addends
}

// forbidCircle rules out a set of transactions of which each has a need that only
// others of them supply. The first of them to be appended must have that need met
// from outside the set.
func (e *encoding) forbidCircle(stuck []bool) {
	var members, outside []z.Lit
	for x := range stuck {
		if !stuck[x] {
			continue
		}
		members = append(members, e.lits[x])
		for _, n := range e.needsOf[x] {
			others := slices.DeleteFunc(slices.Clone(e.needs[n].providers), func(y int) bool { return stuck[y] })
			if lits := e.literals(others); !slices.ContainsFunc(lits, e.value) {
				outside = append(outside, lits...)
				break
			}
		}
	}
	supported := e.or(outside...)
	for _, member := range members {
		e.clause(member.Not(), supported)
	}
}
