package worlds

import (
	"context"
	"errors"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
)

// fixed is a state in memory that is never added to.
type fixed struct{ model.State }

// Gained implements [model.Growing].
func (f *fixed) Gained(_ context.Context, earlier model.State, _ func(model.Fact)) (bool, error) {
	return earlier == model.State(f), nil
}

// NewState returns a state in memory that holds the facts. If they break a
// constraint, the error is as from [model.CheckAppend].
func NewState(ctx context.Context, schema *model.Schema, facts model.Facts) (model.State, error) {
	// A few facts at a time, so that the state's own indexes do all the hashing.
	const few = 8
	state := table.NewState(nil)
	var dependent model.Facts
	for some := range slices.Chunk(facts, few) {
		bound, err := schema.Bind(some)
		if err != nil {
			_, err = schema.Bind(facts) // The error counts rows from the first.
			return nil, err
		}
		if err = model.CheckDependencies(ctx, state, bound); err == nil {
			err = state.InsertNew(ctx, bound)
		}
		if conflict, ok := errors.AsType[*model.ConflictError](err); ok {
			conflict.Committed = false
		}
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(bound, func(fact model.Fact) bool { return len(fact.Relation.Inclusions) > 0 }) {
			dependent = append(dependent, bound...)
		}
	}
	for some := range slices.Chunk(dependent, few*few) {
		if missing, err := model.MissingTargets(ctx, state, some); err != nil {
			return nil, err
		} else if len(missing) > 0 {
			return nil, &missing[0]
		}
	}
	return &fixed{state}, nil
}
