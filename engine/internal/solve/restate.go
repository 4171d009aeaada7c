package solve

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// restatement is a goal's facts as a problem. Leaves become needs, disjunctions flags,
// and bounds totals. What is too deep for a term becomes a gate: a transaction of the
// problem's own, whose needs and conflicts keep it out of worlds where its condition is
// false. That is Tseitin's encoding, in the one direction that matters.
type restatement struct {
	circuit *circuit.Circuit
	compiler
	txs     []*pending.Tx // the problem's first transactions
	problem *problem      // with the items that have flags
	flags   flags
	totals  []total
	gates   map[circuit.Lit]int
	lits    []circuit.Lit // of the gates, in their order
	// open has the atoms whose gates nothing keeps out. With any, the problem has more
	// worlds than the goal.
	open []circuit.Lit
}

type total struct {
	items  []item
	target target
}

// restate states the facts. With reify, a total ties each nested atom to its gate.
func (s *circuitSolver) restate(f *facts, reify bool) *restatement {
	c, atoms := s.circuit, f.atoms()
	r := &restatement{circuit: c, gates: map[circuit.Lit]int{}}
	r.txs = relevant(s.view, Goal{Must: f.leaves(reify)})
	r.problem = r.number(r.txs)
	r.addNeeds(r.problem, s.view, r.txs)
	r.problem.groups = conflicts(s.view, r.txs)

	var disjunctions [][]circuit.Lit
	for _, l := range f.lits {
		if c.Kind(l) == circuit.Leaf && !l.Negated() {
			r.requireAny(l)
		}
		if c.Kind(l) == circuit.Conjunction {
			disjunctions = append(disjunctions, r.disjuncts(l))
		}
	}
	// A need ties its providers into one component, and a flag does not.
	slices.SortStableFunc(disjunctions, func(a, b []circuit.Lit) int { return cmp.Compare(len(b), len(a)) })
	for i, disjuncts := range disjunctions {
		if i < maxSome {
			r.addFlag(1<<i, c.Disjuncts(c.Or(disjuncts...)))
		} else {
			r.requireAny(disjuncts...)
		}
	}
	r.addTotals(f, atoms)
	for i := 0; i < len(r.lits) && !s.stopped(); i++ {
		r.define(r.lits[i], len(r.txs)+i, reify)
	}
	return r
}

// leaves returns the transactions that can help to make the facts true, as one list, and
// those that the facts bar. It looks inside nested atoms only if deep.
func (f *facts) leaves(deep bool) Term {
	c := f.circuit
	var helping, barred []*pending.Tx
	seen := map[circuit.Lit]bool{}
	for i, queue := 0, slices.Clone(f.lits); i < len(queue); i++ {
		l, isFact := queue[i], i < len(f.lits)
		switch kind := c.Kind(l); {
		case kind == circuit.Leaf && !l.Negated():
			helping = append(helping, c.Tx(l))
		case kind == circuit.Leaf && isFact:
			barred = append(barred, c.Tx(l))
		case kind == circuit.Leaf || seen[l]:
		case kind == circuit.Conjunction:
			seen[l] = true
			for _, input := range c.Inputs(l) {
				queue = append(queue, negatedIf(l.Negated(), input))
			}
		case isFact || deep:
			seen[l] = true
			sum, _ := c.Bound(l)
			for j, weight := range c.Weights(sum) {
				queue = append(queue, negatedIf(l.Negated() != (weight.Sign() < 0), c.Inputs(sum)[j]))
			}
		}
	}
	return Term{All: [][]*pending.Tx{helping}, None: barred}
}

func negatedIf(negate bool, l circuit.Lit) circuit.Lit {
	if negate {
		return l.Not()
	}
	return l
}

func (r *restatement) requireAny(lits ...circuit.Lit) {
	r.problem.needs = append(r.problem.needs, need{hard: true, providers: r.providers(lits...)})
}

func (r *restatement) addFlag(flag flags, disjuncts []circuit.Lit) {
	r.flags |= flag
	for _, l := range disjuncts {
		if t, possible := r.term(l); possible {
			r.problem.items = append(r.problem.items, item{terms: []term{t}, weight: zero, flag: flag})
		}
	}
}

// addTotals states the atoms. Two bounds on the first sum become one exact target.
func (r *restatement) addTotals(f *facts, atoms []circuit.Lit) {
	if len(atoms) == 0 {
		r.totals = []total{{target: target{bound: zero}}}
		return
	}
	if floor, ceiling, bounded := f.window(); bounded {
		addends, least := r.circuit.Unfold(floor)
		_, beyond := r.circuit.Bound(ceiling)
		window := r.total(addends, least, true)
		window.target.width = new(big.Int).Sub(beyond, least)
		window.target.width.Sub(window.target.width, one)
		r.totals = []total{window}
		atoms = slices.DeleteFunc(atoms, func(l circuit.Lit) bool { return l == floor || l == ceiling })
	}
	for _, atom := range atoms {
		addends, bound := r.circuit.Unfold(atom)
		r.totals = append(r.totals, r.total(addends, bound, false))
	}
}

// total weighs each addend's terms. Terms with gates may be false where the addend is
// true, so they are given only weights that help, or else are forced to agree with it.
func (r *restatement) total(addends []circuit.Addend, bound *big.Int, exact bool) total {
	t := total{make([]item, 0, len(addends)), target{bound: new(big.Int).Set(bound), exact: exact}}
	for _, a := range addends {
		plain := r.plain(a.When)
		if !plain && (a.Weight.Sign() < 0 || r.plain(a.When.Not())) {
			t.target.bound.Sub(t.target.bound, a.Weight)
			a = circuit.Addend{When: a.When.Not(), Weight: new(big.Int).Neg(a.Weight)}
			plain = r.plain(a.When)
		}
		var terms []term
		if plain || !exact {
			terms = r.terms(a.When)
		} else {
			terms = []term{{all: [][]int{{r.gate(a.When)}}}}
			r.requireAny(a.When, a.When.Not())
		}
		if len(terms) > 0 {
			t.items = append(t.items, item{terms: terms, weight: a.Weight})
		}
	}
	return t
}

// conditions returns the totals, each with all else that the facts ask for. SAT reads
// that from the first, so unless it is for each, the others have only their own items.
func (r *restatement) conditions(forEach bool) []condition {
	conditions := make([]condition, len(r.totals))
	for i, t := range r.totals {
		p := *r.problem
		if p.items = t.items; i == 0 || forEach {
			p.items, t.target.flags = append(slices.Clip(r.problem.items), t.items...), r.flags
		}
		conditions[i] = condition{&p, t.target}
	}
	return conditions
}

// world returns the real transactions among picks.
func (r *restatement) world(picks []int) []*pending.Tx {
	return numbered(r.txs, slices.DeleteFunc(slices.Clone(picks), func(x int) bool { return x >= len(r.txs) }))
}
