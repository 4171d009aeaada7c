package table

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
)

// State is a [model.State] in memory, on top of another one or of nothing. It
// does not check constraints.
type State struct {
	base   model.State
	tables map[*model.Relation]*Table[model.Row]
}

// NewState returns a state with the rows of base, which may be nil.
func NewState(base model.State) *State {
	return &State{base: base, tables: map[*model.Relation]*Table[model.Row]{}}
}

// Insert adds a fact that the state does not have.
func (s *State) Insert(fact model.Fact) {
	t := s.tables[fact.Relation]
	if t == nil {
		t = New(func(row model.Row) model.Row { return row })
		s.tables[fact.Relation] = t
	}
	t.Add(fact.Row)
}

// Append adds the facts, unless [model.CheckAppend] objects.
func (s *State) Append(ctx context.Context, facts model.Facts) error {
	if err := model.CheckAppend(ctx, s, facts); err != nil {
		return err
	}
	return s.InsertNew(ctx, facts)
}

// InsertNew adds those of the facts that the state lacks. They must not break a key.
func (s *State) InsertNew(ctx context.Context, facts model.Facts) error {
	for _, fact := range facts {
		if present, err := Has(ctx, s, fact); err != nil {
			return err
		} else if !present {
			s.Insert(fact)
		}
	}
	return nil
}

// Lookup implements [model.State].
func (s *State) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	own := s.tables[q.Relation].Lookup(q.Columns, q.Key)
	if s.base == nil {
		return own, nil
	}
	rows, err := s.base.Lookup(ctx, q)
	if err != nil || len(own) == 0 {
		return rows, err
	}
	if len(rows) == 0 {
		return own, nil
	}
	return slices.Concat(rows, own), nil
}

// Has reports whether a state that satisfies the constraints holds the fact.
func Has(ctx context.Context, state model.State, fact model.Fact) (bool, error) {
	columns := Identifying(fact.Relation)
	row, found, err := model.First(ctx, state, model.Query{Relation: fact.Relation, Columns: columns, Key: fact.Row.Project(columns)})
	return found && row == fact.Row, err
}
