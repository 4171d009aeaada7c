package naive

import (
	"cmp"
	"fmt"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// maxRecursion is the most rows that one recursive query may yield.
const maxRecursion = 1_000_000

// visitor is called when a node has set its columns, with why that row is in doubt, or
// with nothing. It returns whether it wants more rows.
type visitor func(doubt string) bool

// run visits the rows of a node, and returns false if it was stopped.
func (e *evaluator) run(n plan.Node, visit visitor) bool {
	if !e.step() {
		return false
	}
	switch n := n.(type) {
	case *plan.Single:
		return visit("")
	case *plan.Scan:
		return e.scan(n, visit)
	case *plan.Index:
		return e.index(n, visit)
	case *plan.Filter:
		return e.filter(n, visit)
	case *plan.Extend:
		return e.run(n.Input, func(doubt string) bool {
			e.assign(n.Assignments)
			return visit(doubt)
		})
	case *plan.Join:
		return e.join(n, visit)
	case *plan.Aggregate:
		return e.aggregate(n, visit)
	case *plan.Window:
		return e.window(n, visit)
	case *plan.Union:
		return e.union(n, visit)
	case *plan.Recursive:
		return e.recursive(n, visit)
	}
	e.fail(fmt.Errorf("a plan has the unknown node %T", n))
	return false
}

func (e *evaluator) scan(n *plan.Scan, visit visitor) bool {
	lookup, possible := e.lookup(n)
	if !possible {
		return true
	}
	rows, err := e.state.Lookup(e.ctx, lookup)
	e.fail(err)
	for _, row := range rows {
		e.read(n, row)
		if !e.step() || !visit("") {
			return false
		}
	}
	return e.err == nil
}

// lookup returns the query for a scan's keys, or false if no row can have them.
func (e *evaluator) lookup(n *plan.Scan) (model.Query, bool) {
	lookup := model.Query{Relation: n.Relation}
	values := make([]model.Value, 0, 4)
	reads := n.Reads
	for _, key := range n.Keys {
		for reads[0].Column != key.Column {
			reads = reads[1:]
		}
		v := e.value(key.Value)
		if matchesAll(key, v) {
			continue
		}
		if v.IsNull() {
			return lookup, false
		}
		stored, fits := scalar.ToModel(v, n.Relation.Columns[reads[0].Place])
		if !fits {
			return lookup, false
		}
		lookup.Columns, values = append(lookup.Columns, reads[0].Place), append(values, stored)
	}
	lookup.Key = model.NewRow(values...)
	return lookup, true
}

func matchesAll(key plan.Key, v scalar.Value) bool { return v.IsFault() || key.Given && v.IsNull() }

func (e *evaluator) read(n *plan.Scan, row model.Row) {
	e.stored = n.Relation.AppendValues(e.stored[:0], row)
	for _, read := range n.Reads {
		e.columns[read.Column] = scalar.FromModel(e.stored[read.Place], n.Relation.Columns[read.Place])
	}
}

func (e *evaluator) filter(n *plan.Filter, visit visitor) bool {
	return e.run(n.Input, func(doubt string) bool {
		for _, condition := range n.Conditions {
			switch v := e.value(condition); {
			case v.IsFault():
				doubt = cmp.Or(doubt, v.Fault())
			case !isTrue(v):
				return true
			}
		}
		return visit(doubt)
	})
}

func (e *evaluator) assign(assignments []plan.Assignment) {
	for _, a := range assignments {
		e.columns[a.Column] = e.value(a.Value)
	}
}

func (e *evaluator) join(n *plan.Join, visit visitor) bool {
	return e.run(n.Left, func(left string) bool {
		matched, unmatched := false, left
		more := e.run(n.Right, func(right string) bool {
			matched, unmatched = matched || right == "", cmp.Or(unmatched, right)
			return visit(cmp.Or(left, right))
		})
		if !more || matched || !n.Outer {
			return more
		}
		for _, c := range e.layout(n.Right) {
			e.columns[c] = scalar.Value{}
		}
		return visit(unmatched)
	})
}

func (e *evaluator) union(n *plan.Union, visit visitor) bool {
	for _, branch := range n.Branches {
		more := e.run(branch.Input, func(doubt string) bool {
			for i, c := range n.Columns {
				e.columns[c] = e.columns[branch.Columns[i]]
			}
			return visit(doubt)
		})
		if !more {
			return false
		}
	}
	return true
}

func (e *evaluator) recursive(n *plan.Recursive, visit visitor) bool {
	type identity struct {
		key     string
		inDoubt bool
	}
	var queue []Row
	seen, count, held := map[identity]bool{}, 0, 0
	defer func() { e.release(held) }()
	add := func(branch plan.Branch, inherited string) bool {
		return e.run(branch.Input, func(doubt string) bool {
			row := Row{e.get(branch.Columns), cmp.Or(inherited, doubt)}
			if !n.All {
				id := identity{string(appendKey(nil, row.Values)), row.Fault != ""}
				if seen[id] {
					return true
				}
				seen[id] = true
			}
			if count++; count > maxRecursion {
				e.fail(fmt.Errorf("%w: a recursive query gives over %d rows, and may never end", ErrTooLarge, maxRecursion))
			}
			queue, held = append(queue, row), held+e.hold(row.Values...)
			return true
		})
	}
	more := add(n.Start, "")
	for more && len(queue) > 0 {
		row := queue[0]
		queue = queue[1:]
		e.set(n.Columns, row.Values)
		e.set(n.Previous, row.Values)
		more = visit(row.Fault) && add(n.Step, row.Fault)
	}
	return more
}
