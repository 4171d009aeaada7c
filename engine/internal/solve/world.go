package solve

import (
	"math/big"
)

// world is a set of transactions that keeps its total up to date as they come
// and go, at the cost of the items that they occur in.
type world struct {
	*linked
	in       []bool
	itemsOf  [][]int
	truth    []bool
	total    big.Int
	raisers  [1 << maxSome]int // the true items that carry each flag
	supplied []int             // each need's providers that are in
	wanted   []int             // each need's dependants that are in, plus one if it is hard
	unmet    int               // the needs that are wanted and not supplied
}

func newWorld(l *linked, xs []int) *world {
	w := &world{
		linked:   l,
		in:       l.set(xs),
		itemsOf:  make([][]int, len(l.ids)),
		truth:    make([]bool, len(l.items)),
		supplied: make([]int, len(l.needs)),
		wanted:   make([]int, len(l.needs)),
	}
	for i, it := range l.items {
		for _, list := range it.lists() {
			for _, x := range list {
				if own := w.itemsOf[x]; len(own) == 0 || own[len(own)-1] != i {
					w.itemsOf[x] = append(own, i)
				}
			}
		}
		w.review(i)
	}
	for i, n := range l.needs {
		if n.hard {
			w.count(w.wanted, i, 1)
		}
	}
	for _, x := range xs {
		w.countNeeds(x, 1)
	}
	return w
}

func (w *world) toggle(x int) {
	w.in[x] = !w.in[x]
	for _, i := range w.itemsOf[x] {
		w.review(i)
	}
	if w.in[x] {
		w.countNeeds(x, 1)
	} else {
		w.countNeeds(x, -1)
	}
}

func (w *world) review(i int) {
	it := w.items[i]
	switch holds := it.holds(w.in); {
	case holds && !w.truth[i]:
		w.total.Add(&w.total, it.weight)
		w.raisers[it.flag]++
		w.truth[i] = true
	case !holds && w.truth[i]:
		w.total.Sub(&w.total, it.weight)
		w.raisers[it.flag]--
		w.truth[i] = false
	}
}

func (w *world) countNeeds(x, change int) {
	for _, n := range w.supplies[x] {
		w.count(w.supplied, n, change)
	}
	for _, n := range w.needsOf[x] {
		w.count(w.wanted, n, change)
	}
}

func (w *world) count(counts []int, n, change int) {
	if w.wanted[n] > 0 && w.supplied[n] == 0 {
		w.unmet--
	}
	counts[n] += change
	if w.wanted[n] > 0 && w.supplied[n] == 0 {
		w.unmet++
	}
}

// meets reports whether the world meets the target and has a provider for each
// need. It does not look for conflicts, nor for circles of support.
func (w *world) meets(t target) bool {
	return w.unmet == 0 && t.met(&w.total, w.raised())
}

func (w *world) raised() (raised flags) {
	for flag, count := range w.raisers {
		if count > 0 {
			raised |= flags(flag)
		}
	}
	return raised
}
