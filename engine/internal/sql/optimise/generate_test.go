package optimise_test

import (
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/model"
)

var (
	relations = []*model.Relation{
		{Name: "r", Columns: integers(false, false), Dependencies: []model.Dependency{{From: []int{0}, To: []int{1, 2}}}},
		{Name: "s", Columns: integers(false, true), Dependencies: []model.Dependency{{From: []int{0, 1}, To: []int{2}}}},
		{Name: "t", Columns: integers(true, true)},
	}
	plus = &scalar.Function{Kind: scalar.Addition, Result: scalar.Numeric, Apply: func(v []scalar.Value) scalar.Value { return scalar.Add(v[0], v[1]) }}
	over = &scalar.Function{Kind: scalar.Division, Result: scalar.Numeric, Apply: func(v []scalar.Value) scalar.Value { return scalar.Divide(v[0], v[1]) }}
)

func integers(second, third bool) []model.Column {
	return []model.Column{{Name: "a", Type: model.Int}, {Name: "b", Type: model.Int, Nullable: second}, {Name: "c", Type: model.Int, Nullable: third}}
}

// generator makes bound plans over numbers, rich in equalities, nulls and faults.
type generator struct {
	*rand.Rand
	types []scalar.Type
}

func pick[T any](g *generator, items ...T) T { return items[g.IntN(len(items))] }

func (g *generator) state() model.State {
	state := table.NewState(nil)
	for _, r := range relations {
		seen := map[model.Row]bool{}
		for range g.IntN(7) {
			var values []model.Value
			for _, c := range r.Columns {
				v, _ := model.ParseValue(model.Int, strconv.Itoa(g.IntN(3)))
				if c.Nullable && g.IntN(4) == 0 {
					v = model.Null()
				}
				values = append(values, v)
			}
			if key := model.NewRow(values...).Project(table.Identifying(r)); !seen[key] {
				seen[key] = true
				state.Insert(model.Fact{Relation: r, Row: model.NewRow(values...)})
			}
		}
	}
	return state
}

func (g *generator) query() *plan.Query {
	q := &plan.Query{Root: g.block(3, nil)}
	for _, c := range plan.Columns(q.Root) {
		if g.IntN(2) == 0 {
			q.Outputs = append(q.Outputs, plan.Output{Column: c})
		}
	}
	q.Types = g.types
	return q
}

func (g *generator) column() plan.Column {
	g.types = append(g.types, scalar.Numeric)
	return plan.Column(len(g.types) - 1)
}

func (g *generator) block(depth int, outer []plan.Column) plan.Node {
	n := g.source(depth, outer)
	for range pick(g, 0, 0, 1, 1, 2) {
		n = &plan.Join{Left: n, Right: g.source(depth-1, outer)}
	}
	return g.filter(n, depth, outer)
}

func (g *generator) filter(n plan.Node, depth int, outer []plan.Column) plan.Node {
	f := &plan.Filter{Input: n}
	for range g.IntN(len(plan.Columns(n))/3 + 2) {
		f.Conditions = append(f.Conditions, g.condition(depth, slices.Concat(plan.Columns(n), outer)))
	}
	return f
}

func (g *generator) source(depth int, outer []plan.Column) plan.Node {
	if depth <= 0 || g.IntN(4) == 0 {
		return &plan.Scan{Relation: pick(g, relations...), Reads: []plan.Read{{Column: g.column()}, {Place: 1, Column: g.column()}, {Place: 2, Column: g.column()}}}
	}
	input := g.block(depth-1, outer)
	own := plan.Columns(input)
	scope := slices.Concat(own, outer)
	assignments := func(n int) (all []plan.Assignment) {
		for range n {
			all = append(all, plan.Assignment{Column: g.column(), Value: g.number(depth-1, scope)})
		}
		return all
	}
	total := func(functions ...plan.Function) plan.Total {
		return plan.Total{Column: g.column(), Function: pick(g, functions...), Argument: g.number(depth-1, scope)}
	}
	branch := func(n plan.Node) plan.Branch {
		return plan.Branch{Input: n, Columns: []plan.Column{pick(g, plan.Columns(n)...), pick(g, plan.Columns(n)...)}}
	}
	switch g.IntN(8) {
	case 0, 1:
		return &plan.Extend{Input: input, Assignments: assignments(2)}
	case 2, 3:
		return &plan.Aggregate{Input: input, Keys: assignments(g.IntN(3)), Totals: []plan.Total{total(plan.Count, plan.Sum, plan.Max)}}
	case 4:
		return &plan.Join{Left: input, Right: g.filter(g.source(depth-1, outer), depth-1, scope), Outer: true}
	case 5:
		return &plan.Union{Columns: []plan.Column{g.column(), g.column()}, Branches: []plan.Branch{branch(input), branch(g.block(depth-1, outer))}}
	case 6:
		call := plan.WindowCall{Total: total(plan.Sum, plan.Count, plan.Rank), End: plan.Bound{Kind: plan.Peers}}
		return &plan.Window{Input: input, PartitionBy: []plan.Column{pick(g, own...)}, OrderBy: []plan.Order{{Column: pick(g, own...)}}, Calls: []plan.WindowCall{call}}
	}
	previous := []plan.Column{g.column(), g.column()}
	step := g.filter(g.source(0, nil), 0, slices.Concat(previous, outer))
	return &plan.Recursive{Start: branch(input), Step: branch(step), Previous: previous, Columns: []plan.Column{g.column(), g.column()}}
}

func (g *generator) number(depth int, scope []plan.Column) plan.Expr {
	column := func() plan.Expr { return &plan.Reference{Column: pick(g, scope...)} }
	switch kind := g.IntN(16); {
	case kind == 0:
		return &plan.Constant{Value: scalar.NewInt(g.Int64N(3))}
	case kind == 1:
		return &plan.Call{Function: plus, Arguments: []plan.Expr{column(), &plan.Constant{Value: scalar.NewInt(1)}}}
	case kind <= 3:
		return &plan.Call{Function: over, Arguments: []plan.Expr{column(), column()}}
	case kind == 4 && depth > 0:
		input := g.block(depth-1, scope)
		sum := plan.Total{Column: g.column(), Function: plan.Sum, Argument: g.number(0, plan.Columns(input))}
		return &plan.Scalar{Input: &plan.Aggregate{Input: input, Totals: []plan.Total{sum}}, Column: sum.Column}
	}
	return column()
}

func (g *generator) condition(depth int, scope []plan.Column) plan.Expr {
	two := func() []plan.Expr { return []plan.Expr{g.condition(depth, scope), g.condition(depth-1, scope)} }
	switch kind := g.IntN(16); {
	case kind <= 1:
		return &plan.Or{Operands: two()}
	case kind == 2:
		return &plan.And{Operands: two()}
	case kind == 3:
		return &plan.IsNull{Operand: g.number(depth, scope)}
	case kind <= 5 && depth > 0:
		input := g.block(depth-1, pick(g, nil, scope))
		in := &plan.Exists{Input: input, Test: g.condition(0, []plan.Column{pick(g, scope...), pick(g, plan.Columns(input)...)})}
		return pick[plan.Expr](g, in, &plan.Not{Operand: in})
	}
	operator := pick(g, query.Equal, query.Equal, query.Equal, query.LessOrEqual)
	return &plan.Comparison{Operator: operator, Left: g.number(depth, scope), Right: g.number(depth, scope)}
}
