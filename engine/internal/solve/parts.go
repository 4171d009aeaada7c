package solve

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// part is some addends of a total over groups, with a world in which they are greatest.
type part struct {
	addends []circuit.Addend
	groups  int
	best    *big.Int // nil until it is solved
	world   []*pending.Tx
	merged  *part // the part that has taken it over
}

func (p *part) root() *part {
	for p.merged != nil {
		p = p.merged
	}
	return p
}

// merge makes one part of two, which is then to be solved again.
func (p *part) merge(other *part) {
	if p, other = p.root(), other.root(); p != other {
		p.addends, p.groups = append(p.addends, other.addends...), p.groups+other.groups
		p.best, other.merged = nil, p
	}
}

// byGroup divides addends by the first sum that is nested in each.
func (s *circuitSolver) byGroup(addends []circuit.Addend) []*part {
	c := s.circuit
	sums := map[circuit.Lit]circuit.Lit{} // True for a node that has none
	done := func(node circuit.Lit) bool {
		_, known := sums[node]
		return known
	}
	visit := func(node circuit.Lit) {
		sums[node] = circuit.True
		for _, input := range slices.Backward(c.Inputs(node)) {
			if sum := sums[input.Node()]; sum != circuit.True {
				sums[node] = sum
			}
		}
		if c.Kind(node) == circuit.Sum {
			sums[node] = node
		}
	}
	var parts []*part
	bySum := map[circuit.Lit]*part{}
	for _, a := range addends {
		c.Walk(a.When, done, visit)
		sum := sums[a.When.Node()]
		if bySum[sum] == nil {
			bySum[sum] = &part{groups: 1}
			parts = append(parts, bySum[sum])
		}
		bySum[sum].addends = append(bySum[sum].addends, a)
	}
	return parts
}

// byParts tries to decide the facts, of which one bounds a total over many groups. It
// finds the most that each group can add alone. If that is too little, there is no world.
// Otherwise it puts the groups' worlds together, and where two get in each other's way it
// solves them again as one. It gives up when a part grows too large.
func (s *circuitSolver) byParts(f *facts, atom circuit.Lit) (txs []*pending.Tx, found, decided bool) {
	const light = 64
	c := s.circuit
	addends, bound := c.Unfold(atom)
	// Each part is held to those of the other facts that cost little.
	others := slices.DeleteFunc(slices.Clone(f.lits), func(l circuit.Lit) bool { return l == atom })
	if s.size(others...) > light {
		others = slices.DeleteFunc(others, func(l circuit.Lit) bool { return c.Kind(l) != circuit.Leaf || l.Negated() })
	}
	given := c.And(others[:min(len(others), light)]...)
	for parts := s.byGroup(addends); len(parts) > 1; {
		most := new(big.Int)
		for _, p := range parts {
			if p.groups > fewTotals {
				return nil, false, false
			}
			if p.best == nil && !s.solvePart(p, given) {
				return nil, false, true
			}
			most.Add(most, p.best)
		}
		if most.Cmp(bound) < 0 {
			return nil, false, true
		}
		txs := s.assemble(parts, atom)
		if s.in(txs)(c.And(f.lits...)) {
			return txs, true, true
		}
		count := len(parts)
		s.mergeClashes(parts)
		if parts = slices.DeleteFunc(parts, func(p *part) bool { return p.merged != nil }); len(parts) == count {
			break
		}
	}
	return nil, false, false
}

func (s *circuitSolver) solvePart(p *part, given circuit.Lit) (found bool) {
	inner := *s
	inner.inPart = true
	p.world, p.best, found = inner.greatest(given, p.addends)
	return found
}

// assemble returns a possible world, made of the parts' worlds, the greatest first. It
// passes over one that contradicts those before it, or takes the atom further from true.
func (s *circuitSolver) assemble(parts []*part, atom circuit.Lit) []*pending.Tx {
	var txs []*pending.Tx
	var has pending.Map[bool]
	values := map[pending.Slot]model.Row{}
	contradicts := func(tx *pending.Tx) bool {
		return slices.ContainsFunc(s.view.Claims(tx), func(claim pending.Claim) bool {
			value, claimed := values[claim.Slot]
			return claimed && value != claim.Value
		})
	}
	tracker := s.circuit.Track(atom, has.Get)
	for _, p := range slices.SortedStableFunc(slices.Values(parts), func(a, b *part) int { return b.best.Cmp(a.best) }) {
		added := slices.DeleteFunc(slices.Clone(p.world), has.Get)
		if slices.ContainsFunc(added, contradicts) || !tracker.TryAdding(added) {
			continue
		}
		for _, tx := range added {
			has.Set(tx, true)
			for _, claim := range s.view.Claims(tx) {
				values[claim.Slot] = claim.Value
			}
		}
		txs = append(txs, added...)
	}
	return txs
}

// mergeClashes merges parts whose worlds contradict each other, and a part that the other
// worlds take from with one of those.
func (s *circuitSolver) mergeClashes(parts []*part) {
	type claimant struct {
		part  *part
		value model.Row
	}
	var clashes [][2]*part
	var owners pending.Map[*part]
	claimants := map[pending.Slot]claimant{}
	for _, p := range parts {
		for _, tx := range p.world {
			owners.Set(tx, p)
			for _, claim := range s.view.Claims(tx) {
				if last, claimed := claimants[claim.Slot]; claimed && last.value != claim.Value {
					clashes = append(clashes, [2]*part{last.part, p})
				}
				claimants[claim.Slot] = claimant{p, claim.Value}
			}
		}
	}
	together := s.circuit.In(func(tx *pending.Tx) bool { return owners.Get(tx) != nil })
	for _, p := range parts {
		if totalOf(p.addends, together).Cmp(p.best) >= 0 {
			continue
		}
		if intruder := s.intruder(p, owners.Get); intruder != nil {
			clashes = append(clashes, [2]*part{p, intruder})
		}
	}
	for _, pair := range clashes {
		pair[0].merge(pair[1])
	}
}

// intruder returns a part whose world has a transaction that p counts, and does without.
func (s *circuitSolver) intruder(p *part, owner func(*pending.Tx) *part) *part {
	c, own := s.circuit, pending.Among(p.world)
	conditions := make([]circuit.Lit, len(p.addends))
	for i, a := range p.addends {
		conditions[i] = a.When
	}
	for _, node := range c.Cone(conditions...) {
		if c.Kind(node) == circuit.Leaf && !own(c.Tx(node)) && owner(c.Tx(node)) != nil {
			return owner(c.Tx(node))
		}
	}
	return nil
}
