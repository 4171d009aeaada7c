package conditional

import (
	"slices"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

// partition is the rows that one window function sees together.
type partition struct {
	*Evaluator
	orderBy []plan.Order
	columns []plan.Column
	members []member
	faults  []circuit.Lit
	// sorted is set if the order is the same in every world, and the members are in it.
	sorted bool
	places []sum // the row numbers, once a frame has needed them
}

type member struct {
	storedRow
	keys []value // of the order
}

func (e *Evaluator) window(n *plan.Window, yield func(row) bool) bool {
	partitions := e.partitions(n)
	for _, p := range partitions {
		e.stored -= len(p.members) * (1 + len(p.columns) + len(n.Calls)) // They are not kept past this call.
	}
	for _, p := range partitions {
		p.sort()
		results := make([][]value, len(n.Calls))
		for i := range n.Calls {
			results[i] = p.call(&n.Calls[i])
		}
		fault := e.circuit.Or(p.faults...)
		for j, m := range p.members {
			if e.view.Stopped() {
				return false
			}
			e.restore(p.columns, m.values)
			for i, call := range n.Calls {
				e.columns[call.Column] = e.unless(results[i][j], fault, someFault)
			}
			if !yield(m.row) {
				return false
			}
		}
	}
	return true
}

func (e *Evaluator) partitions(n *plan.Window) []*partition {
	var all []*partition
	byKey, columns := map[string]*partition{}, e.columnsOf(n.Input)
	e.rows(n.Input, func(r row) bool {
		m, fault := member{storedRow: storedRow{r, e.save(columns)}}, known(r.doubt)
		for _, order := range n.OrderBy {
			key := e.columns[order.Column]
			faulty := e.when(key, isFault)
			m.keys, fault = append(m.keys, e.unless(key, faulty, scalar.Value{})), e.or(fault, faulty)
		}
		join := func(constants []scalar.Value, when circuit.Lit) bool {
			key := keyOfConstants(constants)
			p := byKey[key]
			if p == nil {
				p = &partition{Evaluator: e, orderBy: n.OrderBy, columns: columns}
				byKey[key], all = p, append(all, p)
			}
			m.when = when
			p.members = append(p.members, m)
			p.faults = appendPossible(p.faults, e.and(when, e.or(fault, known(slices.ContainsFunc(constants, scalar.Value.IsFault)))))
			return e.hold(len(columns) + len(n.Calls))
		}
		return e.eachCombination(e.save(n.PartitionBy), r.when, join)
	})
	return all
}

func (p *partition) sort() {
	p.sorted = !slices.ContainsFunc(p.members, func(m member) bool { return anyOpen(m.keys) })
	if !p.sorted {
		p.spend(len(p.members) * len(p.members))
		return
	}
	slices.SortStableFunc(p.members, func(a, b member) int {
		switch {
		case p.before(a.keys, b.keys) == circuit.True:
			return -1
		case p.before(b.keys, a.keys) == circuit.True:
			return +1
		}
		return 0
	})
}

// before says when one list of keys sorts strictly before another.
func (p *partition) before(a, b []value) circuit.Lit {
	before, tied := circuit.False, circuit.True
	for i, order := range p.orderBy {
		first := p.keyBefore(order, a[i], b[i])
		if before = p.or(before, p.and(tied, first)); i+1 == len(p.orderBy) {
			break
		}
		if tied = p.and(tied, p.or(first, p.keyBefore(order, b[i], a[i])).Not()); tied == circuit.False {
			break
		}
	}
	return before
}

func (p *partition) keyBefore(order plan.Order, a, b value) circuit.Lit {
	operator := query.Less
	if order.Descending {
		operator = query.Greater
	}
	t := p.compare(operator, a, b)
	if t.yes == circuit.True || t.no == circuit.True {
		return t.yes
	}
	if !order.NullsFirst {
		a, b = b, a
	}
	return p.or(t.yes, p.and(p.when(a, isNull), p.when(b, isProper)))
}

// precedes is before for two members, of which the earlier in the list wins a tie.
func (p *partition) precedes(j, i int) circuit.Lit {
	if p.sorted || i == j {
		return known(j < i)
	}
	if j < i {
		return p.before(p.members[i].keys, p.members[j].keys).Not()
	}
	return p.before(p.members[j].keys, p.members[i].keys)
}

func (p *partition) tied(i, j int) circuit.Lit {
	a, b := p.members[i].keys, p.members[j].keys
	return p.or(p.before(a, b), p.before(b, a)).Not()
}

// counting returns for each member one more than the number of those that precede it and
// count. With strictly, those that tie with it are left out.
func (p *partition) counting(counts func(j int) circuit.Lit, strictly bool) []sum {
	numbers := make([]sum, len(p.members))
	running := constantSum(one)
	for i, m := range p.members {
		if p.view.Stopped() {
			return slices.Repeat([]sum{running}, len(numbers))
		}
		if p.sorted {
			if numbers[i] = running; strictly && i > 0 && p.tied(i-1, i) == circuit.True {
				numbers[i] = numbers[i-1]
			}
			running.add(counts(i), one)
			continue
		}
		numbers[i] = constantSum(one)
		for j, other := range p.members {
			first := p.precedes(j, i)
			if strictly && j != i {
				first = p.before(other.keys, m.keys)
			}
			numbers[i].add(p.and(counts(j), first), one)
		}
	}
	return numbers
}

func (p *partition) present(j int) circuit.Lit { return p.members[j].when }

// leaders says of each member when it is the first of those that tie with it.
func (p *partition) leaders() []circuit.Lit {
	leads := make([]circuit.Lit, len(p.members))
	led := circuit.False // whether an earlier member ties with this one
	for i, m := range p.members {
		if !p.sorted || i > 0 && p.tied(i-1, i) == circuit.False {
			led = circuit.False
		}
		for j := 0; j < i && !p.sorted && !p.view.Stopped(); j++ {
			led = p.or(led, p.and(p.present(j), p.tied(j, i)))
		}
		leads[i], led = p.and(m.when, led.Not()), p.or(led, m.when)
	}
	return leads
}

// call returns a function's result for each member.
func (p *partition) call(call *plan.WindowCall) []value {
	var numbers []sum
	switch call.Function {
	case plan.RowNumber:
		numbers = p.counting(p.present, false)
	case plan.Rank:
		numbers = p.counting(p.present, true)
	case plan.DenseRank:
		leads := p.leaders()
		numbers = p.counting(func(j int) circuit.Lit { return leads[j] }, true)
	case plan.Shift:
		return p.shift(call)
	default:
		return p.totals(call)
	}
	results := make([]value, len(numbers))
	for i, n := range numbers {
		results[i] = p.valueOfSum(n)
	}
	return results
}

func (e *Evaluator) valueOfSum(s sum) value {
	if len(s.addends) == 0 {
		return value{fixed: s.constant}
	}
	return e.opening(only(s), nil)
}

// each evaluates something for each member.
func (p *partition) each(evaluate func() value) []value {
	values := make([]value, len(p.members))
	for i, m := range p.members {
		p.restore(p.columns, m.values)
		values[i] = evaluate()
	}
	return values
}
