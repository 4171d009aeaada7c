package solve

import (
	"math/big"
	"slices"
)

const (
	defaultEffort = 50_000
	// effortPerStep sets how the search's budget grows with a component. It is
	// enough to halve the component again and again.
	effortPerStep = 500
	// gateEffort multiplies the budget, since a gate brings several needs with it.
	gateEffort = 4
)

// outcome is a total and flags that some transactions reach together.
type outcome struct {
	total *big.Int
	flags flags
	picks *picks
}

// picks is a set of transactions by their first numbers. Sets share their parts.
type picks struct {
	ids         []int
	left, right *picks
}

func (o outcome) plus(other outcome) outcome {
	return outcome{new(big.Int).Add(o.total, other.total), o.flags | other.flags, &picks{left: o.picks, right: other.picks}}
}

func (p *picks) list() []int {
	var ids []int
	for stack := []*picks{p}; len(stack) > 0; {
		top := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; top != nil {
			ids, stack = append(ids, top.ids...), append(stack, top.left, top.right)
		}
	}
	return ids
}

// search solves each independent component on its own, since totals add up
// across them. What exceeds its budget goes to SAT.
func (s *solver) search(p *problem, t target) ([]int, bool) {
	p, gained := s.reduce(p, decision{}, t)
	if p == nil || s.stopped() {
		return nil, false
	}
	t = t.after(gained)
	if reach, raised := p.reach(); !reach.admits(t) || raised&t.flags != t.flags {
		return nil, false
	}
	var easy [][]outcome
	var hard []*problem
	parts := p.split()
	for _, part := range parts {
		s.budget = s.effort + s.effort/effortPerStep*len(part.ids)
		if len(s.gates) > 0 {
			s.budget *= gateEffort
		}
		if outcomes := s.explore(part, t); s.exhausted() {
			hard = append(hard, part)
		} else if easy = append(easy, outcomes); len(outcomes) == 0 {
			return nil, false
		}
	}
	if t.exact && len(hard) == 0 {
		if rest, found := s.addUpTo(easy, t); !s.exhausted() {
			return gained.plus(rest).picks.list(), found
		}
	}
	if t.exact {
		easy, hard = nil, parts
	}
	ways := []outcome{{total: zero}}
	for _, outcomes := range easy {
		ways = s.combine(ways, outcomes, false)
	}
	core := merge(hard)
	for _, way := range ways {
		if xs, found := s.sat(core, t.after(way)); found {
			ids := gained.plus(way).picks.list()
			for _, x := range xs {
				ids = append(ids, core.ids[x])
			}
			return ids, true
		}
	}
	return nil, false
}

func (s *solver) exhausted() bool { return s.budget < 0 || s.stopped() }

// explore returns the outcomes of a component: all of them for an exact target,
// and otherwise the best for each set of flags. It is an AND/OR search, which
// splits the component again after each decision.
func (s *solver) explore(p *problem, t target) []outcome {
	if p.allRivals() {
		return p.eachAlone(t)
	}
	reach, raisable := p.reach()
	var outcomes []outcome
	for _, d := range s.branches(p) {
		if s.exhausted() {
			break
		}
		rest, gained := s.reduce(p, d, t)
		if rest == nil {
			continue
		}
		found := []outcome{gained}
		for _, part := range rest.split() {
			if found = s.combine(found, s.explore(part, target{exact: t.exact, flags: t.flags &^ gained.flags}), t.exact); len(found) == 0 {
				break
			}
		}
		outcomes = prune(append(outcomes, found...), t.exact)
		if !t.exact && slices.ContainsFunc(outcomes, func(o outcome) bool { return o.flags == raisable && o.total.Cmp(&reach.most) == 0 }) {
			break
		}
	}
	return outcomes
}

// combine returns the outcomes of two independent components together.
func (s *solver) combine(a, b []outcome, exact bool) []outcome {
	if exact {
		if s.budget -= len(a) * len(b); s.exhausted() {
			return nil
		}
	}
	sums := make([]outcome, 0, len(a)*len(b))
	for _, x := range a {
		for _, y := range b {
			sums = append(sums, x.plus(y))
		}
	}
	return prune(sums, exact)
}

// prune drops outcomes that another makes needless, and sorts the rest by
// falling total.
func prune(outcomes []outcome, exact bool) []outcome {
	slices.SortStableFunc(outcomes, func(a, b outcome) int {
		if order := b.total.Cmp(a.total); order != 0 {
			return order
		}
		return int(b.flags) - int(a.flags)
	})
	kept, rivals := outcomes[:0], 0 // An outcome is compared with kept[rivals:].
	for _, o := range outcomes {
		if exact && rivals < len(kept) && kept[rivals].total.Cmp(o.total) != 0 {
			rivals = len(kept)
		}
		if !slices.ContainsFunc(kept[rivals:], func(k outcome) bool { return k.flags&o.flags == o.flags }) {
			kept = append(kept, o)
		}
	}
	return kept
}
