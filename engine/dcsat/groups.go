package dcsat

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/join"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
)

var errTooManyMatches = fmt.Errorf("more than %d of the rule's matches depend on pending transactions", tuning.OpenMatches)

// group is the matches that agree on an aggregate's by variables.
type group struct {
	key     model.Row // the values of those variables
	bound   model.Value
	certain *tally.Tally // of the matches that are true in every world
	open    []openMatch
}

// openMatch is a match that is true in some worlds at most.
type openMatch struct {
	solve.Term
	arguments model.Row
}

// checkGroups decides an aggregate rule. Each group is a finding of its own, and
// those that are true of R alone come first.
func (c *checker) checkGroups(ctx context.Context) {
	var violated, others []*group
	for _, g := range c.groups(ctx) {
		switch {
		case c.view.Stopped():
			return
		case c.onLedger(g).Holds(c.q.Aggregate, g.bound):
			violated = append(violated, g)
		case len(g.open) > 0:
			others = append(others, g)
		}
	}
	for i, g := range slices.Concat(violated, others) {
		if c.more = c.full(); c.more || c.view.Stopped() {
			return
		}
		if witness, found := c.groupWitness(g, i < len(violated)); found {
			c.report(c.groupFinding(ctx, g, witness), i < len(violated))
		}
	}
}

// groupWitness returns a world in which the aggregate is true of the group, if there
// is one that counts.
func (c *checker) groupWitness(g *group, violated bool) ([]*pending.Tx, bool) {
	switch {
	case c.candidate != nil:
		return c.blameGroup(g)
	case violated:
		return nil, true
	}
	return solve.Find(c.view, goals(c.q.Aggregate, g)...)
}

// groups returns the groups that can count: all, or those that the seeds touch.
func (c *checker) groups(ctx context.Context) []*group {
	a := c.q.Aggregate
	var groups []*group
	if c.candidate == nil {
		byKey := map[model.Row]*group{}
		for m := range join.All(c.view, c.q) {
			key := pick(m.Values, a.By)
			g := byKey[key]
			if g == nil {
				g = &group{key: key, bound: a.Bound.In(m.Values), certain: &tally.Tally{}}
				byKey[key], groups = g, append(groups, g)
			}
			c.add(g, m)
		}
		return groups
	}
	keys := c.touched()
	var book *tally.Book
	if len(keys) > 0 && len(c.q.Negative) == 0 {
		book = c.book(ctx)
	}
	for _, key := range keys {
		groups = append(groups, c.group(book, key))
	}
	return groups
}

// touched returns the keys of the groups in which a seed makes or spoils a match.
func (c *checker) touched() []model.Row {
	var keys []model.Row
	by, seen, seeds := c.q.Aggregate.By, map[model.Row]bool{}, c.seeds()
	for _, matches := range []iter.Seq[*join.Match]{join.Using(c.view, c.q, seeds), join.SpoiledBy(c.view, c.q, seeds)} {
		for m := range matches {
			if key := pick(m.Values, by); !seen[key] {
				seen[key], keys = true, append(keys, key)
			}
			if len(by) == 0 {
				break
			}
		}
	}
	return keys
}

// group evaluates one group. Without negation its matches on the ledger are all
// certain, so only their total is needed.
func (c *checker) group(book *tally.Book, key model.Row) *group {
	matches := join.Group{View: c.view, Query: c.q, Key: key}
	g := &group{key: key, bound: matches.Bound(), certain: &tally.Tally{}}
	var rest iter.Seq[*join.Match]
	if len(c.q.Negative) > 0 {
		rest = matches.All()
	} else {
		g.certain = c.committedTotal(book, matches).Fork()
		rest = matches.Pending(g.certain.Matches)
	}
	for m := range rest {
		c.add(g, m)
	}
	return g
}

func (c *checker) add(g *group, m *join.Match) {
	t, arguments := c.term(m), pick(m.Values, c.q.Aggregate.Arguments)
	if t.Certain() {
		g.certain.Add(c.q.Aggregate.Function, arguments)
		return
	}
	g.open = append(g.open, openMatch{t, arguments})
	if c.open += 1 + len(t.None)/32; c.open > tuning.OpenMatches {
		c.view.Fail(errTooManyMatches)
	}
}

func pick(values []model.Value, variables []int) model.Row {
	if len(variables) == 0 {
		return model.Row{}
	}
	var space [8]model.Value
	picked := space[:0]
	for _, variable := range variables {
		picked = append(picked, values[variable])
	}
	return model.NewRow(picked...)
}

// onLedger returns the group's tally in R alone.
func (c *checker) onLedger(g *group) *tally.Tally {
	return c.tallyIn(g, func(*pending.Tx) bool { return false })
}

// tallyIn returns the group's tally in a world.
func (c *checker) tallyIn(g *group, w world) *tally.Tally {
	total := g.certain.Fork()
	for _, m := range g.open {
		if m.Holds(w) {
			total.Add(c.q.Aggregate.Function, m.arguments)
		}
	}
	return total
}

// terms says when each of the group's open matches is true.
func (g *group) terms() []solve.Term {
	terms := make([]solve.Term, len(g.open))
	for i, m := range g.open {
		terms[i] = m.Term
	}
	return terms
}

func (c *checker) groupFinding(ctx context.Context, g *group, witness []*pending.Tx) Finding {
	a := c.q.Aggregate
	committed := c.tallyText(c.onLedger(g))
	f := Finding{
		Witness:  pending.IDs(witness),
		Bindings: c.groupBindings(g),
		Total: &Total{
			Aggregate: c.aggregateText(), Value: committed, Committed: committed,
			Operator: string(a.Operator), Bound: g.bound, BoundScale: c.boundScale(),
		},
	}
	if len(witness) > 0 {
		total, rows, err := c.replayGroup(ctx, g, witness)
		c.view.Fail(err)
		f.Total.Value, f.Rows = c.tallyText(total), rows
	}
	return f
}

func (c *checker) aggregateText() string {
	var names []string
	for _, variable := range c.q.Aggregate.Arguments {
		names = append(names, c.q.Variables[variable].Name)
	}
	return fmt.Sprintf("%s(%s)", c.q.Aggregate.Function, strings.Join(names, ", "))
}

func (c *checker) tallyText(t *tally.Tally) string {
	return withScale(t.Text(c.q.Aggregate.Function), c.q.TotalScale())
}

// boundScale is that of the bound's column. A constant has none.
func (c *checker) boundScale() int {
	if bound := c.q.Aggregate.Bound; bound.Kind == query.Var {
		return c.q.Variables[bound.Variable].Scale
	}
	return 0
}

func (c *checker) groupBindings(g *group) (bindings Bindings) {
	for i, number := range c.q.Aggregate.By {
		variable := c.q.Variables[number]
		bindings = append(bindings, Binding{Name: variable.Name, Value: g.key.Value(i), Scale: variable.Scale})
	}
	return bindings
}
