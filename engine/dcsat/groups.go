package dcsat

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/internal/join"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/model"
)

// maxOpenMatches bounds the memory of one aggregate rule, at some hundreds of
// bytes for each match that pending transactions make or spoil.
const maxOpenMatches = 2_000_000

var errTooManyMatches = fmt.Errorf("more than %d of the rule's matches depend on pending transactions", maxOpenMatches)

// group is the matches that agree on an aggregate's by variables.
type group struct {
	key     model.Row // the values of those variables
	bound   model.Value
	certain tally // of the matches that are true in every world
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
	for _, g := range c.groups() {
		if c.view.Stopped() {
			return
		} else if c.onLedger(g).holds(c.q.Aggregate, g.bound) {
			violated = append(violated, g)
		} else if len(g.open) > 0 {
			others = append(others, g)
		}
	}
	for i, g := range slices.Concat(violated, others) {
		if c.more = c.full(); c.more || c.view.Stopped() {
			return
		}
		var witness []*pending.Tx
		if found := i < len(violated) && c.candidate == nil; !found {
			if witness, found = c.witness(goals(c.q.Aggregate, g), c.own(g)); !found {
				continue
			}
		}
		c.report(c.groupFinding(ctx, g, witness), i < len(violated))
	}
}

// groups returns the groups that can count: all, or those that the seeds touch.
func (c *checker) groups() []*group {
	by := c.q.Aggregate.By
	if c.candidate == nil {
		return c.collect(join.New(c.view, c.q, nil, nil, nil).Matches())
	}
	var keys []model.Row
	seen, seeds := map[model.Row]bool{}, c.seeds()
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
	return c.collect(c.within(c.view, keys...))
}

// within yields the matches of the groups that have these keys.
func (c *checker) within(view *pending.View, keys ...model.Row) iter.Seq[*join.Match] {
	by := c.q.Aggregate.By
	return func(yield func(*join.Match) bool) {
		plan := join.New(view, c.q, nil, nil, by)
		for _, key := range keys {
			for i, value := range key.AppendValues(nil) {
				plan.Values[by[i]] = value
			}
			for m := range plan.Matches() {
				if !yield(m) {
					return
				}
			}
		}
	}
}

func (c *checker) collect(matches iter.Seq[*join.Match]) []*group {
	a := c.q.Aggregate
	var groups []*group
	byKey, open := map[model.Row]*group{}, 0
	for m := range matches {
		key := pick(m.Values, a.By)
		g := byKey[key]
		if g == nil {
			g = &group{key: key, bound: a.Bound.In(m.Values)}
			byKey[key], groups = g, append(groups, g)
		}
		t, arguments := c.term(m), pick(m.Values, a.Arguments)
		if len(t.All)+len(t.None) == 0 {
			g.certain.add(a.Function, arguments)
			continue
		}
		g.open = append(g.open, openMatch{t, arguments})
		if open += 1 + len(t.None)/32; open > maxOpenMatches {
			c.view.Fail(errTooManyMatches)
		}
	}
	return groups
}

func pick(values []model.Value, variables []int) model.Row {
	var space [8]model.Value
	picked := space[:0]
	for _, variable := range variables {
		picked = append(picked, values[variable])
	}
	return model.NewRow(picked...)
}

// onLedger returns the group's tally in R alone.
func (c *checker) onLedger(g *group) *tally {
	total := &g.certain
	for _, m := range g.open {
		if len(m.All) == 0 {
			if total == &g.certain {
				total = total.clone()
			}
			total.add(c.q.Aggregate.Function, m.arguments)
		}
	}
	return total
}

// own returns the group's matches that the candidate's rows take part in.
func (c *checker) own(g *group) []solve.Term {
	var own []solve.Term
	for _, m := range g.open {
		if c.involves(m.Term) {
			own = append(own, m.Term)
		}
	}
	return own
}

func (c *checker) groupFinding(ctx context.Context, g *group, witness []*pending.Tx) Finding {
	a := c.q.Aggregate
	committed := c.onLedger(g).text(a.Function)
	f := Finding{
		Witness: pending.IDs(witness),
		Total:   &Total{Aggregate: c.aggregateText(), Value: committed, Committed: committed, Operator: string(a.Operator), Bound: g.bound},
	}
	for i, value := range g.key.AppendValues(nil) {
		f.Bindings = append(f.Bindings, Binding{c.q.Variables[a.By[i]].Name, value})
	}
	if len(witness) > 0 {
		total, rows, err := c.replayGroup(ctx, g, witness)
		c.view.Fail(err)
		f.Total.Value, f.Rows = total.text(a.Function), rows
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
