package solve

import "slices"

// The two methods here cover the polynomial classes in the two theorems of the paper's
// Section 6, on conjunctive and on aggregate queries. They look at the problem and not at
// the schema, so they also apply where the constraints that would make it hard do not
// touch the transactions that matter.

// choices calls try with one term for each flag, in every way, until it succeeds.
func (s *solver) choices(p *problem, wanted flags, chosen []term, try func([]term) bool) bool {
	if wanted == 0 {
		return try(chosen)
	}
	flag := wanted & -wanted
	return slices.ContainsFunc(p.items, func(it item) bool {
		return it.flag == flag && !s.stopped() && s.choices(p, wanted&^flag, append(chosen, it.terms[0]), try)
	})
}

// fewChoices reports whether there are few ways to choose a term for each flag, and a
// provider for each list in those terms and for each hard need.
func (p *problem) fewChoices(wanted flags) bool {
	const few = 32
	var ways [1 << maxSome]int
	for _, it := range p.items {
		if it.flag&wanted == 0 {
			continue
		}
		product := 1
		for _, owners := range it.terms[0].all {
			product = min(product*len(owners), few+1)
		}
		ways[it.flag] += product
	}
	product := 1
	for _, n := range ways {
		product = min(product*max(n, 1), few+1)
	}
	for _, n := range p.needs {
		if n.hard {
			product = min(product*max(len(n.providers), 1), few+1)
		}
	}
	return product <= few
}

// smallWorlds decides a problem in which no transaction needs another or adds to
// the total. Any world that meets the target can then shrink to one transaction
// for each row that it requires, so for k rows it tries O(n^k) worlds.
//
// This is the proof that DCSAT(Qc, {key, fd}) is in PTIME, and of claims 1 and 2 of the
// theorem on aggregates. Those claims fail where a further transaction can lower the
// total, so such a problem does not come here.
func (s *solver) smallWorlds(p *problem, t target) ([]int, bool) {
	w := newWorld(p.link(), nil)
	var picks []int
	conflicts := func(x, y int) bool {
		return slices.ContainsFunc(w.sides[x], func(a seat) bool {
			return slices.ContainsFunc(w.sides[y], func(b seat) bool { return a.group == b.group && a.side != b.side })
		})
	}
	var cover func(rows [][]int) bool
	cover = func(rows [][]int) bool {
		if len(rows) == 0 {
			return w.meets(t)
		}
		if slices.ContainsFunc(rows[0], func(x int) bool { return w.in[x] }) {
			return cover(rows[1:])
		}
		for _, x := range rows[0] {
			if s.stopped() || slices.ContainsFunc(picks, func(y int) bool { return conflicts(x, y) }) {
				continue
			}
			w.toggle(x)
			if picks = append(picks, x); cover(rows[1:]) {
				return true
			}
			w.toggle(x)
			picks = picks[:len(picks)-1]
		}
		return false
	}
	found := s.choices(p, t.flags, nil, func(chosen []term) bool {
		var rows [][]int
		for _, n := range p.needs {
			rows = append(rows, n.providers)
		}
		for _, t := range chosen {
			rows = append(rows, t.all...)
		}
		return cover(rows)
	})
	return picks, found
}

// largestWorlds decides a problem in which no transaction conflicts with another
// or takes from the total. Any world that meets the target can then grow to the
// largest that lacks its terms' spoilers, which is found in linear time.
//
// This is the proof that DCSAT(Qc, {ind}) is in PTIME, and of claims 4 and 7 of the
// theorem on aggregates. Claim 4 fails for a sum with negative values, which does not
// come here.
func (s *solver) largestWorlds(p *problem, t target) ([]int, bool) {
	l := p.link()
	var picks []int
	triedAll := false
	found := s.choices(p, t.flags, nil, func(chosen []term) bool {
		var spoilers []int
		for _, t := range chosen {
			spoilers = append(spoilers, t.none...)
		}
		if len(spoilers) == 0 && triedAll {
			return false
		}
		triedAll = triedAll || len(spoilers) == 0
		allowed := p.set(spoilers)
		for x := range allowed {
			allowed[x] = !allowed[x]
		}
		picks = l.order(allowed)
		return newWorld(l, picks).meets(t)
	})
	return picks, found
}
