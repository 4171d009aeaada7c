package dcsat_test

import (
	"flag"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/internal/publicdata"
	"github.com/foresee-ledger/foresee/internal/reduction"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

var satlibVariables = flag.Int("satlib", 100, "the most variables in a SATLIB formula to reduce")

func checkReductions(t fataler, f reduction.Formula, satisfiable bool) {
	want := dcsat.Safe
	if satisfiable {
		want = dcsat.AtRisk
	}
	for _, r := range f.All() {
		s, err := snapshot.ReadFS(t.Context(), r.Files)
		if err != nil {
			t.Fatalf("%s: %v", r.Name, err)
		}
		report, err := dcsat.Check(t.Context(), s.Database, s.Rules, dcsat.Options{})
		if err != nil {
			t.Fatalf("%s: %v", r.Name, err)
		}
		for _, result := range report.Results {
			if result.Verdict != want {
				t.Fatalf("%s: %s is %s, want %s\n%s", r.Name, result.Rule, result.Verdict, want, s.RulesSource)
			}
		}
	}
}

func TestReductionsOfSATLIB(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(publicdata.Path(t, "satlib"), "*.cnf"))
	if len(files) == 0 {
		t.Fatal("no formulas found")
	}
	for _, file := range files {
		f, err := reduction.ReadFormula(file)
		if err != nil {
			t.Fatal(err)
		}
		if name := filepath.Base(file); f.Variables <= *satlibVariables {
			t.Run(name, func(t *testing.T) { checkReductions(t, f, strings.HasPrefix(name, "uf")) })
		}
	}
}

func TestReductionsOfRandomFormulas(t *testing.T) {
	seeded.Check(t, 60, func(t *rapid.T) {
		f := reduction.Formula{Variables: rapid.IntRange(2, 5).Draw(t, "variables")}
		literal := rapid.IntRange(-f.Variables, f.Variables).Filter(func(l int) bool { return l != 0 })
		f.Clauses = rapid.SliceOfN(rapid.SliceOfN(literal, 2, 3), 4, 24).Draw(t, "clauses")
		satisfiable := false
		for bits := range 1 << f.Variables {
			satisfied := 0
			for _, clause := range f.Clauses {
				for _, l := range clause {
					if bits>>(max(l, -l)-1)&1 == 1 == (l > 0) {
						satisfied++
						break
					}
				}
			}
			satisfiable = satisfiable || satisfied == len(f.Clauses)
		}
		checkReductions(t, f, satisfiable)
	})
}
