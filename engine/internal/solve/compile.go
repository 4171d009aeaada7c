package solve

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// compile states a goal, and the needs of txs, over the worlds that have no other
// transactions. It numbers them by their places, and leaves out their conflicts.
func compile(view *pending.View, goal Goal, txs []*pending.Tx) *problem {
	c := &compiler{}
	p := c.number(txs)
	for _, owners := range goal.Must.All {
		p.needs = append(p.needs, need{hard: true, providers: c.list(owners)})
		if len(owners) == 1 {
			c.required.Set(owners[0], true)
		}
	}
	p.items = make([]item, 0, len(goal.Items))
	for i, terms := range goal.Some {
		for _, t := range terms {
			if compiled := c.terms([]Term{t}); len(compiled) > 0 {
				p.items = append(p.items, item{terms: compiled, weight: zero, flag: 1 << i})
			}
		}
	}
	for _, it := range goal.Items {
		if compiled := c.terms(it.Terms); len(compiled) > 0 && it.Weight.Sign() != 0 {
			p.items = append(p.items, item{terms: compiled, weight: it.Weight})
		}
	}
	c.addNeeds(p, view, txs)
	return p
}

// compileAll is compile for each of the goal's totals, its own first.
func compileAll(view *pending.View, goal Goal, txs []*pending.Tx) []condition {
	conditions := []condition{{compile(view, goal, txs), goal.target()}}
	for _, total := range goal.Also {
		other := Goal{Must: goal.Must, Some: goal.Some, Items: total.Items, Bound: total.Bound}
		conditions = append(conditions, condition{compile(view, other, txs), other.target()})
	}
	return conditions
}

// relevant returns the transactions that can matter to a goal: those whose rows
// it counts on, and their ancestors. Leaving all others out of a world keeps it
// possible and takes it no further from the goal.
func relevant(view *pending.View, goal Goal) []*pending.Tx {
	seeds := slices.Concat(goal.Must.All...)
	add := func(terms []Term, helps, spoilersHelp bool) {
		for _, t := range terms {
			if helps {
				for _, owners := range t.All {
					seeds = append(seeds, owners...)
				}
			}
			if spoilersHelp {
				seeds = append(seeds, t.None...)
			}
		}
	}
	for _, terms := range goal.Some {
		add(terms, true, false)
	}
	for _, it := range goal.Items {
		sign := it.Weight.Sign()
		add(it.Terms, sign > 0 || goal.Exact, sign < 0 || goal.Exact)
	}
	for _, total := range goal.Also {
		for _, it := range total.Items {
			add(it.Terms, it.Weight.Sign() > 0, it.Weight.Sign() < 0)
		}
	}
	barred := make(map[*pending.Tx]bool, len(goal.Must.None))
	for _, tx := range goal.Must.None {
		barred[tx] = true
	}
	return pending.SortByAge(view.Ancestors(seeds, func(tx *pending.Tx) bool { return !barred[tx] && view.Live(tx) }))
}

type compiler struct {
	numbers  pending.Map[int]  // counting from 1
	required pending.Map[bool] // in every world considered, so no term need name it
}

// number returns a problem with these transactions, and nothing else yet.
func (c *compiler) number(txs []*pending.Tx) *problem {
	p := &problem{ids: make([]int, len(txs))}
	for x, tx := range txs {
		p.ids[x] = x
		c.numbers.Set(tx, x+1)
	}
	return p
}

// list numbers the transactions, dropping those that are in no world considered.
func (c *compiler) list(txs []*pending.Tx) []int {
	var xs []int
	for _, tx := range txs {
		if x := c.numbers.Get(tx); x > 0 {
			xs = append(xs, x-1)
		}
	}
	slices.Sort(xs)
	return slices.Compact(xs)
}

func (c *compiler) terms(terms []Term) []term {
	var compiled []term
	for _, t := range terms {
		if slices.ContainsFunc(t.None, c.required.Get) {
			continue
		}
		out := term{none: c.list(t.None)}
		for _, owners := range t.All {
			if slices.ContainsFunc(owners, c.required.Get) {
				continue
			}
			out.all = append(out.all, slices.DeleteFunc(c.list(owners), func(x int) bool {
				_, spoils := slices.BinarySearch(out.none, x)
				return spoils
			}))
		}
		if !slices.ContainsFunc(out.all, func(owners []int) bool { return len(owners) == 0 }) {
			compiled = append(compiled, out)
		}
	}
	return compiled
}

func (c *compiler) addNeeds(p *problem, view *pending.View, txs []*pending.Tx) {
	places := map[*pending.Need]int{}
	for x, tx := range txs {
		for _, n := range view.Standing(tx).Needs {
			i, known := places[n]
			if !known {
				i, places[n] = len(p.needs), len(p.needs)
				p.needs = append(p.needs, need{providers: c.list(n.Providers)})
			}
			p.needs[i].of = append(p.needs[i].of, x)
		}
	}
}

// conflicts returns a group for each slot to which txs give several values.
func conflicts(view *pending.View, txs []*pending.Tx) []group {
	var groups []group
	places := map[pending.Slot]int{}
	type side struct {
		group int
		value model.Row
	}
	sides := map[side]int{}
	for x, tx := range txs {
		if view.Stopped() {
			return nil
		}
		for _, claim := range view.Claims(tx) {
			g, known := places[claim.Slot]
			if !known {
				g, places[claim.Slot] = len(groups), len(groups)
				groups = append(groups, nil)
			}
			i, known := sides[side{g, claim.Value}]
			if !known {
				i, sides[side{g, claim.Value}] = len(groups[g]), len(groups[g])
				groups[g] = append(groups[g], nil)
			}
			groups[g][i] = append(groups[g][i], x)
		}
	}
	return slices.DeleteFunc(groups, func(g group) bool { return len(g) < 2 })
}
