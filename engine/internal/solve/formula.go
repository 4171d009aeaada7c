package solve

import (
	"encoding/binary"
	"slices"

	"github.com/go-air/gini"
	"github.com/go-air/gini/z"
)

// formula builds clauses and gates in a SAT solver. Unlike gini's circuits, its
// gates take any number of inputs, so a row with many owners stays one clause.
type formula struct {
	sat     *gini.Gini
	yes     z.Lit // always true
	gates   map[string]z.Lit
	stopped func() bool
	// diagramNodes is the most for one sum. See maxDiagramNodes.
	diagramNodes int
}

func newFormula(stopped func() bool) *formula {
	f := &formula{sat: gini.New(), gates: map[string]z.Lit{}, stopped: stopped, diagramNodes: maxDiagramNodes}
	f.yes = f.sat.Lit()
	f.sat.Add(f.yes)
	f.sat.Add(z.LitNull)
	return f
}

// variable returns a new literal. The solver learns of it through a clause that
// always holds, so that a model gives it a value even if nothing else names it.
func (f *formula) variable() z.Lit {
	if f.stopped() {
		return f.yes
	}
	lit := f.sat.Lit()
	f.sat.Add(lit)
	f.sat.Add(f.yes)
	f.sat.Add(z.LitNull)
	return lit
}

func (f *formula) value(lit z.Lit) bool { return f.sat.Value(lit) }

// disjuncts sorts the literals and drops needless ones. It returns just f.yes if
// one of them must be true.
func (f *formula) disjuncts(lits []z.Lit) []z.Lit {
	lits = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(lits))), func(lit z.Lit) bool { return lit == f.yes.Not() })
	for i, lit := range lits {
		if lit == f.yes || i > 0 && lits[i-1] == lit.Not() {
			return []z.Lit{f.yes}
		}
	}
	return lits
}

func (f *formula) clause(lits ...z.Lit) {
	if f.stopped() {
		return // The formula will never be solved.
	} else if lits = f.disjuncts(lits); len(lits) == 0 {
		lits = []z.Lit{f.yes.Not()}
	} else if lits[0] == f.yes {
		return
	}
	for _, lit := range lits {
		f.sat.Add(lit)
	}
	f.sat.Add(z.LitNull)
}

// or returns a literal that is true exactly when one of lits is.
func (f *formula) or(lits ...z.Lit) z.Lit {
	if f.stopped() {
		return f.yes
	}
	switch lits = f.disjuncts(lits); len(lits) {
	case 0:
		return f.yes.Not()
	case 1:
		return lits[0]
	}
	var key []byte
	for _, lit := range lits {
		key = binary.AppendUvarint(key, uint64(lit))
	}
	gate, known := f.gates[string(key)]
	if !known {
		gate = f.sat.Lit()
		f.gates[string(key)] = gate
		for _, lit := range lits {
			f.clause(lit.Not(), gate)
		}
		f.clause(append(lits, gate.Not())...)
	}
	return gate
}

func (f *formula) and(lits ...z.Lit) z.Lit {
	negated := make([]z.Lit, len(lits))
	for i, lit := range lits {
		negated[i] = lit.Not()
	}
	return f.or(negated...).Not()
}

// atMostOne returns n literals, for n > 1, of which any one but no two can be
// true. It uses a ladder of n-1 variables.
func (f *formula) atMostOne(n int) []z.Lit {
	first := f.variable()
	lits, earlier := []z.Lit{first}, first
	for len(lits) < n-1 {
		lit := f.variable()
		f.clause(earlier.Not(), lit.Not())
		lits, earlier = append(lits, lit), f.or(earlier, lit)
	}
	return append(lits, earlier.Not())
}
