// Package seed plans how a snapshot gets onto a ledger. It finds every fault
// before anything is written.
package seed

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Plan is what puts a snapshot on a ledger, in the order of its fields.
type Plan struct {
	References []wire.Load
	State      []pool.Request
	Pending    []pool.Request

	db *worlds.Database
}

// New returns the plan for an empty ledger, with a loader of the given organisation.
func New(ctx context.Context, db *worlds.Database, msp string) (Plan, error) {
	references, err := referenceLoads(ctx, db)
	if err != nil {
		return Plan{}, err
	}
	state, err := stateChunks(ctx, db, msp)
	if err != nil {
		return Plan{}, err
	}
	pending, err := pendingRequests(ctx, db, msp)
	if err != nil {
		return Plan{}, err
	}
	return Plan{References: references, State: state, Pending: pending, db: db}, nil
}

// Remaining returns what is left to do on a ledger of the same schema. It is an
// error if the ledger has other rows than the plan would give it, or has other
// references and is not yet loaded.
func (p Plan) Remaining(ctx context.Context, ledger model.State) (Plan, error) {
	complete, err := p.compareRows(ctx, ledger)
	if err != nil {
		return Plan{}, err
	}
	rest := p
	rest.References = nil
	for _, load := range p.References {
		missing, err := lacking(ctx, ledger, model.Facts(load))
		if err != nil {
			return Plan{}, err
		}
		if len(missing) > 0 {
			rest.References = append(rest.References, wire.Load(missing))
		}
	}
	if complete {
		rest.State = nil
	}
	if complete && len(rest.References) == 0 {
		return rest, nil
	}
	return rest, p.compareReferences(ctx, ledger)
}

// compareRows reports whether the ledger has all the state's rows.
func (p Plan) compareRows(ctx context.Context, ledger model.State) (complete bool, err error) {
	absent := 0
	for _, chunk := range p.State {
		absent += len(chunk.Rows)
	}
	for _, r := range p.db.Schema().Relations {
		committed, err := factsOf(ctx, ledger, r)
		if err != nil {
			return false, err
		}
		others, err := lacking(ctx, p.db.State(), committed)
		if err != nil {
			return false, err
		}
		if len(others) > 0 {
			return false, inUse(others[0])
		}
		absent -= len(committed)
	}
	return absent == 0, nil
}

// compareReferences accepts the state's references, and those of chunks that have committed.
func (p Plan) compareReferences(ctx context.Context, ledger model.State) error {
	committed, err := factsOf(ctx, ledger, model.Reference)
	if err != nil {
		return err
	}
	others, err := lacking(ctx, p.db.State(), committed)
	if err != nil {
		return err
	}
	for _, claim := range others {
		r, _ := parseClaim(claim)
		i := slices.IndexFunc(p.State, func(chunk pool.Request) bool { return chunk.ID == r.ref })
		if i < 0 {
			return inUse(claim)
		}
		committed, err := HasAll(ctx, ledger, p.State[i].Rows)
		if err != nil {
			return err
		}
		if !committed {
			return inUse(claim)
		}
	}
	return nil
}

func inUse(fact model.Fact) error {
	return fault.Invalidf("the ledger is already in use: it has %s, which the snapshot's state lacks", fact)
}

func factsOf(ctx context.Context, state model.State, r *model.Relation) (model.Facts, error) {
	rows, err := state.Lookup(ctx, model.Query{Relation: r})
	if err != nil {
		return nil, err
	}
	facts := make(model.Facts, len(rows))
	for i, row := range rows {
		facts[i] = model.Fact{Relation: r, Row: row}
	}
	return facts, nil
}

// HasAll reports whether the state has all the facts.
func HasAll(ctx context.Context, state model.State, facts model.Facts) (bool, error) {
	for _, fact := range facts {
		if _, found, err := model.First(ctx, state, fact.Self()); err != nil || !found {
			return false, err
		}
	}
	return true, nil
}

// lacking returns the facts that the state does not have.
func lacking(ctx context.Context, state model.State, facts model.Facts) (model.Facts, error) {
	var missing model.Facts
	for _, fact := range facts {
		_, found, err := model.First(ctx, state, fact.Self())
		if err != nil {
			return nil, err
		}
		if !found {
			missing = append(missing, fact)
		}
	}
	return missing, nil
}
