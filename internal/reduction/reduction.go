// Package reduction turns a formula into the databases of the paper's hardness
// proofs, whose verdicts are known. It is for tests and benchmarks.
package reduction

import (
	"fmt"
	"strings"
	"testing/fstest"
)

// Reduction is a snapshot in which each rule is at risk if the formula is
// satisfiable, and safe if it is not.
type Reduction struct {
	Name  string // the constraints that make it hard
	Files fstest.MapFS
}

const (
	relations = `relation Clause1(c int). relation Clause2(c int). relation Val(x int, b bool).
relation Sat(s int). relation Truth(b bool).
`
	key     = "key Val(x).\n"
	include = "include Clause2(c) in Clause1(c).\n"
)

// Conjunctive returns the reduction to one rule with no aggregate, under a key and
// an inclusion dependency.
func (f Formula) Conjunctive() Reduction {
	return newReduction("key+ind", key+include, rules("Sat(x)", ""), f.literals(), f.goal())
}

// All returns the reductions to every class of rule that the paper proves hard.
func (f Formula) All() []Reduction {
	n, m := len(f.Clauses), f.Variables
	over := func(aggregate string, most int) string { return fmt.Sprintf(": %s > %d", aggregate, most-1) }
	exactly := func(aggregate string, most int) string { return fmt.Sprintf(": %s = %d", aggregate, most) }
	return []Reduction{
		f.Conjunctive(),
		newReduction("key+ind with max", key+include, rules("Sat(x)", ": max(x) > 0", ": max(x) = 1", ": max(x) < 2"), f.literals(), f.goal()),
		newReduction("key", key, rules("Clause1(i)",
			over("count()", n), over("count_distinct(i)", n), over("sum(i)", n*(n+1)/2),
			exactly("count()", n), exactly("count_distinct(i)", n), exactly("sum(i)", n*(n+1)/2),
		), f.literals()),
		newReduction("ind", include, rules("Sat(_), Val(x, b), Val(x, c), b != c",
			": count() < 3", ": count_distinct(x) < 2", ": sum(x) < 1", ": max(x) < 1",
			": count() = 2", ": count_distinct(x) = 1", ": sum(x) = 0", ": max(x) = 0",
		), f.literals(), f.goal()).committed("Val", "x,b\n0,true\n0,false\n"),
		newReduction("ind with negation", include, rules("Sat(_), Val(x, b), not Val(x, c), Truth(c)",
			over("count()", m), over("count_distinct(x)", m), over("sum(x)", m*(m+1)/2),
		), f.literals(), f.goal(), f.values()).committed("Truth", "b\ntrue\nfalse\n"),
	}
}

func newReduction(name, constraints, rules string, pending ...string) Reduction {
	return Reduction{name, fstest.MapFS{
		"schema.dl":     {Data: []byte(relations + constraints)},
		"rules.dl":      {Data: []byte(rules)},
		"pending.jsonl": {Data: []byte(strings.Join(pending, ""))},
	}}
}

func (r Reduction) committed(relation, csv string) Reduction {
	r.Files["state/"+relation+".csv"] = &fstest.MapFile{Data: []byte(csv)}
	return r
}

func rules(body string, heads ...string) string {
	var b strings.Builder
	for i, head := range heads {
		fmt.Fprintf(&b, "deny r%d%s :- %s.\n", i, head, body)
	}
	return b.String()
}

// literals returns a transaction for each way to satisfy each clause.
func (f Formula) literals() string {
	var b strings.Builder
	for i, clause := range f.Clauses {
		for j, l := range clause {
			fmt.Fprintf(&b, `{"id": "L%d.%d", "rows": {"Clause1": [[%[1]d]], "Val": [[%[3]d, %t]]}}`+"\n", i+1, j+1, max(l, -l), l > 0)
		}
	}
	return b.String()
}

// goal returns the transaction that needs every clause.
func (f Formula) goal() string {
	rows := make([]string, len(f.Clauses))
	for i := range rows {
		rows[i] = fmt.Sprintf("[%d]", i+1)
	}
	return fmt.Sprintf(`{"id": "Sat", "rows": {"Sat": [[1]], "Clause2": [%s]}}`+"\n", strings.Join(rows, ", "))
}

// values returns a transaction for each value of each variable.
func (f Formula) values() string {
	var b strings.Builder
	for i := range 2 * f.Variables {
		fmt.Fprintf(&b, `{"id": "V%d", "rows": {"Val": [[%d, %t]]}}`+"\n", i, i/2+1, i%2 == 0)
	}
	return b.String()
}
