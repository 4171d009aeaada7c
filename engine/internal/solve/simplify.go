package solve

import (
	"cmp"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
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
		f, consistent := newFacts(c, c.Conjuncts(goal))
		if !consistent || s.stopped() {
			return nil, false
		}
		if round == simplifyRounds {
			return f, true
		}
		lits := slices.DeleteFunc(append(s.forced(f.atoms()), f.commonBounds()...), f.knows)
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

func newFacts(c *circuit.Circuit, conjuncts []circuit.Lit) (*facts, bool) {
	f := &facts{
		circuit: c, lits: conjuncts, given: map[circuit.Lit]bool{},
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
	sum, _ := f.circuit.Bound(atom)
	fact, bounded := f.side(atom)[sum]
	return bounded && !f.looser(fact, atom)
}

// looser reports whether one atom admits more than another on the same side of its sum.
func (f *facts) looser(atom, other circuit.Lit) bool {
	_, a := f.circuit.Bound(atom)
	_, b := f.circuit.Bound(other)
	if atom.Negated() {
		return a.Cmp(b) > 0
	}
	return a.Cmp(b) < 0
}

// knows reports whether l plainly follows from the facts.
func (f *facts) knows(l circuit.Lit) bool {
	return f.given[l] || f.circuit.Kind(l) == circuit.Atom && f.implies(l)
}

// decide returns the constant that a node equals wherever the facts hold, if it is plain.
func (f *facts) decide(node circuit.Lit) (circuit.Lit, bool) {
	if f.knows(node) {
		return circuit.True, true
	}
	return circuit.False, f.knows(node.Not())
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
	slices.SortStableFunc(atoms, func(a, b circuit.Lit) int { return cmp.Compare(f.length(b), f.length(a)) })
	return atoms
}

func (f *facts) length(atom circuit.Lit) int { return len(f.circuit.Inputs(f.circuit.Inputs(atom)[0])) }

// window returns the two bounds on the longest sum, if it has two.
func (f *facts) window() (floor, ceiling circuit.Lit, bounded bool) {
	atoms := f.atoms()
	if len(atoms) < 2 {
		return floor, ceiling, false
	}
	sum, _ := f.circuit.Bound(atoms[0])
	floor, hasFloor := f.floors[sum]
	ceiling, hasCeiling := f.ceilings[sum]
	return floor, ceiling, hasFloor && hasCeiling
}

// loosened returns the facts without each end of a window on a long sum. One bound needs
// only the best of each component, and two need all of its totals.
func (f *facts) loosened() []*facts {
	floor, ceiling, bounded := f.window()
	if !bounded || f.length(floor) <= tuning.TermSize {
		return nil
	}
	without := func(end circuit.Lit) *facts {
		rest := slices.DeleteFunc(slices.Clone(f.lits), func(l circuit.Lit) bool { return l == end })
		looser, _ := newFacts(f.circuit, rest)
		return looser
	}
	return []*facts{without(ceiling), without(floor)}
}
