package solve

import (
	"math/big"
	"slices"
)

// These are shared, and like every weight and total they are never modified.
var zero, one = new(big.Int), big.NewInt(1)

// problem is a goal and the constraints, over transactions numbered from 0.
type problem struct {
	ids    []int // each transaction's number in the problem first compiled
	groups []group
	needs  []need
	items  []item
}

// group is a conflict: a world has transactions from at most one of its sides.
type group [][]int

// need asks for one of its providers, if it is hard or a dependant is appended.
type need struct {
	of        []int
	hard      bool
	providers []int
}

// term is [Term] in numbers.
type term struct {
	all  [][]int
	none []int
}

// item adds its weight and raises its flag when any of its terms is true.
type item struct {
	terms  []term
	weight *big.Int
	flag   flags
}

// flags has a bit for each list in [Goal.Some].
type flags uint8

// target is what a world's items must come to.
type target struct {
	bound *big.Int
	exact bool     // whether there is a top as well
	width *big.Int // how far the top is above the bound; nil is zero
	flags flags
}

// top returns the greatest total that meets an exact target.
func (t target) top() *big.Int {
	if t.width == nil {
		return t.bound
	}
	return new(big.Int).Add(t.bound, t.width)
}

func (t target) met(total *big.Int, raised flags) bool {
	return raised&t.flags == t.flags && total.Cmp(t.bound) >= 0 && (!t.exact || total.Cmp(t.top()) <= 0)
}

// after returns what is left of the target once o has been gained.
func (t target) after(o outcome) target {
	return target{bound: new(big.Int).Sub(t.bound, o.total), exact: t.exact, width: t.width, flags: t.flags &^ o.flags}
}

// span is the least and the most that some weights can add up to.
type span struct{ least, most big.Int }

func (s *span) add(weight *big.Int) {
	if weight.Sign() < 0 {
		s.least.Add(&s.least, weight)
	} else {
		s.most.Add(&s.most, weight)
	}
}

func (s *span) admits(t target) bool {
	return s.most.Cmp(t.bound) >= 0 && (!t.exact || s.least.Cmp(t.top()) <= 0)
}

// reach returns the span of the items' weights, and the flags that they carry.
func (p *problem) reach() (*span, flags) {
	s, raised := new(span), flags(0)
	for _, it := range p.items {
		s.add(it.weight)
		raised |= it.flag
	}
	return s, raised
}

func (p *problem) hasDependants() bool {
	return slices.ContainsFunc(p.needs, func(n need) bool { return len(n.of) > 0 })
}

// set returns the given transactions as a set.
func (p *problem) set(xs []int) []bool {
	in := make([]bool, len(p.ids))
	for _, x := range xs {
		in[x] = true
	}
	return in
}

// directions reports whether the item's being true can bring a world nearer the
// target, and whether it can take it further away. With withFlags, raising a flag
// counts as well.
func (it item) directions(exact, withFlags bool) (helps, harms bool) {
	sign := it.weight.Sign()
	return sign > 0 || sign != 0 && exact || it.flag != 0 && withFlags, sign < 0 || sign != 0 && exact
}

// effects calls visit with each list of transactions in the items, and with
// whether having one of them can help and can harm.
func (p *problem) effects(exact, withFlags bool, visit func(xs []int, helps, harms bool)) {
	for _, it := range p.items {
		helps, harms := it.directions(exact, withFlags)
		for _, t := range it.terms {
			for _, owners := range t.all {
				visit(owners, helps, harms)
			}
			visit(t.none, harms, helps)
		}
	}
}

// polarity returns the transactions that can help, and those that can harm.
func (p *problem) polarity(exact, withFlags bool) (helpful, harmful []bool) {
	helpful, harmful = make([]bool, len(p.ids)), make([]bool, len(p.ids))
	p.effects(exact, withFlags, func(xs []int, helps, harms bool) {
		for _, x := range xs {
			helpful[x], harmful[x] = helpful[x] || helps, harmful[x] || harms
		}
	})
	return helpful, harmful
}

// lists returns the lists of transactions in the item.
func (it item) lists() [][]int {
	lists := make([][]int, 0, 2*len(it.terms))
	for _, t := range it.terms {
		lists = append(append(lists, t.all...), t.none)
	}
	return lists
}

// ties returns the lists of transactions in each group, need and item, in that
// order. Transactions that share no tie are independent.
func (p *problem) ties() [][][]int {
	ties := make([][][]int, 0, len(p.groups)+len(p.needs)+len(p.items))
	for _, g := range p.groups {
		ties = append(ties, g)
	}
	for _, n := range p.needs {
		ties = append(ties, [][]int{n.providers, n.of})
	}
	for _, it := range p.items {
		ties = append(ties, it.lists())
	}
	return ties
}

func (t term) holds(in []bool) bool {
	present := func(x int) bool { return in[x] }
	return !slices.ContainsFunc(t.none, present) &&
		!slices.ContainsFunc(t.all, func(owners []int) bool { return !slices.ContainsFunc(owners, present) })
}

func (it item) holds(in []bool) bool {
	return slices.ContainsFunc(it.terms, func(t term) bool { return t.holds(in) })
}

// linked is a problem with, for each transaction, where it occurs.
type linked struct {
	*problem
	sides    [][]seat
	needsOf  [][]int
	supplies [][]int
}

// seat is a side of a group.
type seat struct{ group, side int }

func (p *problem) link() *linked {
	n := len(p.ids)
	byNeed := func(list func(*need) []int) [][]int {
		return invert(n, func(put func([]int, int)) {
			for i := range p.needs {
				put(list(&p.needs[i]), i)
			}
		})
	}
	return &linked{
		problem:  p,
		needsOf:  byNeed(func(n *need) []int { return n.of }),
		supplies: byNeed(func(n *need) []int { return n.providers }),
		sides: invert(n, func(put func([]int, seat)) {
			for g, sides := range p.groups {
				for side, xs := range sides {
					put(xs, seat{g, side})
				}
			}
		}),
	}
}

// invert returns for each number below n the labels of the lists that have it. It
// calls lists twice, to count and then to fill one block of memory.
func invert[Label int | seat](n int, lists func(put func([]int, Label))) [][]Label {
	counts, total := make([]int32, n), 0
	lists(func(xs []int, _ Label) {
		for _, x := range xs {
			counts[x]++
		}
		total += len(xs)
	})
	labels, block := make([][]Label, n), make([]Label, total)
	for x, count := range counts {
		labels[x], block = block[:0:count], block[count:]
	}
	lists(func(xs []int, label Label) {
		for _, x := range xs {
			labels[x] = append(labels[x], label)
		}
	})
	return labels
}

// order returns as many of the given transactions as can each have their needs
// met by those before them, in such an order. It takes linear time.
func (l *linked) order(in []bool) []int {
	var order []int
	lacks, met := make([]int, len(in)), make([]bool, len(l.needs))
	for x := range in {
		if lacks[x] = len(l.needsOf[x]); in[x] && lacks[x] == 0 {
			order = append(order, x)
		}
	}
	for i := 0; i < len(order); i++ {
		for _, n := range l.supplies[order[i]] {
			if met[n] {
				continue
			}
			met[n] = true
			for _, x := range l.needs[n].of {
				if lacks[x]--; in[x] && lacks[x] == 0 {
					order = append(order, x)
				}
			}
		}
	}
	return order
}
