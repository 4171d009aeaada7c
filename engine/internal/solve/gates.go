package solve

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
)

func (r *restatement) isAnd(l circuit.Lit) bool {
	return r.circuit.Kind(l) == circuit.Conjunction && !l.Negated()
}

func (r *restatement) isAbsence(l circuit.Lit) bool {
	return r.circuit.Kind(l) == circuit.Leaf && l.Negated()
}

// isList reports whether l asks for one of a few transactions.
func (r *restatement) isList(l circuit.Lit) bool {
	inputs := r.circuit.Inputs(l)
	return r.isAnd(l.Not()) && len(inputs) <= tuning.TermSize &&
		!slices.ContainsFunc(inputs, func(input circuit.Lit) bool { return !r.isAbsence(input) })
}

// disjuncts returns the inputs of an or, and any other condition alone.
func (r *restatement) disjuncts(l circuit.Lit) []circuit.Lit {
	if !r.isAnd(l.Not()) {
		return []circuit.Lit{l}
	}
	disjuncts := slices.Clone(r.circuit.Inputs(l))
	for i, opposite := range disjuncts {
		disjuncts[i] = opposite.Not()
	}
	return disjuncts
}

// conjuncts returns conditions that are all true exactly when l is. It takes l apart
// completely or not at all, so that the links of a long chain are each stated once.
func (r *restatement) conjuncts(l circuit.Lit) []circuit.Lit {
	parts := []circuit.Lit{l}
	for i := 0; i < len(parts); i++ {
		if !r.isAnd(parts[i]) {
			continue
		}
		inputs := r.circuit.Inputs(parts[i])
		if len(parts)+len(inputs) <= tuning.TermSize {
			parts = append(parts, inputs...)
			continue
		}
		if i == 0 {
			return parts
		}
		return r.circuit.Inputs(l)
	}
	return slices.DeleteFunc(parts, r.isAnd)
}

// alternatives returns conditions of which one is true exactly when l is, a term for each.
func (r *restatement) alternatives(l circuit.Lit) []circuit.Lit {
	if r.isList(l) || len(r.circuit.Inputs(l)) > tuning.TermSize {
		return []circuit.Lit{l}
	}
	return r.disjuncts(l)
}

// plain reports whether l's terms need no gate, and so are true exactly when it is.
func (r *restatement) plain(l circuit.Lit) bool {
	gated := func(part circuit.Lit) bool { return r.circuit.Kind(part) != circuit.Leaf && !r.isList(part) }
	return !gated(l) || !slices.ContainsFunc(r.alternatives(l), func(alternative circuit.Lit) bool {
		return slices.ContainsFunc(r.conjuncts(alternative), gated)
	})
}

func (r *restatement) terms(l circuit.Lit) []term {
	var terms []term
	for _, alternative := range r.alternatives(l) {
		if t, possible := r.term(alternative); possible {
			terms = append(terms, t)
		}
	}
	return terms
}

// term returns one that is true only where l is, unless l needs what no world has.
func (r *restatement) term(l circuit.Lit) (term, bool) { return r.termOf(r.conjuncts(l)) }

func (r *restatement) termOf(conjuncts []circuit.Lit) (t term, possible bool) {
	for _, l := range conjuncts {
		if r.isAbsence(l) {
			t.none = r.appendLeaf(t.none, l)
			continue
		}
		providers := r.providers(l)
		if len(providers) == 0 {
			return t, false
		}
		t.all = append(t.all, providers)
	}
	slices.Sort(t.none)
	t.none = slices.Compact(t.none)
	return t, true
}

// appendLeaf appends the number of a leaf's transaction, if it is in any world considered.
func (r *restatement) appendLeaf(xs []int, leaf circuit.Lit) []int {
	if x := r.numbers.Get(r.circuit.Tx(leaf)); x > 0 {
		return append(xs, x-1)
	}
	return xs
}

// providers returns transactions and gates, each of which makes one of lits true.
func (r *restatement) providers(lits ...circuit.Lit) []int {
	var xs []int
	for _, l := range lits {
		switch {
		case r.isAbsence(l.Not()):
			xs = r.appendLeaf(xs, l)
		case r.isList(l):
			for _, leaf := range r.circuit.Inputs(l) {
				xs = r.appendLeaf(xs, leaf)
			}
		default:
			xs = append(xs, r.gate(l))
		}
	}
	slices.Sort(xs)
	return slices.Compact(xs)
}

// gate returns the number of l's gate, which is defined later.
func (r *restatement) gate(l circuit.Lit) int {
	x, known := r.gates[l]
	if !known {
		x = len(r.problem.ids)
		r.gates[l], r.lits, r.problem.ids = x, append(r.lits, l), append(r.problem.ids, x)
	}
	return x
}

// define keeps a gate out of the worlds in which its condition is false.
func (r *restatement) define(l circuit.Lit, gate int, reify bool) {
	p, own := r.problem, []int{gate}
	// Of opposite gates a world has just one, so that deciding either decides both. Open atoms
	// are left free, since to choose among them is for the cases.
	if opposite, gated := r.gates[l.Not()]; gated && opposite < gate && (reify || r.circuit.Kind(l) != circuit.Atom) {
		p.groups = append(p.groups, group{{opposite}, own})
		p.needs = append(p.needs, need{hard: true, providers: []int{opposite, gate}})
	}
	switch {
	case r.circuit.Kind(l) == circuit.Atom && reify:
		r.totals = append(r.totals, r.reified(l, gate))
	case r.circuit.Kind(l) == circuit.Atom:
		r.open = append(r.open, l)
	case r.isAnd(l.Not()):
		p.needs = append(p.needs, need{of: own, providers: r.providers(r.disjuncts(l)...)})
	default:
		conjuncts := []circuit.Lit{l}
		if r.isAnd(l) {
			conjuncts = r.circuit.Inputs(l)
		}
		t, possible := r.termOf(conjuncts)
		if !possible {
			t = term{all: [][]int{nil}}
		}
		for _, providers := range t.all {
			p.needs = append(p.needs, need{of: own, providers: providers})
		}
		if len(t.none) > 0 {
			p.groups = append(p.groups, group{own, t.none})
		}
	}
}

// reified returns a total that every world meets without the gate, and with it only if
// the atom is true.
func (r *restatement) reified(atom circuit.Lit, gate int) total {
	addends, bound := r.circuit.Unfold(atom)
	t := r.total(addends, bound, false)
	reach, _ := (&problem{items: t.items}).reach()
	if shortfall := new(big.Int).Sub(&reach.least, t.target.bound); shortfall.Sign() < 0 {
		t.items = append(t.items, item{terms: []term{{all: [][]int{{gate}}}}, weight: shortfall})
		t.target.bound = &reach.least
	}
	return t
}
