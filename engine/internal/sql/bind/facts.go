package bind

import (
	"maps"
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// facts is what holds of the rows of a node, while the columns further out stay as they
// are. Two nulls agree.
type facts struct {
	// own has the columns that are set in the node, however deep, and some that are imagined.
	own          columnSet
	dependencies []dependency
	// identity has columns on which no two rows agree.
	identity  []plan.Column
	required  []plan.Column // those that are never null
	constants map[plan.Column]scalar.Value
}

// dependency says that rows that agree on some columns agree on others. Those are to,
// or if it is of a union, they are worked out from the branches.
type dependency struct {
	from, to []plan.Column
	union    *unionFacts
}

// inference works out facts.
type inference struct {
	next  plan.Column // the number of the next imagined column
	steps int
}

func (f *facts) depend(from []plan.Column, to ...plan.Column) {
	f.dependencies = append(f.dependencies, dependency{from: from, to: to})
}

// imagine returns a column that the plan does not have.
func (in *inference) imagine(f *facts) plan.Column {
	in.next++
	f.own.add(in.next - 1)
	return in.next - 1
}

func newFacts() *facts {
	return &facts{own: columnSet{}, constants: map[plan.Column]scalar.Value{}}
}

func (in *inference) facts(n plan.Node) *facts {
	f := newFacts()
	switch n := n.(type) {
	case *plan.Scan:
		f.scan(n)
	case *plan.Filter:
		f = in.facts(n.Input)
		for _, condition := range n.Conditions {
			f.holds(condition)
		}
	case *plan.Extend:
		f = in.facts(n.Input)
		f.assign(n.Assignments)
	case *plan.Join:
		f = in.join(n)
	case *plan.Aggregate: // Each group stands for one of its rows, of which all that was known stays true.
		f = in.facts(n.Input)
		f.assign(n.Keys)
		f.identity = plan.Columns(n)[:len(n.Keys)]
		f.own.add(plan.Columns(n)...)
		f.depend(f.identity, plan.Columns(n)...)
		if len(n.Keys) == 0 { // There may be no such row.
			f.required = nil
		}
	case *plan.Window:
		f = in.facts(n.Input)
		f.window(n)
	case *plan.Union:
		f = in.union(n)
	case *plan.Recursive:
		f.own.add(n.Columns...)
		if f.identity = n.Columns; n.All {
			f.identity = []plan.Column{in.imagine(f)}
			f.depend(f.identity, n.Columns...)
		}
	}
	return f
}

func (f *facts) scan(scan *plan.Scan) {
	f.identity = plan.Columns(scan)
	f.own.add(f.identity...)
	for place, c := range scan.Relation.Columns {
		if !c.Nullable {
			f.required = append(f.required, f.identity[place])
		}
	}
	for _, key := range keysOf(scan.Relation) {
		var from []plan.Column
		for _, place := range key {
			from = append(from, f.identity[place])
		}
		f.depend(from, f.identity...)
	}
}

// holds adds what follows from a condition that is true of every row.
func (f *facts) holds(condition plan.Expr) {
	switch c := condition.(type) {
	case *plan.IsNull:
		f.equal(c.Operand, &plan.Constant{})
	case *plan.Comparison:
		if c.Operator == query.Equal {
			f.equal(c.Left, c.Right)
			f.equal(c.Right, c.Left)
		}
	}
}

func (f *facts) equal(e, to plan.Expr) {
	if r, ok := e.(*plan.Reference); ok && f.own[r.Column] {
		f.depend(plan.FreeIn(to), r.Column)
	}
}

func (f *facts) assign(assignments []plan.Assignment) {
	for _, a := range assignments {
		f.own.add(a.Column)
		f.depend(plan.FreeIn(a.Value), a.Column)
		f.equal(a.Value, &plan.Reference{Column: a.Column})
		switch v := a.Value.(type) {
		case *plan.Constant:
			f.constants[a.Column] = v.Value
		case *plan.Reference:
			if c, constant := f.constants[v.Column]; constant {
				f.constants[a.Column] = c
			}
		}
	}
}

func (in *inference) join(j *plan.Join) *facts {
	f, right := in.facts(j.Left), in.facts(j.Right)
	maps.Copy(f.own, right.own)
	f.identity = slices.Concat(f.identity, right.identity)
	if !j.Outer {
		f.dependencies = append(f.dependencies, right.dependencies...)
		f.required = append(f.required, right.required...)
		maps.Copy(f.constants, right.constants)
		return f
	}
	// What holds of the right holds of rows that both have a match, and of rows that both have none.
	matched := in.imagine(f)
	read := plan.FreeInNode(j.Right)
	f.depend(read, matched)
	for _, c := range right.required {
		f.depend([]plan.Column{c}, matched)
	}
	for _, d := range right.dependencies {
		d.from = append(slices.Clone(d.from), matched)
		f.dependencies = append(f.dependencies, d)
	}
	f.identity = append(f.identity, matched)
	return f
}

func (f *facts) window(w *plan.Window) {
	for _, call := range w.Calls {
		f.own.add(call.Column)
		f.depend(f.identity, call.Column)
		switch {
		case call.Function == plan.RowNumber:
			f.depend(append(slices.Clone(w.PartitionBy), call.Column), f.identity...)
		case call.Function == plan.Shift, call.Start.Kind == plan.Rows, call.End.Kind == plan.Rows:
		default:
			f.depend(sortColumns(w), call.Column)
		}
	}
}
