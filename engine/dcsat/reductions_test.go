package dcsat_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/internal/publicdata"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

var satlibVariables = flag.Int("satlib", 200, "the most variables in a SATLIB formula to reduce")

// formula is clauses of literals, which are variables from 1 or their negations.
type formula struct {
	variables int
	clauses   [][]int
}

// reduction is one of the paper's hardness proofs. Each of its rules is at risk
// exactly when the formula is satisfiable.
type reduction struct {
	name string
	text
}

func (f formula) reductions() []reduction {
	const relations = `relation Clause1(c int). relation Clause2(c int). relation Val(x int, b bool).
		relation Sat(s int). relation Truth(b bool). `
	const key, include = "key Val(x). ", "include Clause2(c) in Clause1(c). "
	var literals, values, all []string
	for i, clause := range f.clauses {
		for _, l := range clause {
			literals = append(literals, fmt.Sprintf(`{"Clause1": [[%d]], "Val": [[%d, %t]]}`, i+1, max(l, -l), l > 0))
		}
		all = append(all, fmt.Sprintf("[%d]", i+1))
	}
	for x := range f.variables {
		values = append(values, fmt.Sprintf(`{"Val": [[%d, true]]}`, x+1), fmt.Sprintf(`{"Val": [[%d, false]]}`, x+1))
	}
	withSat := append([]string{fmt.Sprintf(`{"Sat": [[1]], "Clause2": [%s]}`, strings.Join(all, ", "))}, literals...)
	rules := func(body string, heads ...string) (source string) {
		for i, head := range heads {
			source += fmt.Sprintf("deny r%d%s :- %s.\n", i, head, body)
		}
		return source
	}
	n, m := len(f.clauses), f.variables
	over := func(aggregate string, most int) string { return fmt.Sprintf(": %s > %d", aggregate, most-1) }
	exactly := func(aggregate string, most int) string { return fmt.Sprintf(": %s = %d", aggregate, most) }
	return []reduction{
		{"key+ind", text{schema: relations + key + include, pending: withSat,
			rules: rules("Sat(x)", "", ": max(x) > 0", ": max(x) = 1", ": max(x) < 2")}},
		{"key", text{schema: relations + key, pending: literals,
			rules: rules("Clause1(i)", over("count()", n), over("count_distinct(i)", n), over("sum(i)", n*(n+1)/2),
				exactly("count()", n), exactly("count_distinct(i)", n), exactly("sum(i)", n*(n+1)/2))}},
		{"ind", text{schema: relations + include, state: `{"Val": [[0, true], [0, false]]}`, pending: withSat,
			rules: rules("Sat(_), Val(x, b), Val(x, c), b != c", ": count() < 3", ": count_distinct(x) < 2", ": sum(x) < 1", ": max(x) < 1",
				": count() = 2", ": count_distinct(x) = 1", ": sum(x) = 0", ": max(x) = 0")}},
		{"ind with negation", text{schema: relations + include, state: `{"Truth": [[true], [false]]}`, pending: append(values, withSat...),
			rules: rules("Sat(_), Val(x, b), not Val(x, c), Truth(c)", over("count()", m), over("count_distinct(x)", m), over("sum(x)", m*(m+1)/2))}},
	}
}

func (f formula) check(t fataler, satisfiable bool) {
	want := dcsat.Safe
	if satisfiable {
		want = dcsat.AtRisk
	}
	for _, r := range f.reductions() {
		for _, result := range r.check(t, dcsat.Options{}).Results {
			if result.Verdict != want {
				t.Fatalf("%s: %s is %s, want %s\n%s", r.name, result.Rule, result.Verdict, want, r.rules)
			}
		}
	}
}

func readFormula(t *testing.T, file string) formula {
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	content, _, _ := strings.Cut(string(data), "\n%")
	_, content, _ = strings.Cut(content, "\np cnf")
	var numbers []int
	for field := range strings.FieldsSeq(content) {
		n, err := strconv.Atoi(field)
		if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, n)
	}
	f := formula{variables: numbers[0]}
	for i := range numbers[1] {
		f.clauses = append(f.clauses, numbers[2+4*i:][:3])
	}
	return f
}

func TestReductionsOfSATLIB(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(publicdata.Path(t, "satlib"), "*.cnf"))
	if len(files) == 0 {
		t.Fatal("no formulas found")
	}
	for _, file := range files {
		if f, name := readFormula(t, file), filepath.Base(file); f.variables <= *satlibVariables {
			t.Run(name, func(t *testing.T) { f.check(t, strings.HasPrefix(name, "uf")) })
		}
	}
}

func TestReductionsOfRandomFormulas(t *testing.T) {
	seeded.Check(t, 60, func(t *rapid.T) {
		f := formula{variables: rapid.IntRange(2, 5).Draw(t, "variables")}
		literal := rapid.IntRange(-f.variables, f.variables).Filter(func(l int) bool { return l != 0 })
		f.clauses = rapid.SliceOfN(rapid.SliceOfN(literal, 2, 3), 4, 24).Draw(t, "clauses")
		satisfiable := false
		for bits := range 1 << f.variables {
			satisfied := 0
			for _, clause := range f.clauses {
				for _, l := range clause {
					if bits>>(max(l, -l)-1)&1 == 1 == (l > 0) {
						satisfied++
						break
					}
				}
			}
			satisfiable = satisfiable || satisfied == len(f.clauses)
		}
		f.check(t, satisfiable)
	})
}
