package solve

import (
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

func drawProblem(t *rapid.T) (*problem, target) {
	n := rapid.IntRange(1, 8).Draw(t, "transactions")
	p := &problem{}
	for x := range n {
		p.ids = append(p.ids, x)
	}
	some := func(least, most int) []int {
		return slices.Sorted(slices.Values(rapid.SliceOfNDistinct(rapid.IntRange(0, n-1), min(least, n), min(most, n), rapid.ID).Draw(t, "some")))
	}
	upTo := func(most int) int { return rapid.IntRange(0, most).Draw(t, "count") }
	for range upTo(3) * upTo(1) {
		sides := make(group, 2+upTo(2))
		for i, x := range some(2, 5) {
			sides[i%len(sides)] = append(sides[i%len(sides)], x)
		}
		if sides = slices.DeleteFunc(sides, func(side []int) bool { return side == nil }); len(sides) > 1 {
			p.groups = append(p.groups, sides)
		}
	}
	if n > 1 && upTo(7) == 7 {
		p.groups = append(p.groups, slices.Collect(slices.Chunk(slices.Clone(p.ids), 1)))
	}
	for range upTo(5) * upTo(1) {
		p.needs = append(p.needs, need{of: some(1, 2), providers: some(0, 3)})
	}
	for range upTo(2) * upTo(1) {
		p.needs = append(p.needs, need{hard: true, providers: some(1, 3)})
	}
	spoilers := upTo(2)
	drawTerm := func() term {
		out := term{none: some(0, spoilers)}
		for range upTo(2) {
			out.all = append(out.all, some(1, 2))
		}
		return out
	}
	goal := target{flags: 1<<upTo(2) - 1, exact: upTo(2) == 0}
	for flag := flags(1); flag <= goal.flags; flag <<= 1 {
		for range 1 + upTo(2) {
			p.items = append(p.items, item{terms: []term{drawTerm()}, weight: zero, flag: flag})
		}
	}
	return p, drawTotal(t, p, goal, drawTerm)
}

// drawTotal adds weighted items to the problem, and returns the target with a bound.
func drawTotal(t *rapid.T, p *problem, goal target, drawTerm func() term) target {
	upTo := func(most int) int { return rapid.IntRange(0, most).Draw(t, "count") }
	// A huge unit sends sums past 64 bits, and so to the adders.
	unit := new(big.Int).Lsh(big.NewInt(1), uint(70*upTo(1)))
	weights := rapid.SampledFrom([][]int64{{1}, {-1}, {1, 2, 5, 7}, {-6, -3, -1, 1, 3, 4}}).Draw(t, "weights")
	goal.bound = new(big.Int).Mul(unit, big.NewInt(int64(upTo(2)-1)))
	for range upTo(7) {
		it := item{terms: []term{drawTerm()}, weight: new(big.Int).Mul(unit, big.NewInt(rapid.SampledFrom(weights).Draw(t, "weight")))}
		if upTo(3) == 0 {
			it.terms = append(it.terms, drawTerm())
		}
		if p.items = append(p.items, it); upTo(1) == 0 {
			goal.bound.Add(goal.bound, it.weight)
		}
	}
	return goal
}

// satisfies is the definition: xs can be appended in this order, and meet t.
func satisfies(p *problem, t target, xs []int) bool {
	has := func(set, among []int) bool {
		return slices.ContainsFunc(among, func(x int) bool { return slices.Contains(set, x) })
	}
	for _, n := range p.needs {
		for i, x := range xs {
			if slices.Contains(n.of, x) && !has(xs[:i], n.providers) {
				return false
			}
		}
		if n.hard && !has(xs, n.providers) {
			return false
		}
	}
	for _, g := range p.groups {
		if len(slices.DeleteFunc(slices.Clone(g), func(side []int) bool { return !has(xs, side) })) > 1 {
			return false
		}
	}
	total, raised := new(big.Int), flags(0)
	for _, it := range p.items {
		if it.holds(p.set(xs)) {
			total.Add(total, it.weight)
			raised |= it.flag
		}
	}
	return t.met(total, raised)
}

func satisfiedInSomeOrder(p *problem, t target, xs []int) bool {
	order := p.link().order(p.set(xs))
	return len(order) == len(xs) && satisfies(p, t, order)
}

// Solving by class tests the PTIME claims of the theorems in the paper's Section 6.
func TestEveryMethodAgreesWithTryingAllSubsets(t *testing.T) {
	never := func() bool { return false }
	methods := map[string]func(*problem, target) ([]int, bool){
		"by class":          (&solver{stopped: never, effort: defaultEffort}).solve,
		"search":            (&solver{stopped: never, effort: defaultEffort}).general,
		"search on a short": (&solver{stopped: never, effort: 12}).general,
		"SAT":               func(p *problem, t target) ([]int, bool) { return (&solver{stopped: never}).sat(p, t) },
	}
	seeded.Check(t, 10_000, func(t *rapid.T) {
		p, goal := drawProblem(t)
		want := false
		for subset := 0; subset < 1<<len(p.ids) && !want; subset++ {
			want = satisfiedInSomeOrder(p, goal, slices.DeleteFunc(slices.Clone(p.ids), func(x int) bool { return subset>>x&1 == 0 }))
		}
		for name, method := range methods {
			picks, found := method(p, goal)
			if found != want {
				t.Fatalf("%s: found = %v, want %v for %+v, %+v", name, found, want, p, goal)
			} else if !found {
				continue
			}
			witness := (&solver{stopped: never}).minimise(picks, [][]condition{{{p, goal}}}, nil)
			if !satisfies(p, goal, witness) {
				t.Fatalf("%s: %v, from %v, is no witness for %+v, %+v", name, witness, picks, p, goal)
			}
			for i := range witness {
				if satisfiedInSomeOrder(p, goal, slices.Delete(slices.Clone(witness), i, i+1)) {
					t.Fatalf("%s: %v does not need %d for %+v, %+v", name, witness, witness[i], p, goal)
				}
			}
		}
	})
}

func TestSeveralTotalsAgreeWithTryingAllSubsets(t *testing.T) {
	defer func(cases int) { tuning.Cases = cases }(tuning.Cases)
	s := &solver{stopped: func() bool { return false }, effort: defaultEffort}
	seeded.Check(t, 2_000, func(t *rapid.T) {
		p, goal := drawProblem(t)
		conditions := []condition{{p, goal}}
		one := func() []int { return []int{rapid.SampledFrom(p.ids).Draw(t, "transaction")} }
		drawTerm := func() term {
			return rapid.SampledFrom([]term{{all: [][]int{one()}}, {none: one()}, {all: [][]int{one(), one()}}}).Draw(t, "term")
		}
		for range rapid.IntRange(1, 2).Draw(t, "totals") {
			other := *p
			other.items = slices.DeleteFunc(slices.Clone(p.items), func(it item) bool { return it.flag == 0 })
			conditions = append(conditions, condition{&other, drawTotal(t, &other, target{flags: goal.flags}, drawTerm)})
		}
		meetsAll := func(xs []int) bool {
			return !slices.ContainsFunc(conditions, func(c condition) bool { return !satisfiedInSomeOrder(c.problem, c.target, xs) })
		}
		want := false
		for subset := 0; subset < 1<<len(p.ids) && !want; subset++ {
			want = meetsAll(slices.DeleteFunc(slices.Clone(p.ids), func(x int) bool { return subset>>x&1 == 0 }))
		}
		for _, tuning.Cases = range []int{0, 2, 1 << 20} {
			picks, found := s.solveAll(conditions)
			if found != want || found && !meetsAll(s.minimise(picks, [][]condition{conditions}, nil)) {
				t.Fatalf("with %d cases: got %v and %v, want %v", tuning.Cases, picks, found, want)
			}
		}
	})
}

func TestSumEncodingsAcceptExactlyTheSumsWithinTheLimit(t *testing.T) {
	seeded.Check(t, 2_000, func(t *rapid.T) {
		weights := rapid.SliceOfN(rapid.Int64Range(1, 40), 0, 8).Draw(t, "weights")
		limit := big.NewInt(rapid.Int64Range(0, 150).Draw(t, "limit"))
		f := newFormula(func() bool { return false })
		var losses []addend
		var total int64
		for _, weight := range weights {
			lit := f.variable()
			if losses = append(losses, addend{lit, big.NewInt(weight)}); rapid.Bool().Draw(t, "lost") {
				total += weight
				f.clause(lit)
			} else {
				f.clause(lit.Not())
			}
		}
		if !f.limitByDiagram(losses, limit, rapid.SampledFrom([]int{-1, maxDiagramNodes}).Draw(t, "nodes")) {
			f.limitByAdders(losses, limit)
		}
		if got := f.sat.Solve() == 1; got != (total <= limit.Int64()) {
			t.Fatalf("accepted = %v for a total of %d under a limit of %d", got, total, limit)
		}
	})
}
