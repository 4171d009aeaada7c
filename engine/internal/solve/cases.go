package solve

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/tuning"
)

// condition is one total of a goal, with all else that the goal asks for. The
// conditions of one goal differ only in their weighted items and their bounds.
type condition struct {
	*problem
	target target
}

func (c condition) metBy(picks []int) bool { return newWorld(c.link(), picks).meets(c.target) }

// solveAll returns the transactions of a world that meets every condition. It
// splits into cases, in which each total can be solved for alone. If the cases are
// too many it goes to SAT.
func (s *solver) solveAll(conditions []condition) ([]int, bool) {
	first := conditions[0]
	if len(conditions) == 1 {
		return s.solve(first.problem, first.target)
	}
	search := caseSearch{solver: s, conditions: conditions, cases: tuning.Cases}
	if picks, found := search.under(nil); found || search.cases >= 0 {
		return picks, found
	}
	return s.sat(first.problem, first.target, conditions[1:]...)
}

type caseSearch struct {
	*solver
	conditions []condition
	cases      int // how many more may be tried; negative once one was left out
}

// under searches the worlds that also meet the given needs.
func (s *caseSearch) under(decided []need) ([]int, bool) {
	if s.cases--; s.cases < 0 || s.stopped() {
		return nil, false
	}
	worlds := make([][]bool, len(s.conditions))
	unmet := 0
	for i, c := range slices.Backward(s.conditions) { // The first has the most items.
		p := *c.problem
		p.needs = slices.Concat(p.needs, decided)
		picks, found := s.solve(&p, c.target)
		if !found || s.stopped() {
			return nil, false
		}
		unmet = slices.IndexFunc(s.conditions, func(other condition) bool { return !other.metBy(picks) })
		if unmet < 0 {
			return picks, true
		}
		worlds[i] = p.set(picks)
	}

	// The first condition's world fails another condition, so it differs from that
	// one's world in a transaction that counts there.
	failing, meeting := worlds[0], worlds[unmet]
	counted := s.conditions[unmet].counted()
	pivot := counted[slices.IndexFunc(counted, func(x int) bool { return failing[x] != meeting[x] })]
	cases := [][]need{fix(counted, meeting), fix([]int{pivot}, meeting), fix([]int{pivot}, failing)}
	if len(counted) == 1 {
		cases = cases[:1] // Nothing else can meet that condition.
	}
	for _, needs := range cases {
		if picks, found := s.under(slices.Concat(decided, needs)); found {
			return picks, true
		}
	}
	return nil, false
}

// counted returns the transactions that the total depends on.
func (p *problem) counted() []int {
	var xs []int
	for _, it := range p.items {
		if it.weight.Sign() != 0 {
			xs = append(xs, slices.Concat(it.lists()...)...)
		}
	}
	slices.Sort(xs)
	return slices.Compact(xs)
}

// fix returns needs that hold in the worlds that agree with this one on xs.
func fix(xs []int, in []bool) []need {
	needs := make([]need, len(xs))
	for i, x := range xs {
		if in[x] {
			needs[i] = need{hard: true, providers: []int{x}}
		} else {
			needs[i] = need{of: []int{x}}
		}
	}
	return needs
}
