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

// Cone returns the nodes that the conditions are made of, each after its inputs.
func (c *Circuit) Cone(roots ...Lit) []Lit {
	var nodes []Lit
	seen := map[Lit]bool{}
	for _, root := range roots {
		c.Walk(root, func(node Lit) bool { return seen[node] }, func(node Lit) { seen[node], nodes = true, append(nodes, node) })
	}
	return nodes
}

// Conjuncts returns conditions that are all true exactly when l is, of which none is
// itself a conjunction or True.
func (c *Circuit) Conjuncts(l Lit) []Lit {
	var conjuncts []Lit
	seen := map[Lit]bool{True: true}
	for queue := []Lit{l}; len(queue) > 0; queue = queue[1:] {
		switch l := queue[0]; {
		case seen[l]:
		case c.Kind(l) == Conjunction && !l.Negated():
			queue = append(queue, c.Inputs(l)...)
		default:
			conjuncts = append(conjuncts, l)
		}
		seen[queue[0]] = true
	}
	return conjuncts
}

// Disjuncts is [Circuit.Conjuncts] for conditions of which one must be true.
func (c *Circuit) Disjuncts(l Lit) []Lit {
	disjuncts := c.Conjuncts(l.Not())
	for i, opposite := range disjuncts {
		disjuncts[i] = opposite.Not()
	}
	return disjuncts
}
