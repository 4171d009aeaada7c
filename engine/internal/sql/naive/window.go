package naive

import (
	"cmp"
	"slices"
	"sort"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// partition is the rows that a window's functions see together.
type partition struct {
	orderBy []plan.Order
	columns []plan.Column // what each row has the values of
	rows    []sortable
	fault   string
}

func (e *evaluator) window(n *plan.Window, visit visitor) bool {
	partitions, held := e.partition(n)
	defer e.release(held)
	for _, p := range partitions {
		if p.fault == "" {
			sortRows(p.rows, n.OrderBy)
		}
		results := make([][]scalar.Value, len(n.Calls))
		for i := range n.Calls {
			results[i] = e.over(p, &n.Calls[i])
		}
		for place, row := range p.rows {
			e.set(p.columns, row.Values)
			for i, call := range n.Calls {
				e.columns[call.Column] = results[i][place]
			}
			if !e.step() || !visit(row.Fault) {
				return false
			}
		}
	}
	return e.err == nil
}

func (e *evaluator) partition(n *plan.Window) (partitions []*partition, held int) {
	byKey := map[string]*partition{}
	columns := e.layout(n.Input)
	e.run(n.Input, func(doubt string) bool {
		keys := e.get(n.PartitionBy)
		key := string(appendKey(nil, keys))
		p := byKey[key]
		if p == nil {
			p = &partition{orderBy: n.OrderBy, columns: columns}
			byKey[key], partitions = p, append(partitions, p)
		}
		row := sortable{Row{e.get(columns), doubt}, e.sortKeys(n.OrderBy)}
		p.rows, p.fault = append(p.rows, row), cmp.Or(p.fault, doubt, firstFault(keys), firstFault(row.keys))
		held += e.hold(row.Values...) + e.hold(row.keys...)
		return true
	})
	return partitions, held
}

// over returns a function's result for each row of a sorted partition.
func (e *evaluator) over(p *partition, call *plan.WindowCall) []scalar.Value {
	if p.fault != "" {
		return slices.Repeat([]scalar.Value{scalar.NewFault(p.fault)}, len(p.rows))
	}
	switch call.Function {
	case plan.RowNumber, plan.Rank, plan.DenseRank:
		return p.ranks(call.Function)
	case plan.Shift:
		return e.shift(p, call)
	default:
		return e.frames(p, call)
	}
}

func (p *partition) ranks(f plan.Function) []scalar.Value {
	results := make([]scalar.Value, len(p.rows))
	rank := 0
	for i, row := range p.rows {
		tied := i > 0 && compareKeys(p.rows[i-1].keys, row.keys, p.orderBy) == 0
		switch {
		case f == plan.RowNumber || f == plan.Rank && !tied:
			rank = i + 1
		case !tied:
			rank++
		}
		results[i] = scalar.NewInt(int64(rank))
	}
	return results
}

func (e *evaluator) shift(p *partition, call *plan.WindowCall) []scalar.Value {
	results := make([]scalar.Value, len(p.rows))
	for i := range p.rows {
		source, x := p.move(i, call.Offset), call.Argument
		if source < 0 || source >= len(p.rows) {
			source, x = i, call.Default
		}
		if x != nil {
			e.set(p.columns, p.rows[source].Values)
			results[i] = e.value(x)
		}
	}
	return results
}

// move returns the place that is offset rows on, or some place past that end of the partition.
func (p *partition) move(place, offset int) int {
	return place + min(max(offset, -len(p.rows)), len(p.rows))
}

// frames returns an aggregate function of each row's frame.
func (e *evaluator) frames(p *partition, call *plan.WindowCall) []scalar.Value {
	contributions := make([]scalar.Value, len(p.rows))
	for i, row := range p.rows {
		e.set(p.columns, row.Values)
		contributions[i] = e.contribution(&call.Total)
	}
	results := make([]scalar.Value, len(p.rows))
	var total accumulator
	from, to := 0, 0 // the rows in total, which a frame that only grows can keep
	for i, row := range p.rows {
		e.set(p.columns, row.Values)
		start, startFault := e.bound(p, i, call.Start, false)
		end, endFault := e.bound(p, i, call.End, true)
		if fault := cmp.Or(startFault, endFault); fault != "" {
			results[i] = scalar.NewFault(fault)
			continue
		}
		if start != from || end < to {
			total, from, to = accumulator{}, start, start
		}
		for ; to < end && e.step(); to++ {
			total.add(call.Function, contributions[to])
		}
		results[i] = total.result(call.Function)
	}
	return results
}

// bound returns the place of the first row in the current row's frame, or for its end, of
// the first row after it.
func (e *evaluator) bound(p *partition, current int, b plan.Bound, end bool) (place int, fault string) {
	past := 0
	if end {
		past = 1
	}
	keys := p.rows[current].keys
	switch b.Kind {
	case plan.Unbounded:
		return past * len(p.rows), ""
	case plan.Rows:
		return min(max(p.move(current, b.Offset)+past, 0), len(p.rows)), ""
	case plan.Range:
		keys = []scalar.Value{e.value(b.Value)}
	case plan.Peers:
	}
	if fault := firstFault(keys); fault != "" {
		return 0, fault
	}
	return sort.Search(len(p.rows), func(i int) bool { return compareKeys(p.rows[i].keys, keys, p.orderBy) >= past }), ""
}
