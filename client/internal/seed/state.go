package seed

import (
	"context"
	"errors"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// chunkRows is the usual size of a chunk. Wide rows make smaller ones.
const chunkRows = 4000

// stateChunks cuts the committed rows into appends, each of which needs only those
// before it. The same rows always give the same appends, so a load can be resumed.
func stateChunks(ctx context.Context, db *worlds.Database, msp string) ([]pool.Request, error) {
	taken, err := takenNames(ctx, db)
	if err != nil {
		return nil, err
	}
	o := order{state: db.State(), position: map[model.Fact]int{}}
	for _, r := range db.Schema().Relations {
		facts, err := factsOf(ctx, db.State(), r)
		if err != nil {
			return nil, err
		}
		for _, fact := range facts {
			if err := o.visit(ctx, fact); err != nil {
				return nil, err
			}
		}
	}
	var requests []pool.Request
	for start, cuts := 0, o.cuts(); len(cuts) > 0; {
		last, _ := slices.BinarySearch(cuts[:len(cuts)-1], start+chunkRows)
		for ; ; last /= 2 {
			a := wire.Append{Rows: o.facts[start:cuts[last]]}
			a.References = []string{chunkName(a.Rows, taken)}
			_, err := a.Plan(db.Schema(), msp)
			if err == nil {
				requests = append(requests, pool.Request{ID: a.References[0], MSP: msp, Rows: a.Rows})
				break
			}
			if last == 0 || !errors.Is(err, wire.ErrTooLarge) {
				return nil, fault.Invalidf("load %d rows of the state that must commit together, the first of %s: %w", len(a.Rows), a.Rows[0].Relation.Name, err)
			}
		}
		start, cuts = cuts[last], cuts[last+1:]
	}
	return requests, nil
}

// order lists rows after their inclusion targets, except where those form a cycle.
type order struct {
	state    model.State
	facts    model.Facts
	targets  []model.Facts // of each of the facts
	position map[model.Fact]int
}

func (o *order) visit(ctx context.Context, fact model.Fact) error {
	if _, seen := o.position[fact]; seen {
		return nil
	}
	o.position[fact] = -1
	var targets model.Facts
	for _, in := range fact.Relation.Inclusions {
		target := fact.Targets(in)
		if target.HasNull() {
			continue
		}
		row, found, err := model.First(ctx, o.state, target)
		if err != nil {
			return err
		}
		if !found {
			return fault.Invalid(&model.MissingTargetError{Fact: fact, Inclusion: in})
		}
		targets = append(targets, model.Fact{Relation: in.Target, Row: row})
		if err := o.visit(ctx, targets[len(targets)-1]); err != nil {
			return err
		}
	}
	o.position[fact] = len(o.facts)
	o.facts, o.targets = append(o.facts, fact), append(o.targets, targets)
	return nil
}

// cuts returns the lengths of the prefixes that have all their own targets.
func (o *order) cuts() (cuts []int) {
	reach := 0
	for i, targets := range o.targets {
		for _, target := range targets {
			reach = max(reach, o.position[target])
		}
		if reach <= i {
			cuts = append(cuts, i+1)
		}
	}
	return cuts
}

// OpenedSchema returns the text of the schema with the organisation as a writer
// of every relation in the state, or nothing if it is one already.
func OpenedSchema(schema *model.Schema, state []pool.Request, msp string) string {
	closed := map[*model.Relation]bool{}
	for _, request := range state {
		for i, fact := range request.Rows {
			if !closed[fact.Relation] && wire.CheckWriter(request.Rows[i:i+1], msp) != nil {
				closed[fact.Relation] = true
			}
		}
	}
	if len(closed) == 0 {
		return ""
	}
	loading := model.Schema{Relations: slices.Clone(schema.Relations), SQL: schema.SQL}
	for i, r := range loading.Relations {
		if closed[r] {
			opened := *r
			opened.Writers = append(slices.Clip(r.Writers), msp)
			loading.Relations[i] = &opened
		}
	}
	return loading.String()
}
