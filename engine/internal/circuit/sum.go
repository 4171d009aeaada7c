package circuit

import (
	"cmp"
	"math/big"
	"slices"
)

// one is shared, and like every weight and bound it is never modified.
var one = big.NewInt(1)

// Addend counts its weight in the worlds where its condition is true. The circuit
// may keep the weight, so the caller does not modify it afterwards.
type Addend struct {
	When   Lit
	Weight *big.Int
}

// sum is the detail of a [Sum]. Its inputs are not negated, its weights have no common
// factor, and the first of them is positive.
type sum struct {
	weights     []*big.Int
	least, most *big.Int
	smallest    *big.Int // the size of the smallest weight
}

// Weights returns those of a [Sum], one for each input. The caller modifies nothing.
func (c *Circuit) Weights(sum Lit) []*big.Int { return c.sums[c.node(sum).detail].weights }

// Bound returns the [Sum] of an [Atom], and what that must come to for its node to
// be true.
func (c *Circuit) Bound(atom Lit) (sum Lit, bound *big.Int) {
	return c.Inputs(atom)[0], c.bounds[c.node(atom).detail]
}

// Unfold returns addends that come to bound or more exactly when an [Atom], which may
// be negated, is true.
func (c *Circuit) Unfold(atom Lit) (addends []Addend, bound *big.Int) {
	sum, bound := c.Bound(atom)
	addends = make([]Addend, len(c.Inputs(sum)))
	for i, weight := range c.Weights(sum) {
		if atom.Negated() {
			weight = new(big.Int).Neg(weight)
		}
		addends[i] = Addend{c.Inputs(sum)[i], weight}
	}
	if atom.Negated() {
		bound = new(big.Int).Sub(one, bound)
	}
	return addends, bound
}

// AtLeast is true when the addends come to bound or more.
func (c *Circuit) AtLeast(addends []Addend, bound *big.Int) Lit {
	var least, most big.Int
	for _, a := range addends {
		if a.When == True || a.When != False && a.Weight.Sign() < 0 {
			least.Add(&least, a.Weight)
		}
		if a.When == True || a.When != False && a.Weight.Sign() > 0 {
			most.Add(&most, a.Weight)
		}
	}
	if most.Cmp(bound) < 0 {
		return False
	}
	if least.Cmp(bound) >= 0 {
		return True
	}
	return c.Total(addends).AtLeast(bound)
}

// Total is what some addends come to, ready to be compared with many bounds at little
// cost for each. It is offset + factor × sum.
type Total struct {
	circuit        *Circuit
	sum            Lit // True if it is the same in every world
	offset, factor *big.Int
}

// Total adds up the addends. Totals that differ only by a constant and a factor
// share one [Sum].
func (c *Circuit) Total(addends []Addend) Total {
	inputs, weights, offset := merge(addends)
	if len(inputs) == 0 || c.full {
		return Total{offset: offset}
	}
	factor := commonFactor(weights)
	if factor.Cmp(one) != 0 {
		quotients := make([]big.Int, len(weights))
		for i, weight := range weights {
			weights[i] = quotients[i].Quo(weight, factor)
		}
	}
	return Total{circuit: c, sum: c.sum(inputs, weights).Node(), offset: offset, factor: factor}
}

// merge returns each node once, with its net weight unless that is zero, and the rest
// as a constant.
func merge(addends []Addend) (inputs []Lit, weights []*big.Int, offset *big.Int) {
	offset = new(big.Int)
	sorted := make([]Addend, 0, len(addends))
	for _, a := range addends {
		if a.When == False {
			continue
		}
		if a.When == True || a.When.Negated() {
			offset.Add(offset, a.Weight)
		}
		if a.When.Negated() {
			a = Addend{a.When.Not(), new(big.Int).Neg(a.Weight)}
		}
		if a.When != True {
			sorted = append(sorted, a)
		}
	}
	slices.SortFunc(sorted, func(a, b Addend) int { return cmp.Compare(a.When, b.When) })
	inputs, weights = make([]Lit, 0, len(sorted)), make([]*big.Int, 0, len(sorted))
	for len(sorted) > 0 {
		net := sorted[0]
		for sorted = sorted[1:]; len(sorted) > 0 && sorted[0].When == net.When; sorted = sorted[1:] {
			net.Weight = new(big.Int).Add(net.Weight, sorted[0].Weight)
		}
		if net.Weight.Sign() != 0 {
			inputs, weights = append(inputs, net.When), append(weights, net.Weight)
		}
	}
	return inputs, weights, offset
}

// commonFactor returns the weights' greatest common divisor, with the sign of the first.
func commonFactor(weights []*big.Int) *big.Int {
	factor := new(big.Int).Abs(weights[0])
	var remainder big.Int
	for _, weight := range weights[1:] {
		if factor.Cmp(one) == 0 {
			break
		}
		if remainder.Rem(weight, factor).Sign() != 0 {
			factor.GCD(nil, nil, factor, &remainder)
		}
	}
	if weights[0].Sign() < 0 {
		factor.Neg(factor)
	}
	return factor
}

func mixNumber(hash uint32, n *big.Int) uint32 {
	for _, word := range n.Bits() {
		hash = mix(hash, uint64(word))
	}
	return hash + uint32(n.Sign())
}

func (c *Circuit) sum(inputs []Lit, weights []*big.Int) Lit {
	hash := hashOf(Sum, inputs)
	for _, weight := range weights {
		hash = mixNumber(hash, weight)
	}
	same := func(detail uint32) bool {
		return slices.EqualFunc(c.sums[detail].weights, weights, func(a, b *big.Int) bool { return a.Cmp(b) == 0 })
	}
	if known := c.find(Sum, hash, inputs, same); known != True {
		return known
	}
	s := sum{weights: weights, least: new(big.Int), most: new(big.Int)}
	s.smallest = new(big.Int).Abs(slices.MinFunc(weights, (*big.Int).CmpAbs))
	for _, weight := range weights {
		if weight.Sign() < 0 {
			s.least.Add(s.least, weight)
		} else {
			s.most.Add(s.most, weight)
		}
	}
	c.sums = append(c.sums, s)
	return c.add(Sum, hash, inputs, len(c.sums)-1)
}

// AtLeast is true when the total comes to bound or more.
func (t Total) AtLeast(bound *big.Int) Lit {
	rest := new(big.Int).Sub(bound, t.offset)
	if t.sum == True && rest.Sign() <= 0 {
		return True
	}
	if t.sum == True {
		return False
	}
	if t.factor.Sign() > 0 { // The sum is at least rest/factor, rounded up.
		rest.Div(rest.Sub(rest, one), t.factor)
		return t.circuit.atom(t.sum, rest.Add(rest, one))
	}
	// The sum is at most rest/factor, rounded down.
	rest.Div(rest.Neg(rest), new(big.Int).Neg(t.factor))
	return t.circuit.atom(t.sum, rest.Add(rest, one)).Not()
}

func (c *Circuit) atom(sum Lit, bound *big.Int) Lit {
	s := c.sums[c.node(sum).detail]
	var distance big.Int
	switch {
	case s.least.Cmp(bound) >= 0:
		return True
	case s.most.Cmp(bound) < 0 || c.full:
		return False
	case distance.Sub(s.most, bound).Cmp(s.smallest) < 0:
		return c.extreme(sum, 1)
	case distance.Sub(bound, s.least).Cmp(s.smallest) <= 0:
		return c.extreme(sum, -1).Not()
	}
	inputs := []Lit{sum}
	hash := mixNumber(hashOf(Atom, inputs), bound)
	if known := c.find(Atom, hash, inputs, func(detail uint32) bool { return c.bounds[detail].Cmp(bound) == 0 }); known != True {
		return known
	}
	c.bounds = append(c.bounds, bound)
	return c.add(Atom, hash, inputs, len(c.bounds)-1)
}

// extreme is true when just the inputs whose weights have this sign are true.
func (c *Circuit) extreme(sum Lit, sign int) Lit {
	lits := slices.Clone(c.Inputs(sum))
	for i, weight := range c.Weights(sum) {
		if weight.Sign() != sign {
			lits[i] = lits[i].Not()
		}
	}
	return c.conjoin(lits)
}
