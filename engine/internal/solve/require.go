package solve

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// Certain reports whether the term is true in every world.
func (t Term) Certain() bool { return len(t.All)+len(t.None) == 0 }

// Holds reports whether the term is true in a world.
func (t Term) Holds(has func(*pending.Tx) bool) bool {
	lacks := func(owners []*pending.Tx) bool { return !slices.ContainsFunc(owners, has) }
	return lacks(t.None) && !slices.ContainsFunc(t.All, lacks)
}

// Key is equal for terms that list the same transactions in the same way.
func (t Term) Key() string {
	key := pending.AppendKey(nil, t.None)
	for _, owners := range t.All {
		key = pending.AppendKey(key, owners)
	}
	return string(key)
}

// Require returns the goal with one more condition, that the items total at least
// bound, in the form that is cheapest to solve. It returns false if they cannot.
func (g Goal) Require(items []Item, bound *big.Int) (Goal, bool) {
	items, bound = net(items, bound)
	reach := spanOf(items)
	enough := func(it Item) bool { return it.Weight.Cmp(bound) >= 0 }
	switch {
	case reach.most.Cmp(bound) < 0:
		return g, false
	case reach.least.Cmp(bound) >= 0:
		return g, true
	case reach.least.Sign() == 0 && len(g.Some) < maxSome && !slices.ContainsFunc(items, func(it Item) bool { return !enough(it) }):
		g.Some = append(slices.Clip(g.Some), termsOf(items))
		return g, true
	case reach.most.Sign() == 0 && !slices.ContainsFunc(items, enough):
		g.Must.None, items = bar(slices.Clip(g.Must.None), items)
	}
	switch {
	case len(items) == 0:
	case len(g.Items) == 0 && g.Bound == nil:
		g.Items, g.Bound = items, bound
	default:
		g.Also = append(slices.Clip(g.Also), Total{items, bound})
	}
	return g, true
}

// net moves the items that are always true into the bound, adds up those with the
// same term, and drops those that then count for nothing.
func net(items []Item, bound *big.Int) ([]Item, *big.Int) {
	var netted []Item
	bound = new(big.Int).Set(bound)
	places := map[string]int{}
	for _, it := range items {
		if slices.ContainsFunc(it.Terms, Term.Certain) {
			bound.Sub(bound, it.Weight)
			continue
		}
		if len(it.Terms) == 1 {
			key := it.Terms[0].Key()
			if i, seen := places[key]; seen {
				netted[i].Weight = new(big.Int).Add(netted[i].Weight, it.Weight)
				continue
			}
			places[key] = len(netted)
		}
		netted = append(netted, it)
	}
	return slices.DeleteFunc(netted, func(it Item) bool { return len(it.Terms) == 0 || it.Weight.Sign() == 0 }), bound
}

// bar is for items that must all be false. It adds to barred the transactions that
// alone make one true, and returns the items that are left.
func bar(barred []*pending.Tx, items []Item) ([]*pending.Tx, []Item) {
	var rest []Item
	for _, it := range items {
		for _, t := range it.Terms {
			if len(t.All) == 1 && len(t.None) == 0 {
				barred = append(barred, t.All[0]...)
			} else {
				rest = append(rest, Item{[]Term{t}, it.Weight})
			}
		}
	}
	return barred, rest
}

func termsOf(items []Item) []Term {
	var terms []Term
	for _, it := range items {
		terms = append(terms, it.Terms...)
	}
	return terms
}

func spanOf(items []Item) *span {
	reach := new(span)
	for _, it := range items {
		reach.add(it.Weight)
	}
	return reach
}
