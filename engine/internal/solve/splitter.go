package solve

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
)

const (
	// fewTotals is the most totals that are searched together by cases, and the most
	// sums nested in one bound that are split on.
	fewTotals = 16
	// maxEncodedBits bounds the memory of SAT, by the bits of all the weights in it.
	maxEncodedBits = 2_000_000
)

// splitter searches the cases of one goal.
type splitter struct {
	*circuitSolver
	allowance   int // the nodes that all cases together may have; set by the first split
	spent       int
	partsFailed bool
}

// under returns the transactions of a world in which one case is true.
func (s *splitter) under(goal circuit.Lit) ([]*pending.Tx, bool) {
	defer s.circuit.Mark()()
	f, consistent := s.simplify(goal)
	if !consistent {
		return nil, false
	}
	if len(f.floors)+len(f.ceilings) > fewTotals {
		return s.encode(f)
	}
	for _, looser := range f.loosened() {
		if txs, found, decided := s.attempt(f, looser); decided {
			return txs, found
		}
	}
	txs, found, _ := s.attempt(f, f)
	return txs, found
}

// attempt solves some of the facts. That decides them all, unless only the others fail.
func (s *splitter) attempt(f, some *facts) (txs []*pending.Tx, found, decided bool) {
	r := s.restate(some, false)
	if s.stopped() {
		return nil, false, true
	}
	s.gates, s.firstGate = r.lits, len(r.txs)
	picks, found := s.solveAll(r.conditions(true))
	if !found || s.stopped() {
		return nil, false, true
	}
	if txs = r.world(picks); len(r.open) == 0 && some == f {
		return txs, true, true
	}
	holds := s.in(txs)
	failing := slices.IndexFunc(f.lits, func(l circuit.Lit) bool { return some.given[l] && !holds(l) })
	if failing >= 0 {
		picked := r.problem.set(picks)
		assumed := slices.DeleteFunc(r.open, func(atom circuit.Lit) bool { return !picked[r.gates[atom]] || holds(atom) })
		txs, found = s.refine(f, failing, assumed)
		return txs, found, true
	}
	all := s.circuit.And(f.lits...)
	if !holds(all) { // A world with nothing to spare comes near its bound, and so perhaps within the other.
		txs = s.shrink(txs, s.circuit.And(some.lits...))
		holds = s.in(txs)
	}
	return txs, holds(all), holds(all)
}

// refine decides facts of which one was met only by assuming atoms that were false.
func (s *splitter) refine(f *facts, failing int, assumed []circuit.Lit) ([]*pending.Tx, bool) {
	if s.overManyGroups(f.lits[failing]) {
		if txs, found, decided := s.byParts(f, f.lits[failing]); decided {
			return txs, found
		}
		s.partsFailed = true
	}
	return s.split(f, failing, s.cases(f.lits[failing], assumed))
}

// overManyGroups reports whether to try byParts, which is not worth trying again in the
// cases of a goal that it has failed on.
func (s *splitter) overManyGroups(fact circuit.Lit) bool {
	if s.inPart || s.circuit.Kind(fact) != circuit.Atom || s.partsFailed {
		return false
	}
	addends, _ := s.circuit.Unfold(fact)
	return len(s.byGroup(addends)) >= tuning.Groups
}

// split tries each case in place of one fact. Those past the allowance go to SAT.
func (s *splitter) split(f *facts, fact int, cases []circuit.Lit) ([]*pending.Tx, bool) {
	if len(cases) == 0 {
		return s.encode(f)
	}
	c := s.circuit
	if s.allowance == 0 {
		s.allowance = tuning.Splits * s.size(f.lits...)
	}
	others := c.And(slices.Concat(f.lits[:fact], f.lits[fact+1:])...)
	for i, next := range cases {
		if s.spent >= s.allowance {
			f, consistent := s.simplify(c.And(others, c.Or(cases[i:]...)))
			if !consistent {
				return nil, false
			}
			return s.encode(f)
		}
		s.spent += s.size(others, next)
		if txs, found := s.under(c.And(others, next)); found || s.stopped() {
			return txs, found
		}
	}
	return nil, false
}

// size counts the nodes of conditions, and their inputs.
func (s *circuitSolver) size(lits ...circuit.Lit) (size int) {
	for _, node := range s.circuit.Cone(lits...) {
		size += 1 + len(s.circuit.Inputs(node))
	}
	return size
}

// cases returns simpler conditions of which one is true exactly when a fact is, or none
// if it would take too many. The fact rests on some of the assumed atoms.
func (s *splitter) cases(fact circuit.Lit, assumed []circuit.Lit) []circuit.Lit {
	c := s.circuit
	bounded := map[circuit.Lit]bool{}        // the nodes that are atoms or have any
	atoms := map[circuit.Lit][]circuit.Lit{} // by sum
	for _, node := range c.Cone(c.Inputs(fact)...) {
		bounded[node] = c.Kind(node) == circuit.Atom ||
			slices.ContainsFunc(c.Inputs(node), func(input circuit.Lit) bool { return bounded[input.Node()] })
		if c.Kind(node) == circuit.Atom {
			sum, _ := c.Bound(node)
			atoms[sum] = append(atoms[sum], node)
		}
	}
	if c.Kind(fact) == circuit.Atom && len(atoms) > fewTotals {
		return nil
	}
	if c.Kind(fact) == circuit.Conjunction {
		// Where many disjuncts bound few sums, halving a sum's range settles many at once.
		if cases := s.disjunctCases(fact, bounded); len(cases) <= 2*len(atoms)+1 {
			return cases
		}
	}
	atom := assumed[slices.IndexFunc(assumed, func(l circuit.Lit) bool { return bounded[l.Node()] })]
	sum, _ := c.Bound(atom)
	slices.SortFunc(atoms[sum], func(a, b circuit.Lit) int {
		_, x := c.Bound(a)
		_, y := c.Bound(b)
		return x.Cmp(y)
	})
	median := negatedIf(atom.Negated(), atoms[sum][len(atoms[sum])/2])
	return []circuit.Lit{c.And(fact, median), c.And(fact, median.Not())}
}

// disjunctCases returns all the disjuncts that have no atom as one case, and then each of
// the others. If they are few, the smallest come first, and each rules out those before.
func (s *splitter) disjunctCases(fact circuit.Lit, bounded map[circuit.Lit]bool) []circuit.Lit {
	const few = 4
	c := s.circuit
	var cases, unbounded []circuit.Lit
	for _, l := range c.Disjuncts(fact) {
		if bounded[l.Node()] {
			cases = append(cases, l)
		} else {
			unbounded = append(unbounded, l)
		}
	}
	if len(cases) > few {
		return slices.Insert(cases, 0, c.Or(unbounded...))
	}
	slices.SortStableFunc(cases, func(a, b circuit.Lit) int { return s.size(a) - s.size(b) })
	cases = slices.Insert(cases, 0, c.Or(unbounded...))
	noneEarlier := circuit.True
	for i, l := range cases {
		cases[i], noneEarlier = c.And(noneEarlier, l), c.And(noneEarlier, l.Not())
	}
	return cases
}

// encode decides the facts by SAT.
func (s *circuitSolver) encode(f *facts) ([]*pending.Tx, bool) {
	r, bits := s.restate(f, true), 0
	for _, t := range r.totals {
		for _, it := range t.items {
			bits += it.weight.BitLen()
		}
	}
	if bits > maxEncodedBits {
		s.view.Fail(circuit.ErrTooLarge)
	}
	conditions := r.conditions(false)
	picks, found := s.sat(conditions[0].problem, conditions[0].target, conditions[1:]...)
	return r.world(picks), found
}
