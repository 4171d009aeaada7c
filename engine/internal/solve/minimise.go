package solve

import "slices"

// trial is a world with a target that it may meet.
type trial struct {
	*world
	target target
}

// minimise drops transactions until no single one can go without every trial
// missing its target, and returns the rest in an order in which they can be
// appended. The trials have the same transactions and the same needs.
func (s *solver) minimise(trials ...trial) []int {
	w := trials[0].world
	toggle := func(x int) {
		for _, t := range trials {
			t.toggle(x)
		}
	}
	met := func(t trial) bool { return t.meets(t.target) }
	order := w.order(w.in)
	for shrunk := true; shrunk && !s.stopped(); {
		size, first := len(order), w.firstProviders(order)
		for _, x := range slices.Backward(order) {
			if s.stopped() {
				break
			}
			toggle(x)
			needless := slices.ContainsFunc(trials, met)
			// Other providers may come too late, or wait for their own dependants.
			if needless && slices.ContainsFunc(w.supplies[x], func(n int) bool { return first[n] == x && w.wanted[n] > 0 && len(w.needs[n].of) > 0 }) {
				rest := w.order(w.in)
				if needless = len(rest) == size-1; needless {
					first = w.firstProviders(rest)
				}
			}
			if needless {
				size--
			} else {
				toggle(x)
			}
		}
		shrunk, order = size < len(order), w.order(w.in)
	}
	return order
}

// firstProviders returns for each need the earliest of order that supplies it.
func (l *linked) firstProviders(order []int) []int {
	first := slices.Repeat([]int{-1}, len(l.needs))
	for _, x := range slices.Backward(order) {
		for _, n := range l.supplies[x] {
			first[n] = x
		}
	}
	return first
}
