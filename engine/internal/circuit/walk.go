package circuit

import (
	"math/big"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// Walk visits the nodes that root is made of, each after its inputs and without
// recursion. It does not enter a node that is done, which visit must make it.
func (c *Circuit) Walk(root Lit, done func(node Lit) bool, visit func(node Lit)) {
	if done(root.Node()) {
		return
	}
	type frame struct {
		node Lit
		next int
	}
	stack := append(make([]frame, 0, 16), frame{node: root.Node()})
	for len(stack) > 0 {
		top := &stack[len(stack)-1]
		inputs := c.Inputs(top.node)
		if top.next == len(inputs) {
			visit(top.node)
			stack = stack[:len(stack)-1]
			continue
		}
		input := inputs[top.next].Node()
		top.next++
		if !done(input) {
			stack = append(stack, frame{node: input})
		}
	}
}

// In returns the value of conditions in one world. It works each node out once.
func (c *Circuit) In(has func(*pending.Tx) bool) func(Lit) bool {
	values, totals := map[Lit]bool{True: true}, map[Lit]*big.Int{}
	value := func(l Lit) bool { return values[l.Node()] != l.Negated() }
	done := func(node Lit) bool {
		_, known := values[node]
		return known
	}
	visit := func(node Lit) {
		holds := true
		switch c.Kind(node) {
		case Leaf:
			holds = has(c.Tx(node))
		case Conjunction:
			for _, input := range c.Inputs(node) {
				holds = holds && value(input)
			}
		case Atom:
			sum, bound := c.Bound(node)
			holds = totals[sum].Cmp(bound) >= 0
		case Sum:
			total, weights := new(big.Int), c.Weights(node)
			for i, input := range c.Inputs(node) {
				if value(input) {
					total.Add(total, weights[i])
				}
			}
			totals[node] = total
		case Constant:
		}
		values[node] = holds
	}
	return func(l Lit) bool {
		c.Walk(l, done, visit)
		return value(l)
	}
}

// Substitute returns a function that restates conditions, with what leaf gives in
// place of each transaction. To keep one, leaf returns [Circuit.Has] of it.
func (c *Circuit) Substitute(leaf func(*pending.Tx) Lit) func(Lit) Lit {
	return c.Rewrite(func(node Lit) (Lit, bool) {
		if c.Kind(node) != Leaf {
			return node, false
		}
		return leaf(c.Tx(node)), true
	})
}

// Rewrite returns a function that restates conditions, with a replacement for each node
// for which replace has one. It asks once for each node, before it asks for its inputs.
func (c *Circuit) Rewrite(replace func(node Lit) (Lit, bool)) func(Lit) Lit {
	r := &rewriting{circuit: c, replace: replace, results: map[Lit]Lit{True: True}, totals: map[Lit]Total{}}
	return func(l Lit) Lit {
		c.Walk(l, r.done, r.rebuild)
		return r.result(l)
	}
}

type rewriting struct {
	circuit *Circuit
	replace func(Lit) (Lit, bool)
	results map[Lit]Lit
	totals  map[Lit]Total // of the sums that have changed
}

func (r *rewriting) result(l Lit) Lit { return r.results[l.Node()].signedAs(l) }

func (r *rewriting) done(node Lit) bool {
	if _, known := r.results[node]; known || r.circuit.Kind(node) == Sum {
		return known
	}
	replacement, replaced := r.replace(node)
	if replaced {
		r.results[node] = replacement
	}
	return replaced
}

func (r *rewriting) rebuild(node Lit) {
	c := r.circuit
	r.results[node] = node
	if c.Kind(node) == Atom {
		sum, bound := c.Bound(node)
		if total, changed := r.totals[sum]; changed {
			r.results[node] = total.AtLeast(bound)
		}
		return
	}
	inputs, changed := make([]Lit, len(c.Inputs(node))), false
	for i, input := range c.Inputs(node) {
		inputs[i] = r.result(input)
		changed = changed || inputs[i] != input
	}
	if !changed {
		return
	}
	if c.Kind(node) == Conjunction {
		r.results[node] = c.conjoin(inputs)
		return
	}
	addends := make([]Addend, len(inputs))
	for i, weight := range c.Weights(node) {
		addends[i] = Addend{inputs[i], weight}
	}
	r.totals[node] = c.Total(addends)
}
