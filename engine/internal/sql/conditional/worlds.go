package conditional

import (
	"context"
	"errors"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// World is one possible world, in which every condition is true or false.
type World struct {
	e       *Evaluator
	settles rewriting
}

// World returns the world of the committed rows and these transactions.
func (e *Evaluator) World(txs []*pending.Tx) World {
	holds := e.circuit.In(pending.Among(txs))
	return World{e, func(lit circuit.Lit) circuit.Lit { return known(holds(lit)) }}
}

// Has reports whether the world's result has the row.
func (w World) Has(r Row) bool { return w.settles(r.when) == circuit.True }

func (w World) value(v value) scalar.Value { return w.e.rewrite(v, w.settles).fixed }

// Outputs returns the row's values in the world.
func (w World) Outputs(r Row) []scalar.Value {
	values := make([]scalar.Value, len(r.outputs))
	for i, v := range r.outputs {
		values[i] = w.value(v)
	}
	return values
}

// Witness returns a world that has the row, from which no transaction can be left out.
func (e *Evaluator) Witness(r Row) ([]*pending.Tx, bool) { return e.satisfy(r.when) }

func (e *Evaluator) satisfy(goal circuit.Lit) ([]*pending.Tx, bool) {
	if goal == circuit.True || goal == circuit.False || e.view.Stopped() {
		return nil, goal == circuit.True
	}
	return solve.Satisfy(e.view, e.circuit, goal)
}

// WitnessWith is [Evaluator.Witness] among the worlds that have a transaction.
func (e *Evaluator) WitnessWith(r Row, tx *pending.Tx) ([]*pending.Tx, bool) {
	return e.satisfy(e.and(r.when, e.circuit.Any([]*pending.Tx{tx})))
}

// Linear reports whether the row compares only sums and constants. [Evaluator.Blame] then
// sees without a search that a repayment does no harm, and otherwise it is costly.
func (r Row) Linear() bool {
	nonlinear := func(o option) bool {
		switch o.amount.(type) {
		case fixed, sum:
			return false
		}
		return true
	}
	return r.reasons == nil || !slices.ContainsFunc(r.reasons.gaps, func(g gap) bool {
		return slices.ContainsFunc(g.left.options(), nonlinear) || slices.ContainsFunc(g.right.options(), nonlinear)
	})
}

// Blame returns the stand-ins of a world in which the candidate is to blame for the row:
// without it, and what needs it, the row would not be there or would be less bad.
func (e *Evaluator) Blame(r Row, candidate *pending.Tx, removal *pending.Removal) ([]*pending.Tx, bool) {
	with := e.circuit.Substitute(func(tx *pending.Tx) circuit.Lit {
		if tx == candidate {
			return circuit.True
		}
		return e.circuit.Any(removal.Present([]*pending.Tx{tx}))
	})
	without := e.circuit.Substitute(func(tx *pending.Tx) circuit.Lit { return e.circuit.Any(removal.Staying([]*pending.Tx{tx})) })
	return e.satisfy(e.and(e.circuit.Any(removal.Going([]*pending.Tx{candidate})), e.harm(r.row, with, without)))
}

// Worse reports whether this world has the row, and the other does not or has it less bad.
func (w World) Worse(r Row, other World) bool {
	return w.e.harm(r.row, w.settles, other.settles) == circuit.True
}

// ErrNotReplayed says that the naive evaluator does not find a row where it should be.
var ErrNotReplayed = errors.New("the query does not return the row there")

// Replay looks for the row by evaluating the query afresh on the world's state. It reads
// only the portion that has the row's stored values.
func (w World) Replay(ctx context.Context, r Row, state model.State) (naive.Row, error) {
	expected := w.Outputs(r)
	var given []plan.Column
	var values []scalar.Value
	for i, output := range r.query.bound.Outputs {
		if r.query.lineage.stored[output.Column] && !slices.Contains(given, output.Column) {
			given, values = append(given, output.Column), append(values, expected[i])
		}
	}
	v := r.query.variant(given)
	parameters := make([]naive.Parameter, len(values))
	for i, column := range v.parameters {
		parameters[i] = naive.Parameter{Column: column, Value: values[i]}
	}
	var replayed naive.Row
	found, key := false, keyOfConstants(expected)
	err := naive.Rows(ctx, v.plan, state, parameters, func(other naive.Row) bool {
		if found = (other.Fault != "") == r.doubt && keyOfConstants(other.Values) == key; found {
			replayed = naive.Row{Values: slices.Clone(other.Values), Fault: other.Fault}
		}
		return !found
	})
	if err == nil && !found {
		err = ErrNotReplayed
	}
	return replayed, err
}

// Comparison is a comparison of totals, as it stands in one world.
type Comparison struct {
	Sides       plan.Sides
	Operator    query.Operator
	Left, Right scalar.Value
	// Committed is Left over the committed rows alone.
	Committed       scalar.Value
	RightIsConstant bool
}

// Comparison returns the comparison of totals that best explains why the world has the row.
func (w World) Comparison(r Row, ledger World) (Comparison, bool) {
	if r.reasons == nil {
		return Comparison{}, false
	}
	var best *gap
	for i, g := range r.reasons.gaps {
		if w.settles(g.when) == circuit.True && (best == nil || weight(g) >= weight(*best)) {
			best = &r.reasons.gaps[i]
		}
	}
	if best == nil {
		return Comparison{}, false
	}
	return w.comparison(r.query, *best, ledger), true
}

// weight is less for an equality, which usually only picks a row such as the latest.
func weight(g gap) int {
	if g.comparison.Operator == query.Equal {
		return 0
	}
	return 1
}

func (q *Query) totalIsOnTheRight(c *plan.Comparison) bool {
	_, rightIsConstant := c.Right.(*plan.Constant)
	return !rightIsConstant && !q.lineage.isTotal(c.Left)
}

// comparison puts a total on the left.
func (w World) comparison(q *Query, g gap, ledger World) Comparison {
	c := Comparison{Sides: *g.comparison.Totals, Operator: g.comparison.Operator}
	other := g.comparison.Right
	if q.totalIsOnTheRight(g.comparison) {
		other = g.comparison.Left
		c.Sides, c.Operator = plan.Sides{Left: c.Sides.Right, Right: c.Sides.Left}, c.Operator.Mirrored()
		g.left, g.right = g.right, g.left
	}
	_, c.RightIsConstant = other.(*plan.Constant)
	c.Left, c.Right, c.Committed = w.value(g.left), w.value(g.right), ledger.value(g.left)
	return c
}
