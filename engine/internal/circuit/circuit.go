// Package circuit states conditions on which pending transactions a world has: with
// and, or, not, and bounds on weighted sums. Equal conditions share one node, and
// constants are folded away as a condition is built.
package circuit

import (
	"errors"
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
)

// ErrTooLarge stops a check whose conditions have outgrown their budget.
var ErrTooLarge = errors.New("the conditions on pending transactions are too large to decide")

// Lit is a node of a circuit, or its negation. A node is greater than its inputs.
type Lit uint32

// The constants are the same in every circuit.
const (
	True Lit = iota
	False
)

// Not returns the opposite condition.
func (l Lit) Not() Lit { return l ^ 1 }

// Negated reports whether l is the negation of its node.
func (l Lit) Negated() bool { return l&1 == 1 }

// Node returns l without its negation.
func (l Lit) Node() Lit { return l &^ 1 }

// signedAs negates l if other is negated.
func (l Lit) signedAs(other Lit) Lit { return l ^ other&1 }

// Kind says what a node is.
type Kind uint8

const (
	// Constant is the node [True].
	Constant Kind = iota
	// Leaf is true when the world has its transaction.
	Leaf
	// Conjunction is true when all of its inputs are. Or is one with negations.
	Conjunction
	// Atom is true when its one input, a Sum, comes to its bound or more.
	Atom
	// Sum is a number and not a condition: the weights of its true inputs.
	Sum
)

type node struct {
	kind       Kind
	start, end uint32 // its part of Circuit.inputs
	detail     uint32 // its place in Circuit.txs, bounds or sums, by its kind
	earlier    Lit    // the last node before it with the same hash, or True
	hash       uint32
}

// Circuit holds the conditions of one check. It serves one goroutine.
type Circuit struct {
	nodes  []node
	inputs []Lit
	txs    []*pending.Tx
	bounds []*big.Int
	sums   []sum
	latest map[uint32]Lit // by hash
	leaves pending.Map[Lit]
	stop   func(error)
	full   bool
}

// New returns an empty circuit. Past its budget it calls stop with [ErrTooLarge],
// once, and the conditions that it returns from then on mean nothing.
func New(stop func(error)) *Circuit {
	return &Circuit{nodes: []node{{kind: Constant}}, latest: map[uint32]Lit{}, stop: stop}
}

func (c *Circuit) node(l Lit) *node { return &c.nodes[l>>1] }

// Kind returns the kind of l's node.
func (c *Circuit) Kind(l Lit) Kind { return c.node(l).kind }

// Inputs returns those of l's node, in order. The caller does not modify the slice.
func (c *Circuit) Inputs(l Lit) []Lit {
	n := c.node(l)
	return c.inputs[n.start:n.end:n.end]
}

// Tx returns the transaction of a [Leaf].
func (c *Circuit) Tx(leaf Lit) *pending.Tx { return c.txs[c.node(leaf).detail] }

// Has is true in the worlds that have tx.
func (c *Circuit) Has(tx *pending.Tx) Lit {
	if leaf := c.leaves.Get(tx); leaf != True {
		return leaf
	}
	leaf := Lit(2 * len(c.nodes))
	c.nodes = append(c.nodes, node{kind: Leaf, detail: uint32(len(c.txs))})
	c.txs = append(c.txs, tx)
	c.leaves.Set(tx, leaf)
	return leaf
}

// Any is true in the worlds that have one of the owners.
func (c *Circuit) Any(owners []*pending.Tx) Lit {
	if len(owners) == 1 {
		return c.Has(owners[0])
	}
	absent := make([]Lit, len(owners))
	for i, tx := range owners {
		absent[i] = c.Has(tx).Not()
	}
	return c.conjoin(absent).Not()
}

// And is true when all of lits are. It does not look inside them.
func (c *Circuit) And(lits ...Lit) Lit {
	var few [8]Lit
	return c.conjoin(append(few[:0], lits...))
}

// Or is true when one of lits is. It does not look inside them.
func (c *Circuit) Or(lits ...Lit) Lit {
	var few [8]Lit
	negated := append(few[:0], lits...)
	for i, l := range negated {
		negated[i] = l.Not()
	}
	return c.conjoin(negated).Not()
}

// conjoin is And, and uses the slice up.
func (c *Circuit) conjoin(lits []Lit) Lit {
	slices.Sort(lits)
	inputs, last := lits[:0], True
	for _, l := range lits {
		if l == last.Not() {
			return False
		}
		if l != last {
			inputs, last = append(inputs, l), l
		}
	}
	if len(inputs) < 2 {
		return last
	}
	hash := hashOf(Conjunction, inputs)
	if known := c.find(Conjunction, hash, inputs, func(uint32) bool { return true }); known != True {
		return known
	}
	return c.add(Conjunction, hash, inputs, 0)
}

func mix(hash uint32, word uint64) uint32 {
	return uint32((word ^ word>>32 ^ uint64(hash)<<17 + uint64(hash)) * 0x9e3779b97f4a7c15 >> 32)
}

func hashOf(kind Kind, inputs []Lit) uint32 {
	hash := uint32(kind)
	for _, l := range inputs {
		hash = mix(hash, uint64(l))
	}
	return hash
}

// find returns the node with these inputs whose detail is the same, or True.
func (c *Circuit) find(kind Kind, hash uint32, inputs []Lit, same func(detail uint32) bool) Lit {
	for l := c.latest[hash]; l != True; l = c.node(l).earlier {
		if n := c.node(l); n.kind == kind && slices.Equal(c.Inputs(l), inputs) && same(n.detail) {
			return l
		}
	}
	return True
}

// add returns a new node, or False if the circuit is full.
func (c *Circuit) add(kind Kind, hash uint32, inputs []Lit, detail int) Lit {
	if c.Size()+len(inputs) > tuning.CircuitSize {
		c.overflow()
	}
	if c.full {
		return False
	}
	l, start := Lit(2*len(c.nodes)), len(c.inputs)
	c.inputs = append(c.inputs, inputs...)
	c.nodes = append(c.nodes, node{
		kind: kind, start: uint32(start), end: uint32(len(c.inputs)),
		detail: uint32(detail), earlier: c.latest[hash], hash: hash,
	})
	c.latest[hash] = l
	return l
}

func (c *Circuit) overflow() {
	if !c.full {
		c.full = true
		c.stop(ErrTooLarge)
	}
}

// Size counts the nodes and their inputs.
func (c *Circuit) Size() int { return len(c.nodes) + len(c.inputs) }

// Mark returns a function that forgets every node made after this call, so that
// conditions which are needed only for a while do not use up the budget.
func (c *Circuit) Mark() (release func()) {
	nodes, inputs, txs, bounds, sums := len(c.nodes), len(c.inputs), len(c.txs), len(c.bounds), len(c.sums)
	return func() {
		for _, n := range slices.Backward(c.nodes[nodes:]) {
			switch {
			case n.kind == Leaf:
				c.leaves.Set(c.txs[n.detail], True)
			case n.earlier == True:
				delete(c.latest, n.hash)
			default:
				c.latest[n.hash] = n.earlier
			}
		}
		c.nodes, c.inputs = c.nodes[:nodes], c.inputs[:inputs]
		c.txs, c.bounds, c.sums = c.txs[:txs], c.bounds[:bounds], c.sums[:sums]
	}
}
