package dcsat

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/sql/conditional"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
)

// planChecker decides a rule by its plans. Each row that one of them returns is a finding.
type planChecker struct {
	*checker
	evaluator *conditional.Evaluator
	ledger    conditional.World // of the committed rows alone
	reported  map[string]bool
}

// checkPlans decides a rule that is not one [query.Query]. The findings that are true of
// R alone come first.
func (c *checker) checkPlans(ctx context.Context, plans []*plan.Query) {
	p := planChecker{checker: c, evaluator: conditional.New(c.view), reported: map[string]bool{}}
	p.ledger = p.evaluator.World(nil)
	if c.candidate != nil {
		p.blamePlans(ctx, plans)
		return
	}
	var open []conditional.Row
	for _, bound := range plans {
		for row := range p.evaluator.Rows(conditional.Prepare(c.view.Set, bound)) {
			if !p.ledger.Has(row) {
				open = append(open, row)
				continue
			}
			if !p.reportRow(ctx, row, nil, true) {
				return
			}
		}
	}
	for _, row := range open {
		if witness, found := p.evaluator.Witness(row); found && !p.reportRow(ctx, row, witness, false) {
			return
		}
	}
}

func (p planChecker) blamePlans(ctx context.Context, plans []*plan.Query) {
	if !p.view.Live(p.candidate) {
		return
	}
	p.descendants = p.view.Descendants(p.candidate)
	for _, bound := range plans {
		for row := range p.evaluator.Touched(ctx, conditional.Prepare(p.view.Set, bound), p.descendants) {
			if witness, found := p.blameRow(row); found && !p.reportRow(ctx, row, witness, p.ledger.Has(row)) {
				return
			}
		}
	}
}

// blameRow returns a world in which the candidate is to blame for a row, if there is one.
func (p planChecker) blameRow(row conditional.Row) ([]*pending.Tx, bool) {
	harmed := func(txs []*pending.Tx) bool {
		return p.evaluator.World(txs).Worse(row, p.evaluator.World(p.withoutCandidate(txs)))
	}
	if tuning.FirstWitness && !row.Linear() { // Usually no world has the row, or the first will do.
		if witness, found := p.evaluator.WitnessWith(row, p.candidate); !found || harmed(witness) {
			return witness, found
		}
	}
	removal := p.comparison().removal
	standIns, found := p.evaluator.Blame(row, p.candidate, removal)
	if !found || p.view.Stopped() {
		return nil, false
	}
	witness := p.view.Order(removal.Originals(standIns))
	if !harmed(witness) {
		p.view.Fail(fmt.Errorf("%w: the finding is no better without the candidate", errBadWitness))
		return nil, false
	}
	if slices.ContainsFunc(p.withoutCandidate(witness), removal.Affects) { // Less may do, if a descendant that stays were to go.
		witness = solve.Shrink(p.view, witness, []solve.Goal{{Must: solve.Term{All: [][]*pending.Tx{{p.candidate}}}}}, harmed)
	}
	return witness, true
}

// reportRow replays a row's witness and keeps its finding. It returns whether to look for more.
func (p planChecker) reportRow(ctx context.Context, row conditional.Row, witness []*pending.Tx, onLedger bool) bool {
	if p.view.Stopped() {
		return false
	}
	f, err := p.rowFinding(ctx, row, witness)
	if p.view.Fail(err); err != nil {
		return false
	}
	if key := fmt.Sprint(f, f.Witness, f.Rows); !p.reported[key] { // Several of the candidate's rows may lead to it.
		p.reported[key] = true
		p.report(f, onLedger)
	}
	p.more = p.full()
	return !p.more
}

func (p planChecker) rowFinding(ctx context.Context, row conditional.Row, witness []*pending.Tx) (Finding, error) {
	state, err := p.replay(ctx, witness)
	if err != nil {
		return Finding{}, err
	}
	world, reading := p.evaluator.World(witness), &recordingState{State: state}
	replayed, err := world.Replay(ctx, row, reading)
	if errors.Is(err, conditional.ErrNotReplayed) {
		err = fmt.Errorf("%w: %w", errBadWitness, err)
	}
	if err != nil {
		return Finding{}, err
	}
	f := Finding{Witness: pending.IDs(witness), Fault: replayed.Fault}
	for i, v := range replayed.Values {
		f.Bindings = append(f.Bindings, outputBinding(row.Query(), i, v))
	}
	sources := newEvidence(p.view, witness)
	for _, fact := range row.Sources() {
		present, err := table.Has(ctx, state, fact)
		if err != nil {
			return Finding{}, err
		}
		if present { // The optional side of an outer join need not be.
			sources.cite(fact, true)
		}
	}
	for _, fact := range reading.found(witness) {
		sources.cite(fact, false)
	}
	f.Rows = sources.cited
	if comparison, compares := world.Comparison(row, p.ledger); compares {
		f.Total = comparisonTotal(comparison)
	}
	return f, nil
}

func outputBinding(q *conditional.Query, output int, v scalar.Value) Binding {
	return newBinding(q.Outputs()[output].Name, q.Type(output), v)
}

func newBinding(name string, t scalar.Type, v scalar.Value) Binding {
	return Binding{Name: name, Value: scalar.ExportAs(v, t), Scale: scaleOf(v)}
}

func comparisonTotal(c conditional.Comparison) *Total {
	t := &Total{
		Aggregate: c.Sides.Left, Value: totalText(c.Left), Committed: totalText(c.Committed),
		Operator: string(c.Operator), Bound: scalar.Export(c.Right), BoundScale: scaleOf(c.Right),
	}
	if !c.RightIsConstant {
		t.Against = c.Sides.Right
	}
	return t
}

func scaleOf(v scalar.Value) int {
	if !v.IsNumber() {
		return 0
	}
	return v.Scale()
}

// totalText is empty for a total that has no value.
func totalText(v scalar.Value) string {
	switch {
	case v.IsNull() || v.IsFault():
		return ""
	case v.IsNumber():
		return v.Text()
	}
	return scalar.Export(v).Text()
}

// recordingState notes what a replay asks for, which tells the rows that count in a finding.
type recordingState struct {
	model.State
	asked []lookups
}

// lookups is the keys that were asked for in some columns of a relation.
type lookups struct {
	relation *model.Relation
	columns  []int
	keys     map[model.Row]bool
}

func (s *recordingState) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	i := slices.IndexFunc(s.asked, func(l lookups) bool { return l.relation == q.Relation && slices.Equal(l.columns, q.Columns) })
	if i < 0 {
		i, s.asked = len(s.asked), append(s.asked, lookups{q.Relation, slices.Clone(q.Columns), map[model.Row]bool{}})
	}
	s.asked[i].keys[q.Key] = true
	return s.State.Lookup(ctx, q)
}

// found returns the rows of the transactions that a lookup has matched.
func (s *recordingState) found(txs []*pending.Tx) (facts model.Facts) {
	for _, tx := range txs {
		for _, row := range tx.Rows {
			if slices.ContainsFunc(s.asked, func(l lookups) bool { return l.relation == row.Relation && l.keys[row.Row.Project(l.columns)] }) {
				facts = append(facts, row.Fact)
			}
		}
	}
	return facts
}
