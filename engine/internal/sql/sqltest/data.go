package sqltest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// fill makes the committed rows and the pending transactions.
func (g *Generator) fill(ctx context.Context) error {
	for _, t := range g.tables {
		for range pick(g, []int{0, 2, 3, 4, 4, 5, 5, 6, 6, 7, 8}) {
			fact, err := g.row(t, g.Committed)
			if err != nil {
				return err
			}
			if g.consistent(ctx, fact) && !slices.Contains(g.Committed, fact) {
				g.Committed = append(g.Committed, fact)
			}
		}
	}
	known := slices.Clone(g.Committed)
	for i := range g.between(2, 6) {
		tx := model.Transaction{ID: fmt.Sprint("p", i+1)}
		for range pick(g, []int{1, 1, 1, 2, 2, 3}) {
			fact, err := g.pendingRow(known)
			if err != nil {
				return err
			}
			if !slices.Contains(tx.Rows, fact) {
				tx.Rows, known = append(tx.Rows, fact), append(known, fact)
			}
		}
		g.Pending = append(g.Pending, tx)
	}
	g.random.Shuffle(len(g.Pending), func(i, j int) { g.Pending[i], g.Pending[j] = g.Pending[j], g.Pending[i] })
	return ctx.Err()
}

// consistent reports whether the fact can join the committed rows.
func (g *Generator) consistent(ctx context.Context, fact model.Fact) bool {
	_, err := worlds.NewState(ctx, g.Schema, append(slices.Clone(g.Committed), fact))
	return err == nil
}

// pendingRow returns a known row, a rival for the key of a pending one, or one that is
// most often new. The known rows start with the committed ones.
func (g *Generator) pendingRow(known model.Facts) (model.Fact, error) {
	pending := known[len(g.Committed):]
	switch {
	case len(pending) > 0 && g.chance(10):
		return pick(g, pending), nil
	case len(known) > 0 && g.chance(3):
		return pick(g, known), nil
	case len(pending) > 0 && g.chance(20):
		return g.rival(pick(g, pending), known)
	}
	t := pick(g, g.tables)
	for tries := 1; ; tries++ {
		fact, err := g.row(t, known)
		if err != nil || tries == 6 || !slices.ContainsFunc(known, func(other model.Fact) bool { return t.sameKey(fact, other) }) {
			return fact, err
		}
	}
}

func (t *table) sameKey(a, b model.Fact) bool {
	key := []int{0, 1}[:t.key]
	return a.Relation == b.Relation && t.key > 0 && a.Row.Project(key) == b.Row.Project(key)
}

func (g *Generator) rival(of model.Fact, known model.Facts) (model.Fact, error) {
	t := g.tables[slices.IndexFunc(g.tables, func(t *table) bool { return t.name == of.Relation.Name })]
	fact, err := g.row(t, known)
	if err != nil {
		return fact, err
	}
	values := fact.Relation.AppendValues(nil, fact.Row)
	copy(values, of.Row.AppendValues(nil)[:t.key])
	return model.Fact{Relation: fact.Relation, Row: model.NewRow(values...)}, nil
}

// row makes one that most often refers to known rows.
func (g *Generator) row(t *table, known model.Facts) (model.Fact, error) {
	r := g.Schema.Relation(t.name)
	values := make([]model.Value, len(t.columns))
	for i, c := range t.columns {
		targets := keep(known, func(f model.Fact) bool { return c.target != nil && f.Relation.Name == c.target.name })
		var err error
		switch {
		case c.nullable && (g.chance(22) || c.target != nil && len(targets) == 0):
			values[i] = model.Null()
		case len(targets) > 0 && g.chance(95):
			values[i] = pick(g, targets).Row.AppendValues(nil)[0]
		default:
			values[i], err = model.ParseValue(r.Columns[i].Type, g.oneOf(cmp.Or(c.values, kinds[c.kind].values)))
		}
		if err != nil {
			return model.Fact{}, err
		}
	}
	return model.Fact{Relation: r, Row: model.NewRow(values...)}, nil
}
