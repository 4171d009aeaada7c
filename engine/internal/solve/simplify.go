package solve

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
)

// simplifyRounds keeps simplification linear. The search finds what it leaves.
const simplifyRounds = 6

// facts is a goal as conditions that must all be true, none of them a conjunction.
type facts struct {
	circuit *circuit.Circuit
	lits    []circuit.Lit
	// given has lits, and the bounds that they make needless.
	given map[circuit.Lit]bool
	// floors and ceilings have the tightest atom on each sum, and the tightest negated one.
	floors, ceilings map[circuit.Lit]circuit.Lit
}

// simplify restates each of a goal's conjuncts on the assumption of the others, and adds
// what its bounds force. It returns false if that shows that the goal cannot be true.
func (s *circuitSolver) simplify(goal circuit.Lit) (*facts, bool) {
	c := s.circuit
	for round := 0; ; round++ {
		f, consistent := newFacts(c, goal)
		if !consistent || s.stopped() {
			return nil, false
		}
		if round == simplifyRounds {
			return f, true
		}
		lits := slices.DeleteFunc(s.forced(f.atoms()), func(l circuit.Lit) bool { return f.given[l] })
		changed := len(lits) > 0
		if !changed && len(f.lits) < 2 {
			return f, true
		}
		assuming := c.Rewrite(f.decide)
		for _, l := range f.lits {
			simpler := assuming.Inside(l)
			lits, changed = append(lits, simpler), changed || simpler != l
		}
		if !changed {
			return f, true
		}
		goal = c.And(lits...)
	}
}

func newFacts(c *circuit.Circuit, goal circuit.Lit) (*facts, bool) {
	f := &facts{
		circuit: c, lits: c.Conjuncts(goal), given: map[circuit.Lit]bool{},
		floors: map[circuit.Lit]circuit.Lit{}, ceilings: map[circuit.Lit]circuit.Lit{},
	}
	for _, l := range f.lits {
		if f.given[l] = true; l == circuit.False || f.given[l.Not()] {
			return nil, false
		}
		if c.Kind(l) != circuit.Atom {
			continue
		}
		if f.implies(l.Not()) {
			return nil, false
		}
		if !f.implies(l) {
			sum, _ := c.Bound(l)
			f.side(l)[sum] = l
		}
	}
	f.lits = slices.DeleteFunc(f.lits, func(l circuit.Lit) bool {
		return c.Kind(l) == circuit.Atom && f.side(l)[c.Inputs(l)[0]] != l
	})
	return f, true
}

func (f *facts) side(atom circuit.Lit) map[circuit.Lit]circuit.Lit {
	if atom.Negated() {
		return f.ceilings
	}
	return f.floors
}

// implies reports whether a fact bounds the atom's sum at least as tightly as it does.
func (f *facts) implies(atom circuit.Lit) bool {
	sum, bound := f.circuit.Bound(atom)
	fact, bounded := f.side(atom)[sum]
	if !bounded {
		return false
	}
	_, known := f.circuit.Bound(fact)
	return known.Cmp(bound) == 0 || known.Cmp(bound) < 0 == atom.Negated()
}

// decide returns the constant that a node equals wherever the facts hold, if it is plain.
func (f *facts) decide(node circuit.Lit) (circuit.Lit, bool) {
	known := func(l circuit.Lit) bool { return f.given[l] || f.circuit.Kind(l) == circuit.Atom && f.implies(l) }
	if known(node) {
		return circuit.True, true
	}
	return circuit.False, known(node.Not())
}

// atoms returns the facts that are bounds, those with most addends first.
func (f *facts) atoms() []circuit.Lit {
	c := f.circuit
	var atoms []circuit.Lit
	for _, l := range f.lits {
		if c.Kind(l) == circuit.Atom {
			atoms = append(atoms, l)
		}
	}
	length := func(atom circuit.Lit) int { return len(c.Inputs(c.Inputs(atom)[0])) }
	slices.SortStableFunc(atoms, func(a, b circuit.Lit) int { return cmp.Compare(length(b), length(a)) })
	return atoms
}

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
