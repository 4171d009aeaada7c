package separate

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/model"
)

// graph says who can supply whose inclusion targets, for the draft, some goal
// transactions and all their ancestors.
type graph struct {
	steps []*step // the draft, then the goals, then the ancestors
	roots int     // how many of them are the draft and the goals
}

// step is one append.
type step struct {
	tx       *pending.Tx // nil for the draft
	needs    []*need
	supplies []*need
	lacks    int // needs not met yet; see graph.schedule
}

// need is an inclusion target that R lacks.
type need struct {
	target    model.Query
	suppliers []*step
	waiting   []*step
	by        *step // the first supplier to be appended; see graph.schedule
}

// timing says when the draft is appended.
type timing bool

const (
	// upFront takes the draft as appended, whatever it needs. The cost is then
	// independent of its size.
	upFront timing = false
	// inTurn appends the draft only after what it needs.
	inTurn timing = true
)

// newGraph explores from the goals, passing over the ancestors that contradict R
// or that admit refuses. It takes time linear in what it visits.
func (p *problem) newGraph(d *draft, when timing, goals []*pending.Tx, admit func(*pending.Tx) bool) *graph {
	g := &graph{steps: []*step{{}}, roots: 1 + len(goals)}
	self := g.steps[0]
	steps := map[*pending.Tx]*step{}
	enter := func(tx *pending.Tx) {
		steps[tx] = &step{tx: tx}
		g.steps = append(g.steps, steps[tx])
	}
	for _, tx := range goals {
		enter(tx)
	}
	newNeed := func(target model.Query, providers []*pending.Tx) *need {
		n := &need{target: target}
		if d.has(target) {
			n.suppliers = append(n.suppliers, self)
		}
		for _, tx := range providers {
			if _, seen := steps[tx]; !seen {
				if steps[tx] = nil; admit(tx) && p.Standing(tx).Conflict == nil {
					enter(tx)
				}
			}
			if steps[tx] != nil {
				n.suppliers = append(n.suppliers, steps[tx])
			}
		}
		for _, s := range n.suppliers {
			s.supplies = append(s.supplies, n)
		}
		return n
	}
	if when == inTurn {
		for _, target := range p.targets(d) {
			if !d.has(target) {
				self.await(newNeed(target, p.providers(target)))
			}
		}
	}
	needs := map[*pending.Need]*need{}
	for i := 1; i < len(g.steps) && !p.Stopped(); i++ {
		standing := p.Standing(g.steps[i].tx)
		for j, n := range standing.Needs {
			if needs[n] == nil {
				needs[n] = newNeed(targetOf(standing.Missing[j]), n.Providers)
			}
			g.steps[i].await(needs[n])
		}
	}
	return g
}

func targetOf(missing model.MissingTargetError) model.Query {
	return missing.Fact.Targets(missing.Inclusion)
}

// targets returns what the draft's rows need and R lacks, each once.
func (p *problem) targets(d *draft) []model.Query {
	var targets []model.Query
	seen := map[site]bool{}
	for _, fact := range d.facts() {
		for _, q := range targetsOf(fact) {
			if !seen[siteOf(q)] && !p.inLedger(q) {
				seen[siteOf(q)] = true
				targets = append(targets, q)
			}
		}
	}
	return targets
}

func (s *step) await(n *need) {
	s.needs = append(s.needs, n)
	n.waiting = append(n.waiting, s)
}

// schedule appends as many of the steps as it can, ignoring conflicts, and
// returns their order. It is unit propagation on Horn clauses, in linear time.
// Afterwards a step was appended exactly if it lacks nothing.
func (g *graph) schedule() []*step {
	var order []*step
	for _, s := range g.steps {
		if s.lacks = len(s.needs); s.lacks == 0 {
			order = append(order, s)
		}
	}
	for i := 0; i < len(order); i++ {
		for _, n := range order[i].supplies {
			if n.by != nil {
				continue
			}
			n.by = order[i]
			for _, s := range n.waiting {
				if s.lacks--; s.lacks == 0 {
					order = append(order, s)
				}
			}
		}
	}
	return order
}

// ancestorsFirst reorders transactions so that each follows those that it waits
// for. Excluding one often excludes its descendants at no cost.
func (p *problem) ancestorsFirst(txs []*pending.Tx) []*pending.Tx {
	g := p.newGraph(newDraft(p.own, nil), upFront, txs, always)
	turns := map[*pending.Tx]int{} // negative, so that any that is stuck goes last
	for i, s := range g.schedule() {
		turns[s.tx] = i - len(g.steps)
	}
	return slices.SortedStableFunc(slices.Values(txs), func(a, b *pending.Tx) int { return turns[a] - turns[b] })
}

// stuck returns a root that the schedule did not append, or nil.
func (g *graph) stuck() *step {
	if i := slices.IndexFunc(g.steps[:g.roots], func(s *step) bool { return s.lacks > 0 }); i >= 0 {
		return g.steps[i]
	}
	return nil
}

// trim keeps of the schedule's order what the roots rest on.
func (g *graph) trim(order []*step) []*step {
	wanted := setOf(g.steps[:g.roots])
	for _, s := range slices.Backward(order) {
		if wanted[s] {
			for _, n := range s.needs {
				wanted[n.by] = true
			}
		}
	}
	return slices.DeleteFunc(order, func(s *step) bool { return !wanted[s] })
}

// wait is a step with one of its needs that the schedule did not meet.
type wait struct {
	step *step
	need *need
}

// unfounded returns steps that wait only for each other, from a stuck one on.
// Whichever of them goes first in a world gets that need from somewhere else.
func unfounded(stuck *step) (waits []wait, members map[*step]bool) {
	members = map[*step]bool{stuck: true}
	for queue := []*step{stuck}; len(queue) > 0; queue = queue[1:] {
		s := queue[0]
		n := s.needs[slices.IndexFunc(s.needs, func(n *need) bool { return n.by == nil })]
		waits = append(waits, wait{s, n})
		for _, supplier := range n.suppliers {
			if !members[supplier] {
				members[supplier] = true
				queue = append(queue, supplier)
			}
		}
	}
	return waits, members
}

func always[T any](T) bool { return true }
