package separate

import (
	"slices"
	"time"

	"github.com/go-air/gini"
	"github.com/go-air/gini/z"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

const (
	satisfiable = 1                     // gini's result; 0 means that it was stopped
	solverSlice = 20 * time.Millisecond // how long gini runs between looks at the context
)

// solve returns an order of appends that includes the graph's roots and has no
// conflict, or nil. It chooses among the reachable steps by SAT. A model in which
// steps only support each other is cut off by a loop formula, as in ASSAT.
func (p *problem) solve(g *graph, reachable []*step) []*step {
	f := formula{Gini: gini.NewVc(2*len(reachable), 4*len(reachable)), chosen: map[*step]z.Lit{}}
	for _, s := range reachable {
		f.chosen[s] = f.Lit()
	}
	for _, s := range g.steps[:g.roots] {
		f.clause(f.chosen[s])
	}
	f.requireSupport(reachable)
	f.forbidConflicts(reachable, p.claimsOf)
	for p.run(f.Gini) {
		picked := slices.DeleteFunc(slices.Clone(reachable), func(s *step) bool { return !f.Value(f.chosen[s]) })
		order := g.schedule(picked)
		stuck := g.stuck()
		if stuck == nil {
			return g.trim(order)
		}
		present := setOf(picked)
		waits, members := unfounded(stuck, func(s *step) bool { return present[s] })
		var outside []*step
		for _, w := range waits {
			outside = append(outside, w.need.suppliers...)
		}
		f.clause(f.literals(slices.DeleteFunc(outside, func(s *step) bool { return members[s] }))...)
	}
	return nil
}

// run reports whether the formula is satisfiable, or false if the view stops.
func (p *problem) run(solver *gini.Gini) bool {
	for p.Fail(p.ctx.Err()); p.Err() == nil; p.Fail(p.ctx.Err()) {
		if result := solver.Try(solverSlice); result != 0 {
			return result == satisfiable
		}
	}
	return false
}

type formula struct {
	*gini.Gini
	chosen map[*step]z.Lit
}

func (f formula) clause(literals ...z.Lit) {
	if len(literals) == 0 {
		never := f.Lit()
		f.clause(never.Not())
		literals = []z.Lit{never}
	}
	for _, m := range literals {
		f.Add(m)
	}
	f.Add(z.LitNull)
}

// literals returns the variables of those steps that have one.
func (f formula) literals(steps []*step) []z.Lit {
	var literals []z.Lit
	for _, s := range steps {
		if m, ok := f.chosen[s]; ok {
			literals = append(literals, m)
		}
	}
	return literals
}

func (f formula) requireSupport(steps []*step) {
	met := map[*need]z.Lit{}
	for _, s := range steps {
		f.clause(f.chosen[s], f.chosen[s].Not()) // gini sizes its tables by the variables in clauses.
		for _, n := range s.needs {
			if _, known := met[n]; !known {
				met[n] = f.Lit()
				f.clause(append(f.literals(n.suppliers), met[n].Not())...)
			}
			f.clause(f.chosen[s].Not(), met[n])
		}
	}
}

// forbidConflicts lets each slot take at most one value, by the sequential
// encoding, which is linear in the claims.
func (f formula) forbidConflicts(steps []*step, claimsOf func(*pending.Tx) []pending.Claim) {
	holds := map[pending.Claim]z.Lit{}
	taken := map[pending.Slot]z.Lit{} // by one of the values seen so far
	for _, s := range steps {
		if s.tx == nil {
			continue
		}
		for _, claim := range claimsOf(s.tx) {
			if _, known := holds[claim]; !known {
				value, soFar := f.Lit(), f.Lit()
				f.clause(value.Not(), soFar)
				if earlier, ok := taken[claim.Slot]; ok {
					f.clause(earlier.Not(), soFar)
					f.clause(earlier.Not(), value.Not())
				}
				holds[claim], taken[claim.Slot] = value, soFar
			}
			f.clause(f.chosen[s].Not(), holds[claim])
		}
	}
}
