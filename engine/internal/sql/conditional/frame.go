package conditional

import (
	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// frame is the bounds of one member's frame, with their values.
type frame struct {
	start, end           plan.Bound
	startValue, endValue value
}

// eachInFrame calls visit with the members that may be in a member's frame, and when they are.
func (p *partition) eachInFrame(i int, f frame, visit func(j int, when circuit.Lit)) {
	consider := func(j int, offset sum) (afterStart, beforeEnd circuit.Lit) {
		afterStart, beforeEnd = p.within(i, j, offset, f.start, f.startValue, false), p.within(i, j, offset, f.end, f.endValue, true)
		when := p.and(afterStart, beforeEnd)
		if j != i {
			when = p.and(when, p.present(j))
		}
		if when != circuit.False {
			visit(j, when)
		}
		return afterStart, beforeEnd
	}
	if !p.sorted {
		if p.places == nil {
			p.places = p.counting(p.present, false)
		}
		for j := 0; j < len(p.members) && !p.view.Stopped(); j++ {
			consider(j, p.places[j].minus(p.places[i]))
		}
		return
	}
	consider(i, constantSum(zero))
	for _, step := range []int{-1, +1} {
		unit := scalar.NewInt(int64(step))
		offset := constantSum(unit)
		for j := i + step; j >= 0 && j < len(p.members) && !p.view.Stopped(); j += step {
			afterStart, beforeEnd := consider(j, offset)
			if step < 0 && afterStart == circuit.False || step > 0 && beforeEnd == circuit.False {
				break
			}
			offset.add(p.present(j), unit)
		}
	}
}

// within says when member j, which is offset rows on from member i, is on the inner side
// of one bound of i's frame.
func (p *partition) within(i, j int, offset sum, bound plan.Bound, at value, isEnd bool) circuit.Lit {
	keys, limit := p.members[j].keys, p.members[i].keys
	switch bound.Kind {
	case plan.Unbounded:
		return circuit.True
	case plan.Rows:
		rows := constantSum(scalar.NewInt(int64(bound.Offset)))
		if isEnd {
			return p.sumExceeds(rows, offset, true)
		}
		return p.sumExceeds(offset, rows, true)
	case plan.Range:
		limit = []value{at}
	case plan.Peers:
	}
	if isEnd {
		return p.before(limit, keys).Not()
	}
	return p.before(keys, limit).Not()
}

func (p *partition) shift(call *plan.WindowCall) []value {
	arguments := p.each(func() value { return p.value(call.Argument) })
	results := p.each(func() value { return p.optional(call.Default) })
	at := plan.Bound{Kind: plan.Rows, Offset: call.Offset}
	for i := range results {
		var values []value
		var conditions []circuit.Lit
		p.eachInFrame(i, frame{start: at, end: at}, func(j int, when circuit.Lit) {
			values, conditions = append(values, arguments[j]), append(conditions, when)
		})
		results[i] = p.pick(values, conditions, results[i])
	}
	return results
}

// optional evaluates an expression that may be absent, and is then null.
func (e *Evaluator) optional(x plan.Expr) value {
	if x == nil {
		return value{}
	}
	return e.value(x)
}

func (p *partition) totals(call *plan.WindowCall) []value {
	arguments := p.each(func() value { return p.argument(&call.Total) })
	toCurrentRow := call.End.Kind == plan.Rows && call.End.Offset == 0
	if call.Start.Kind == plan.Unbounded && (call.End.Kind == plan.Unbounded || p.sorted && (call.End.Kind == plan.Peers || toCurrentRow)) {
		return p.runningTotals(call, arguments)
	}
	starts := p.each(func() value { return p.optional(call.Start.Value) })
	ends := p.each(func() value { return p.optional(call.End.Value) })
	results := make([]value, len(p.members))
	for i := range results {
		t := newTally(call.Total)
		p.eachInFrame(i, frame{call.Start, call.End, starts[i], ends[i]}, func(j int, when circuit.Lit) { p.count(&t, when, arguments[j]) })
		results[i] = p.unless(p.result(&t), p.or(p.when(starts[i], isFault), p.when(ends[i], isFault)), someFault)
	}
	return results
}

// runningTotals serves frames that only grow from one member to the next.
func (p *partition) runningTotals(call *plan.WindowCall, arguments []value) []value {
	results, t := make([]value, len(p.members)), newTally(call.Total)
	for first := 0; first < len(results) && !p.view.Stopped(); {
		end := first + 1
		for end < len(results) && (call.End.Kind == plan.Unbounded || call.End.Kind == plan.Peers && p.tied(first, end) == circuit.True) {
			end++
		}
		for j := first; j < end; j++ {
			p.count(&t, p.present(j), arguments[j])
		}
		for result := p.result(&t); first < end; first++ {
			results[first] = result
		}
	}
	return results
}
