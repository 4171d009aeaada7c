package dcsat

import (
	"context"
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/engine/internal/join"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/internal/tally"
	"github.com/foresee-ledger/foresee/engine/model"
)

var errBadWitness = errors.New("a witness failed its replay, which is a fault in Foresee")

// replay appends the witness to R, one transaction at a time, under the same
// check that the chaincode makes.
func (c *checker) replay(ctx context.Context, witness []*pending.Tx) (model.State, error) {
	state := table.NewState(c.view.State())
	for _, tx := range witness {
		err := state.Append(ctx, tx.Facts())
		_, conflict := errors.AsType[*model.ConflictError](err)
		_, missing := errors.AsType[*model.MissingTargetError](err)
		if conflict || missing {
			return nil, fmt.Errorf("%w: %w", errBadWitness, err)
		} else if err != nil {
			return nil, err
		}
	}
	return state, nil
}

// replayMatch confirms that the match is true after the witness.
func (c *checker) replayMatch(ctx context.Context, m *join.Match, witness []*pending.Tx) error {
	state, err := c.replay(ctx, witness)
	if err != nil {
		return err
	}
	for i, hit := range m.Rows {
		fact := model.Fact{Relation: c.q.Positive[i].Relation, Row: hit.Row}
		if present, err := table.Has(ctx, state, fact); err != nil {
			return err
		} else if !present {
			return fmt.Errorf("%w: it lacks %s", errBadWitness, fact)
		}
	}
	for _, q := range m.Absent() {
		if row, present, err := model.First(ctx, state, q); err != nil {
			return err
		} else if present {
			return fmt.Errorf("%w: it has %s", errBadWitness, model.Fact{Relation: q.Relation, Row: row})
		}
	}
	return nil
}

// replayGroup evaluates the group afresh after the witness, and confirms that the
// aggregate is true. It returns the witness's rows that take part. Without
// negation the witness can only add matches, so only those are evaluated.
func (c *checker) replayGroup(ctx context.Context, g *group, witness []*pending.Tx) (*tally.Tally, []Evidence, error) {
	a, total := c.q.Aggregate, &tally.Tally{}
	state, err := c.replay(ctx, witness)
	if err != nil {
		return total, nil, err
	}
	after := pending.NewSet(c.view.Schema(), state).View(ctx)
	matches := join.Group{View: after, Query: c.q, Key: g.key}.OnLedger()
	if len(c.q.Negative) == 0 {
		after, total = c.view.Only(witness), g.certain.Fork()
		matches = join.Group{View: after, Query: c.q, Key: g.key}.Pending(total.Matches)
	}
	sources := newEvidence(c.view, witness)
	for m := range matches {
		total.Add(a.Function, pick(m.Values, a.Arguments))
		for i, hit := range m.Rows {
			sources.cite(model.Fact{Relation: c.q.Positive[i].Relation, Row: hit.Row}, false)
		}
	}
	if after.Err() == nil && !total.Holds(a, g.bound) {
		after.Fail(fmt.Errorf("%w: the aggregate comes to %q", errBadWitness, total.Text(a.Function)))
	}
	return total, sources.cited, after.Err()
}

// evidence gathers the rows behind a finding, each once.
type evidence struct {
	adders map[model.Fact]string // the witness's transaction that first adds the row
	seen   map[model.Fact]bool
	cited  []Evidence
}

func newEvidence(view *pending.View, witness []*pending.Tx) *evidence {
	e := &evidence{adders: map[model.Fact]string{}, seen: map[model.Fact]bool{}}
	for _, tx := range witness {
		for _, row := range tx.Rows {
			if e.adders[row.Fact] == "" && !view.Committed(row) {
				e.adders[row.Fact] = tx.ID
			}
		}
	}
	return e
}

func (e *evidence) cite(fact model.Fact, evenIfCommitted bool) {
	if adder := e.adders[fact]; (adder != "" || evenIfCommitted) && !e.seen[fact] {
		e.seen[fact] = true
		e.cited = append(e.cited, Evidence{Relation: fact.Relation.Name, Fact: fact, Transaction: adder})
	}
}
