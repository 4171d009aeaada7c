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
	}
	for _, fact := range facts {
		fact.Relation = schema.Relation(fact.Relation.Name)
		if err := checkTargets(ctx, state, fact); err != nil {
			return nil, err
		}
	}
	return &fixed{state}, nil
}

// checkTargets is [model.MissingTargets] for a fact that the state has, with all that may
// supply it.
func checkTargets(ctx context.Context, state model.State, fact model.Fact) error {
	for _, in := range fact.Relation.Inclusions {
		q := fact.Targets(in)
		_, found, err := model.First(ctx, state, q)
		if err != nil {
			return err
		}
		if !found && !q.HasNull() {
			return &model.MissingTargetError{Fact: fact, Inclusion: in}
		}
	}
	return nil
}
