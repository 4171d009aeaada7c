package solve

import "slices"

// trial is a world with the conditions of one goal, each of which keeps its own total.
type trial struct {
	conditions []condition
	worlds     []*world
}

func newTrial(conditions []condition, picks []int) trial {
	t := trial{conditions: conditions}
	for _, c := range conditions {
		t.worlds = append(t.worlds, newWorld(c.link(), picks))
	}
	return t
}

func (t trial) met() bool {
	for i, w := range t.worlds {
		if !w.meets(t.conditions[i].target) {
			return false
		}
	}
	return true
}

// minimise drops transactions until no single one can go without every goal being
// missed or accept refusing, and returns the rest in an order in which they can be
// appended. The goals have the same transactions and the same needs. accept may be nil.
func (s *solver) minimise(picks []int, goals [][]condition, accept func([]int) bool) []int {
	trials := make([]trial, len(goals))
	for i, conditions := range goals {
		trials[i] = newTrial(conditions, picks)
	}
	w := trials[0].worlds[0]
	toggle := func(x int) {
		for _, t := range trials {
			for _, each := range t.worlds {
				each.toggle(x)
			}
		}
	}
	return s.drop(w, toggle, func() bool {
		return slices.ContainsFunc(trials, trial.met) && (accept == nil || accept(w.order(w.in)))
	})
}

// drop takes transactions out of a world, by toggle, for as long as it is possible and
// good enough. It returns the rest in an order in which they can be appended.
func (s *solver) drop(w *world, toggle func(int), goodEnough func() bool) []int {
	order := w.order(w.in)
	for shrunk := true; shrunk && !s.stopped(); {
		size, first := len(order), w.firstProviders(order)
		for _, x := range slices.Backward(order) {
			if s.stopped() {
				break
			}
			toggle(x)
			needless := w.unmet == 0 && goodEnough()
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
