package dcsat

import (
	"fmt"
	"iter"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/join"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
)

// seeds returns the rows that can be missing from a world once the candidate is
// taken out of it: its own, and those of its descendants. A finding that none of
// them touches is not the candidate's.
func (c *checker) seeds() *join.Seeds {
	if c.view.Live(c.candidate) {
		c.descendants = c.view.Descendants(c.candidate)
	}
	return join.NewSeeds(c.view, c.descendants)
}

// comparison returns the means to compare a world with the same less the candidate.
func (c *checker) comparison() comparison {
	if c.removal == nil {
		c.removal = c.view.Removal(c.descendants)
	}
	return comparison{c.removal, c.candidate}
}

// world reports whether a transaction is in a world.
type world func(*pending.Tx) bool

// charge is the question whether the candidate is to blame for one finding.
type charge struct {
	// goals says when the finding is true: when any of them is met.
	goals []solve.Goal
	// worse reports whether the finding, which is true in one world, is false or
	// nearer to its bound in the same world without the candidate.
	worse func(with, without world) bool
	// ways says when both are so, in terms of the [comparison]: when any is met.
	ways iter.Seq[solve.Goal]
	// oneWay is set if there is known to be no more than one.
	oneWay bool
}

// blame returns a world in which the candidate is to blame, if there is one.
// Usually the finding is impossible, or the first world that has it will do.
func (c *checker) blame(ch charge) ([]*pending.Tx, bool) {
	goals := slices.Clone(ch.goals)
	for i := range goals {
		goals[i].Must.All = append(slices.Clip(goals[i].Must.All), []*pending.Tx{c.candidate})
	}
	harmed := func(txs []*pending.Tx) bool {
		return ch.worse(pending.Among(txs), pending.Among(c.withoutCandidate(txs)))
	}
	witness, found := solve.Find(c.view, goals...)
	if !found || tuning.FirstWitness && harmed(witness) {
		return witness, found
	}
	for way := range ch.ways {
		standIns, found := solve.Find(c.view, way)
		if c.view.Stopped() {
			break
		}
		if !found {
			continue
		}
		witness = c.removal.Originals(standIns)
		if !harmed(witness) {
			c.view.Fail(fmt.Errorf("%w: the finding is no better without the candidate", errBadWitness))
			break
		}
		if ch.oneWay && !slices.ContainsFunc(c.withoutCandidate(witness), c.removal.Affects) {
			return c.view.Order(witness), true
		}
		// Less may do in another way, or if a descendant that stays were to go instead.
		return solve.Shrink(c.view, witness, goals, harmed), true
	}
	return nil, false
}

// withoutCandidate returns a world less the candidate, and less whatever cannot be
// appended without it.
func (c *checker) withoutCandidate(txs []*pending.Tx) []*pending.Tx {
	return c.view.Order(slices.DeleteFunc(slices.Clone(txs), func(tx *pending.Tx) bool { return tx == c.candidate }))
}

// blameMatch is blame for a match, which can be false in a smaller world only by
// lacking one of its rows.
func (c *checker) blameMatch(t solve.Term) ([]*pending.Tx, bool) {
	return c.blame(charge{
		goals: []solve.Goal{{Must: t}},
		worse: func(_, without world) bool { return !t.Holds(without) },
		ways: func(yield func(solve.Goal) bool) {
			pair := c.comparison()
			yield(pair.goal(solve.Goal{}, pair.gained(t)))
		},
		oneWay: true,
	})
}

// blameGroup is blame for a group of an aggregate.
func (c *checker) blameGroup(g *group) ([]*pending.Tx, bool) {
	ch := charge{
		goals: goals(c.q.Aggregate, g),
		worse: func(with, without world) bool { return c.worse(c.tallyIn(g, with), c.tallyIn(g, without), g.bound) },
	}
	if !slices.ContainsFunc(ch.goals, solve.Goal.InReach) {
		return nil, false
	}
	if c.q.Aggregate.Function.Direction() != 0 {
		ch.ways = c.extremeWays(g, ch.goals)
		return c.blame(ch)
	}
	ways := c.totalWays(g, ch.goals)
	if len(ways) == 0 {
		return nil, false // A repayment needs no search, however hard the group is.
	}
	ch.ways, ch.oneWay = slices.Values(ways), len(ways) == 1
	return c.blame(ch)
}
