package optimise

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
)

// strength ranks the things that rows can be looked up by.
type strength int

const (
	byNothing   strength = iota
	byConstant           // which finds the same rows every time
	byParameter          // which may be null, for any
	byChoice
	byVarying // which may have no one value over all worlds
	byColumn
)

// hint says that a row is wanted only if its target equals the value, or either is a
// fault. Neither has a subquery, and the value is of columns from further out.
type hint struct {
	target, value plan.Expr
	strength      strength
}

func (h hint) key(column plan.Column) plan.Key {
	return plan.Key{Column: column, Value: h.value, Given: h.strength == byParameter}
}

// choice says that a row is wanted only if it suits one of the hints. Their targets are
// columns, and neither they nor the values are ever faults.
type choice []hint

// request is what is known of the rows that are wanted from a node. The node may yield
// others, even in part, since conditions above it drop them.
type request struct {
	hints   []hint
	choices []choice
}

func (r request) strength() strength {
	if len(r.choices) > 0 {
		return max(byChoice, strongest(r.hints))
	}
	return strongest(r.hints)
}

func strongest(hints []hint) (s strength) {
	for _, h := range hints {
		s = max(s, h.strength)
	}
	return s
}

// rename returns what the request means for a node's input, and the hints that do not
// carry over, other than by constants.
func (r request) rename(names renaming) (renamed request, rest []hint) {
	carry := func(hints []hint) (carried, rest []hint) {
		for _, h := range hints {
			column, isColumn := columnOf(h.target)
			switch source, copied := names[column]; {
			case isColumn && copied:
				carried = append(carried, hint{reference(source), h.value, h.strength})
			case h.strength > byConstant:
				rest = append(rest, h)
			}
		}
		return carried, rest
	}
	for _, c := range r.choices {
		if carried, _ := carry(c); len(carried) == len(c) {
			renamed.choices = append(renamed.choices, carried)
		}
	}
	renamed.hints, rest = carry(r.hints)
	return renamed, rest
}

// equalities returns those among the conditions, each both ways round, with no strength.
func equalities(conditions []plan.Expr) (hints []hint) {
	for _, condition := range conditions {
		if c, ok := condition.(*plan.Comparison); ok && c.Operator == query.Equal && !hasSubquery(c) {
			hints = append(hints, hint{target: c.Left, value: c.Right}, hint{target: c.Right, value: c.Left})
		}
	}
	return hints
}

func equal(left, right plan.Expr) plan.Expr {
	return &plan.Comparison{Operator: query.Equal, Left: left, Right: right}
}

func (f *facts) strengthOf(value plan.Expr) strength {
	switch {
	case len(plan.FreeIn(value)) == 0:
		return byConstant
	case f.may(varying, value):
		return byVarying
	}
	return byColumn
}

// passedDown returns the columns by which a node's rows can be looked up within it,
// under the names that they have there.
func (f *facts) passedDown(n plan.Node) renaming {
	switch n := n.(type) {
	case *plan.Scan:
		return unchanged(plan.Columns(n))
	case *plan.Union:
		if slices.ContainsFunc(n.Branches, func(b plan.Branch) bool { return !readsNothing(b.Input) }) { // It is not VALUES.
			return unchanged(n.Columns)
		}
	case *plan.Extend:
		names := through(n.Input, n.Assignments)
		for _, c := range plan.Columns(n.Input) {
			names[c] = c
		}
		return names
	case *plan.Join:
		return unchanged(plan.Columns(n.Left))
	case *plan.Aggregate:
		return through(n.Input, n.Keys)
	case *plan.Window:
		// A condition on a fault would put a row in doubt that was not: see whole.
		columns := plan.Columns(n.Input)
		sound, _ := separate(n.PartitionBy, func(c plan.Column) bool {
			return f.columns[c]&faulty == 0 && slices.Contains(columns, c)
		})
		return unchanged(sound)
	}
	return nil
}
