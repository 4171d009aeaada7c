package separate

import (
	"strconv"

	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/solve"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
)

// The solver knows only pending transactions, and the draft is not one. So a
// graph is restated as a database of its own, with numbers for the needs, the
// slots and their values.
var (
	suppliedNeeds = &model.Relation{Name: "Supplied", Columns: []model.Column{{Name: "need", Type: model.Int}}}
	awaitedNeeds  = &model.Relation{
		Name:       "Awaited",
		Columns:    suppliedNeeds.Columns,
		Inclusions: []model.Inclusion{{Columns: []int{0}, Target: suppliedNeeds, TargetColumns: []int{0}}},
	}
	claimedSlots = &model.Relation{
		Name:         "Claimed",
		Columns:      []model.Column{{Name: "slot", Type: model.Int}, {Name: "value", Type: model.Int}},
		Dependencies: []model.Dependency{{From: []int{0}, To: []int{1}}},
	}
	graphSchema = &model.Schema{Relations: []*model.Relation{suppliedNeeds, awaitedNeeds, claimedSlots}}
)

// numbering gives each thing its own number.
type numbering[T comparable] map[T]model.Value

func (n numbering[T]) of(thing T) model.Value {
	if _, known := n[thing]; !known {
		n[thing] = mustParse(model.Int, strconv.Itoa(len(n)))
	}
	return n[thing]
}

// choose returns an order of appends that includes the graph's roots and has no
// conflict, or nil if there is none.
func (p *problem) choose(g *graph) []*step {
	set := pending.NewSet(graphSchema, table.NewState(nil))
	needs, slots, values := numbering[*need]{}, numbering[pending.Slot]{}, numbering[model.Row]{}
	steps := map[*pending.Tx]*step{}
	var goal solve.Goal
	for i, s := range g.steps {
		restated := model.Transaction{ID: strconv.Itoa(i)}
		add := func(r *model.Relation, cells ...model.Value) {
			restated.Rows = append(restated.Rows, model.Fact{Relation: r, Row: model.NewRow(cells...)})
		}
		for _, n := range s.supplies {
			add(suppliedNeeds, needs.of(n))
		}
		for _, n := range s.needs {
			add(awaitedNeeds, needs.of(n))
		}
		if s.tx != nil {
			for _, c := range p.claimsOf(s.tx) {
				add(claimedSlots, slots.of(c.Slot), values.of(c.Value))
			}
		}
		if p.Fail(set.Add(restated)); p.Stopped() {
			return nil
		}
		tx := set.Tx(restated.ID)
		if steps[tx] = s; i < g.roots {
			goal.Must.All = append(goal.Must.All, []*pending.Tx{tx})
		}
	}
	view := set.View(p.ctx)
	txs, found := solve.Find(view, goal)
	if p.Fail(view.Err()); !found || p.Stopped() {
		return nil
	}
	order := make([]*step, len(txs))
	for i, tx := range txs {
		order[i] = steps[tx]
	}
	return order
}
