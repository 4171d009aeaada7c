package circuit

import (
	"math/big"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// Tracker keeps the value of a condition up to date as transactions come and go, at
// the cost of the nodes that change.
type Tracker struct {
	circuit *Circuit
	root    Lit
	places  map[Lit]int32
	cells   []cell  // each after its inputs
	stale   []int32 // in falling order
}

// cell is the state of one node.
type cell struct {
	node    Lit
	holds   bool
	lacking int32    // the false inputs of a conjunction
	total   *big.Int // of a sum, which its atoms share
	uses    []use
}

// use is the place of a node among the inputs of a cell.
type use struct{ cell, input int32 }

// Track starts to follow root, from the given world.
func (c *Circuit) Track(root Lit, has func(*pending.Tx) bool) *Tracker {
	t := &Tracker{circuit: c, root: root, places: map[Lit]int32{}}
	done := func(node Lit) bool {
		_, known := t.places[node]
		return known
	}
	c.Walk(root, done, func(node Lit) {
		place := int32(len(t.cells))
		t.places[node], t.cells = place, append(t.cells, cell{node: node})
		own := &t.cells[place]
		if c.Kind(node) == Sum {
			own.total = new(big.Int)
		}
		for i, input := range c.Inputs(node) {
			source := &t.cells[t.places[input.Node()]]
			source.uses = append(source.uses, use{place, int32(i)})
			switch holds := source.holds != input.Negated(); {
			case c.Kind(node) == Atom:
				own.total = source.total
			case c.Kind(node) == Sum && holds:
				own.total.Add(own.total, c.Weights(node)[i])
			case c.Kind(node) == Conjunction && !holds:
				own.lacking++
			}
		}
		own.holds = c.Kind(node) == Leaf && has(c.Tx(node)) || c.Kind(node) != Leaf && t.value(own)
	})
	return t
}

// value works out a cell that is not a leaf.
func (t *Tracker) value(own *cell) bool {
	if t.circuit.Kind(own.node) != Atom {
		return own.lacking == 0
	}
	_, bound := t.circuit.Bound(own.node)
	return own.total.Cmp(bound) >= 0
}

// Holds reports whether the condition is true now.
func (t *Tracker) Holds() bool { return t.cells[len(t.cells)-1].holds != t.root.Negated() }

// Toggle adds a transaction to the world, or takes it out.
func (t *Tracker) Toggle(tx *pending.Tx) {
	leaf := t.circuit.leaves.Get(tx)
	place, matters := t.places[leaf]
	if leaf == True || !matters {
		return
	}
	t.flip(&t.cells[place])
	for len(t.stale) > 0 {
		own := &t.cells[t.stale[len(t.stale)-1]]
		t.stale = t.stale[:len(t.stale)-1]
		if own.holds != t.value(own) {
			t.flip(own)
		}
	}
}

// TryAdding is for an [Atom], which may be negated. It adds transactions that the world
// lacks, unless they take the atom further from being true, and reports whether it did.
func (t *Tracker) TryAdding(txs []*pending.Tx) bool {
	toggleAll := func() {
		for _, tx := range txs {
			t.Toggle(tx)
		}
	}
	total := t.cells[len(t.cells)-1].total
	before := new(big.Int).Set(total)
	toggleAll()
	if change := total.Cmp(before); change == 0 || change < 0 == t.root.Negated() {
		return true
	}
	toggleAll()
	return false
}

func (t *Tracker) flip(own *cell) {
	own.holds = !own.holds
	for _, u := range slices.Backward(own.uses) {
		user := &t.cells[u.cell]
		if user.total != nil {
			t.adjust(user, t.circuit.Weights(user.node)[u.input], own.holds)
			continue
		}
		if own.holds == t.circuit.Inputs(user.node)[u.input].Negated() {
			user.lacking++
		} else {
			user.lacking--
		}
		t.review(u.cell)
	}
}

func (t *Tracker) adjust(sum *cell, weight *big.Int, gained bool) {
	if gained {
		sum.total.Add(sum.total, weight)
	} else {
		sum.total.Sub(sum.total, weight)
	}
	for _, u := range slices.Backward(sum.uses) {
		t.review(u.cell)
	}
}

// review notes a cell as stale if its inputs now give it another value.
func (t *Tracker) review(place int32) {
	if own := &t.cells[place]; own.holds == t.value(own) {
		return
	}
	if i, noted := slices.BinarySearchFunc(t.stale, place, func(a, b int32) int { return int(b - a) }); !noted {
		t.stale = slices.Insert(t.stale, i, place)
	}
}
