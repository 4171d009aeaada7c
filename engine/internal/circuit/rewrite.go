package circuit

import "github.com/foresee-ledger/foresee/engine/internal/pending"

// Substitute returns a function that restates conditions, with what leaf gives in
// place of each transaction. To keep one, leaf returns [Circuit.Has] of it.
func (c *Circuit) Substitute(leaf func(*pending.Tx) Lit) func(Lit) Lit {
	return c.Rewrite(func(node Lit) (Lit, bool) {
		if c.Kind(node) != Leaf {
			return node, false
		}
		return leaf(c.Tx(node)), true
	}).Whole
}

// Rewriting restates conditions, and works each node out once.
type Rewriting struct {
	circuit *Circuit
	replace func(Lit) (Lit, bool)
	results map[Lit]Lit
	totals  map[Lit]Total // of the sums that have changed
}

// Rewrite prepares to replace each node for which replace has a replacement. It asks
// about a node before it asks about its inputs, and never about a [Sum].
func (c *Circuit) Rewrite(replace func(node Lit) (Lit, bool)) *Rewriting {
	return &Rewriting{circuit: c, replace: replace, results: map[Lit]Lit{True: True}, totals: map[Lit]Total{}}
}

// Whole restates l.
func (r *Rewriting) Whole(l Lit) Lit {
	r.circuit.Walk(l, r.done, r.visit)
	return r.results[l.Node()].signedAs(l)
}

// Inside restates l, but does not replace l's own node.
func (r *Rewriting) Inside(l Lit) Lit {
	for _, input := range r.circuit.Inputs(l) {
		r.Whole(input)
	}
	return r.rebuilt(l.Node()).signedAs(l)
}

func (r *Rewriting) done(node Lit) bool {
	if _, known := r.results[node]; known || r.circuit.Kind(node) == Sum {
		return known
	}
	replacement, replaced := r.replace(node)
	if replaced {
		r.results[node] = replacement
	}
	return replaced
}

func (r *Rewriting) visit(node Lit) { r.results[node] = r.rebuilt(node) }

// rebuilt returns a node over the results of its inputs. A sum stands for itself.
func (r *Rewriting) rebuilt(node Lit) Lit {
	c := r.circuit
	if c.Kind(node) == Atom {
		sum, bound := c.Bound(node)
		if total, changed := r.totals[sum]; changed {
			return total.AtLeast(bound)
		}
		return node
	}
	inputs, changed := make([]Lit, len(c.Inputs(node))), false
	for i, input := range c.Inputs(node) {
		inputs[i] = r.results[input.Node()].signedAs(input)
		changed = changed || inputs[i] != input
	}
	if !changed {
		return node
	}
	if c.Kind(node) == Conjunction {
		return c.conjoin(inputs)
	}
	addends := make([]Addend, len(inputs))
	for i, weight := range c.Weights(node) {
		addends[i] = Addend{inputs[i], weight}
	}
	r.totals[node] = c.Total(addends)
	return node
}
