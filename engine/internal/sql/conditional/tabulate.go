package conditional

import (
	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
)

// A join makes many conditions of few transactions. Products and splits treat them as
// unrelated, and so can have far more cases than there are sets of those transactions.
const (
	fewConditions    = 8  // a value with no more is never tabulated
	mostTransactions = 10 // nor is one that depends on more
)

// tabulate splits options into constants, by which of the transactions that they depend on
// a world has. It leaves them as they are if that would cost more than to square them.
func (e *Evaluator) tabulate(options []option) ([]option, bool) {
	size := sizeOf(options)
	if size <= fewConditions {
		return options, false
	}
	txs := e.deciding(options)
	if len(txs) > mostTransactions || 1<<len(txs) > size*size || !e.spend(1<<len(txs)) {
		return options, false
	}
	e.scaleLost = e.scaleLost || hasRatio(options)
	v, table := e.opening(options, nil), make([]option, 1<<len(txs))
	for set := range table {
		var present []*pending.Tx
		conditions := make([]circuit.Lit, len(txs))
		for i, tx := range txs {
			if conditions[i] = e.circuit.Has(tx).Not(); set>>i&1 == 1 {
				conditions[i], present = e.circuit.Has(tx), append(present, tx)
			}
		}
		table[set] = option{e.circuit.And(conditions...), fixed{e.World(present).value(v)}}
	}
	return e.oneOf(table).options(), true
}

// deciding returns the transactions that options depend on, or enough of them to be too many.
func (e *Evaluator) deciding(options []option) (txs []*pending.Tx) {
	seen := map[circuit.Lit]bool{}
	done := func(node circuit.Lit) bool { return seen[node] || len(txs) > mostTransactions }
	visit := func(node circuit.Lit) {
		if seen[node] = true; e.circuit.Kind(node) == circuit.Leaf {
			txs = append(txs, e.circuit.Tx(node))
		}
	}
	eachCondition(options, func(when circuit.Lit) { e.circuit.Walk(when, done, visit) })
	return txs
}

// sizeOf counts the conditions in options.
func sizeOf(options []option) (size int) {
	eachCondition(options, func(circuit.Lit) { size++ })
	return size
}

func eachCondition(options []option, visit func(circuit.Lit)) {
	for _, o := range options {
		visit(o.when)
		switch a := o.amount.(type) {
		case sum:
			for _, addend := range a.addends {
				visit(addend.when)
			}
		case ratio:
			eachCondition([]option{{amount: a.dividend}, {amount: a.divisor}}, visit)
		case rounded:
			eachCondition(only(a.of), visit)
		case extreme:
			eachCondition(a.candidates, visit)
		}
	}
}
