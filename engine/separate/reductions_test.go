package separate_test

import (
	"flag"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

var reductionSize = flag.Int("reduction-size", 6, "the most variables in a formula to reduce, and half the most elements to hit")

// fewestHitting returns the size of the smallest set of numbers below n that meets
// each of the sets, which are bit masks.
func fewestHitting(n int, sets []uint) int {
	fewest := n
	for picked := range uint(1) << n {
		if size := bits.OnesCount(picked); size < fewest && !slices.ContainsFunc(sets, func(set uint) bool { return set&picked == 0 }) {
			fewest = size
		}
	}
	return fewest
}

// drawTriple returns three different numbers below n.
func drawTriple(t *rapid.T, n int) []int { return shuffled(t, n)[:3] }

// TestHittingSetReduction follows the paper's proof that KSEP({key}) is NP-complete.
func TestHittingSetReduction(t *testing.T) {
	seeded.Check(t, 30, func(rt *rapid.T) {
		elements := 2**reductionSize - even(rt, 4)
		var sets []uint
		var pending []string
		for range elements + even(rt, 2*elements) {
			x := drawTriple(rt, elements)
			sets = append(sets, 1<<x[0]|1<<x[1]|1<<x[2])
			pending = append(pending, fmt.Sprintf(`{"R": [[%d, 0], [%d, 0], [%d, 0]]}`, x[0], x[1], x[2]))
		}
		db := open(t, "relation R(a int, b int). key R(a).", "{}", pending...)
		expectFewest(rt, db, separate.Request{Exclude: db.Pending()}, fewestHitting(elements, sets))
	})
}

// TestThreeSATReduction follows the paper's proof that KSEP({ind}) is NP-complete. An
// answer assigns each variable at least once and hits each clause, so it has a
// row for each variable exactly when the formula is satisfiable.
func TestThreeSATReduction(t *testing.T) {
	satisfiable, unsatisfiable := 0, 0
	seeded.Check(t, 30, func(rt *rapid.T) {
		variables := *reductionSize - even(rt, 3)
		schema := `relation Assign1(x int, v bool). relation Assign2(x int, v bool). relation Truth(v bool).
			relation Clause1(c int). relation Clause2(c int).
			include Assign1(v) in Truth(v). include Assign2(x, v) in Assign1(x, v). include Clause2(c) in Clause1(c).`
		var sets []uint // of literals: 2x is x, and 2x+1 its negation
		var columns, names, clauses []string
		for x := range variables {
			schema += fmt.Sprintf(" include Sat(x%d) in Assign1(x).", x)
			sets, columns, names = append(sets, 3<<(2*x)), append(columns, fmt.Sprintf("x%d int", x)), append(names, fmt.Sprint(x))
		}
		satisfies := make([][]string, 2*variables)
		for c := range 4*variables + even(rt, 4*variables) {
			clause, set := fmt.Sprintf("[%d]", c), uint(0)
			for _, x := range drawTriple(rt, variables) {
				literal := 2*x + even(rt, 2)
				satisfies[literal], set = append(satisfies[literal], clause), set|1<<literal
			}
			clauses, sets = append(clauses, clause), append(sets, set)
		}
		pending := []string{fmt.Sprintf(`{"Clause2": [%s], "Sat": [[%s]]}`, strings.Join(clauses, ","), strings.Join(names, ","))}
		for literal, its := range satisfies {
			pending = append(pending, fmt.Sprintf(`{"Assign2": [[%d, %t]], "Clause1": [%s]}`, literal/2, literal%2 == 0, strings.Join(its, ",")))
		}
		db := open(t, schema+" relation Sat("+strings.Join(columns, ", ")+").", `{"Truth": [[true], [false]]}`, pending...)

		// A row of Clause1 can stand in for a second assignment, and never does better.
		fewest := fewestHitting(2*variables, sets)
		expectFewest(rt, db, separate.Request{Keep: []string{"T1"}}, fewest)
		if fewest == variables {
			satisfiable++
		} else {
			unsatisfiable++
		}
	})
	if satisfiable == 0 || unsatisfiable == 0 {
		t.Errorf("%d formulas were satisfiable and %d not; want some of each", satisfiable, unsatisfiable)
	}
}
