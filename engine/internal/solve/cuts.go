package solve

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
)

// forced returns conditions that follow from bounds, which come longest first. It has
// none for a single bound on transactions, which the search is best left to.
func (s *circuitSolver) forced(atoms []circuit.Lit) []circuit.Lit {
	const starts = 3
	if len(atoms) < 2 {
		return nil
	}
	var lits []circuit.Lit
	for i, atom := range atoms[:min(starts, len(atoms)-1)] {
		cut, shortened := newInequality(s.circuit.Unfold(atom)), false
		for _, other := range atoms[i+1:] {
			shortened = !s.stopped() && cut.cancel(s.circuit.Unfold(other)) || shortened
		}
		if shortened {
			lits = append(lits, cut.forced()...)
		}
	}
	return lits
}

// inequality says that the weights of the true nodes come to at least the bound.
type inequality struct {
	weights map[circuit.Lit]*big.Int
	bound   *big.Int
}

func newInequality(addends []circuit.Addend, bound *big.Int) *inequality {
	q := &inequality{make(map[circuit.Lit]*big.Int, len(addends)), bound}
	for _, a := range addends {
		q.weights[a.When] = a.Weight
	}
	return q
}

// cancel adds a multiple of another inequality, if most of its addends then cancel. That
// is how a total is compared with the same total less one transaction and its descendants.
func (q *inequality) cancel(addends []circuit.Addend, bound *big.Int) bool {
	// The ratio that most addends have, if any has a majority, by Boyer and Moore's vote.
	own, other, votes := one, one, 0
	var a, b big.Int
	cancels := func(addend circuit.Addend) bool {
		weight := q.weights[addend.When]
		return weight != nil && a.Add(a.Mul(weight, own), b.Mul(addend.Weight, other)).Sign() == 0
	}
	for _, addend := range addends {
		weight := q.weights[addend.When]
		switch {
		case weight == nil || weight.Sign() == addend.Weight.Sign():
		case votes == 0:
			own, other, votes = new(big.Int).Abs(addend.Weight), new(big.Int).Abs(weight), 1
		case cancels(addend):
			votes++
		default:
			votes--
		}
	}
	if 2*len(slices.DeleteFunc(slices.Clone(addends), cancels)) >= len(addends) {
		return false
	}
	divisor := new(big.Int).GCD(nil, nil, own, other)
	q.scale(new(big.Int).Quo(own, divisor))
	other = new(big.Int).Quo(other, divisor)
	q.bound = new(big.Int).Add(q.bound, b.Mul(bound, other))
	for _, addend := range addends {
		net := new(big.Int).Add(cmp.Or(q.weights[addend.When], zero), b.Mul(addend.Weight, other))
		if q.weights[addend.When] = net; net.Sign() == 0 {
			delete(q.weights, addend.When)
		}
	}
	return true
}

func (q *inequality) scale(factor *big.Int) {
	if factor.Cmp(one) == 0 {
		return
	}
	q.bound = new(big.Int).Mul(q.bound, factor)
	for node, weight := range q.weights {
		q.weights[node] = new(big.Int).Mul(weight, factor)
	}
}

// forced returns the conditions without any one of which the bound is out of reach.
func (q *inequality) forced() []circuit.Lit {
	reach := new(span)
	for _, weight := range q.weights {
		reach.add(weight)
	}
	slack := new(big.Int).Sub(&reach.most, q.bound)
	if slack.Sign() < 0 {
		return []circuit.Lit{circuit.False}
	}
	var lits []circuit.Lit
	for node, weight := range q.weights {
		if weight.CmpAbs(slack) > 0 {
			lits = append(lits, helpful(circuit.Addend{When: node, Weight: weight}))
		}
	}
	return lits
}

// helpful returns the condition under which an addend is as great as it can be.
func helpful(a circuit.Addend) circuit.Lit {
	if a.Weight.Sign() < 0 {
		return a.When.Not()
	}
	return a.When
}

// commonBounds returns, for each disjunction whose every disjunct bounds the same side of
// one sum, the loosest of those bounds. A limit that has several versions gives such a one.
func (f *facts) commonBounds() []circuit.Lit {
	var bounds []circuit.Lit
	for _, l := range f.lits {
		if f.circuit.Kind(l) != circuit.Conjunction {
			continue
		}
		if bound, common := f.commonBound(f.circuit.Inputs(l)); common {
			bounds = append(bounds, bound)
		}
	}
	return bounds
}

// commonBound is given the opposites of some disjuncts.
func (f *facts) commonBound(opposites []circuit.Lit) (loosest circuit.Lit, common bool) {
	c := f.circuit
	alike := func(l circuit.Lit) bool {
		return c.Kind(l) == circuit.Atom && (!common || l.Negated() == loosest.Negated() && c.Inputs(l)[0] == c.Inputs(loosest)[0])
	}
	for _, opposite := range opposites {
		conjuncts := []circuit.Lit{opposite.Not()}
		if c.Kind(opposite) == circuit.Conjunction && opposite.Negated() {
			conjuncts = c.Inputs(opposite)
		}
		i := slices.IndexFunc(conjuncts, alike)
		if i < 0 {
			return loosest, false
		}
		if !common || f.looser(conjuncts[i], loosest) {
			loosest, common = conjuncts[i], true
		}
	}
	return loosest, common
}
