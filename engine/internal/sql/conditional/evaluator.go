// Package conditional evaluates a plan once, over the committed and all the pending
// rows, as a conditional table. Each row has the condition under which it exists, and
// each value says what it is in every world. What no pending transaction can change
// folds into constants.
package conditional

import (
	"encoding/binary"
	"errors"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/pending"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/model"
)

// ErrTooLarge stops a view when a rule's conditions outgrow their budget.
var ErrTooLarge = errors.New("too much of the query depends on pending transactions")

// ErrTooManyRows stops a view when a query's intermediate results outgrow their budget.
var ErrTooManyRows = errors.New("the query has too many intermediate rows to keep")

// ErrScale stops a view when a text could depend on how many trailing zeros a total has.
var ErrScale = errors.New("the query makes text of a total whose number of decimal places depends on pending transactions: ROUND it first")

// Evaluator evaluates the queries of one check. Like its view it serves one goroutine,
// and its answers mean nothing once the view has stopped.
type Evaluator struct {
	view    *pending.View
	circuit *circuit.Circuit
	blaming bool // whether rows record their parts

	columns []value
	source  source
	book    *book       // nil unless committed totals are kept
	gauged  *plan.Sides // a comparison that is measured, and not applied
	hidden  int         // how many aggregates and subqueries are being evaluated

	indexes    map[memoKey[*plan.Index]]*index
	existences map[memoKey[*plan.Exists]]truth
	scalars    map[memoKey[*plan.Scalar]]value
	outputs    map[plan.Node][]plan.Column

	cells     []model.Value // scratch space for one stored row
	arguments []scalar.Value
	opened    int  // numbers the open values
	spent     int  // counts towards the budget
	stored    int  // counts towards maxStored
	scaleLost bool // whether some number's trailing zeros are in doubt
}

// New returns an evaluator over the view's database.
func New(view *pending.View) *Evaluator {
	return &Evaluator{
		view:       view,
		circuit:    circuit.New(func(error) { view.Fail(ErrTooLarge) }),
		indexes:    map[memoKey[*plan.Index]]*index{},
		existences: map[memoKey[*plan.Exists]]truth{},
		scalars:    map[memoKey[*plan.Scalar]]value{},
		outputs:    map[plan.Node][]plan.Column{},
	}
}

// spend charges for things that are kept in memory, and reports whether to go on.
func (e *Evaluator) spend(things int) bool {
	if e.spent += things; e.spent > 4*tuning.OpenMatches {
		e.view.Fail(ErrTooLarge)
	}
	return !e.view.Stopped()
}

// maxStored bounds the values that indexes, groups and windows hold, at some 60 bytes each.
const maxStored = 32 << 20

// hold charges for a stored row, and reports whether to go on.
func (e *Evaluator) hold(values int) bool {
	if e.stored += 1 + values; e.stored > maxStored {
		e.view.Fail(ErrTooManyRows)
	}
	return e.view.Err() == nil
}

func (e *Evaluator) and(a, b circuit.Lit) circuit.Lit {
	switch {
	case a == circuit.True || b == circuit.False:
		return b
	case b == circuit.True || a == circuit.False:
		return a
	}
	return e.circuit.And(a, b)
}

func (e *Evaluator) or(a, b circuit.Lit) circuit.Lit { return e.and(a.Not(), b.Not()).Not() }

func known(holds bool) circuit.Lit {
	if holds {
		return circuit.True
	}
	return circuit.False
}

// memoKey names one evaluation of a part of the plan.
type memoKey[Part comparable] struct {
	part Part
	free string
}

// keyOf identifies the values that some columns now have.
func (e *Evaluator) keyOf(columns []plan.Column) string {
	var space [64]byte
	key := space[:0]
	for _, column := range columns {
		v := e.columns[column]
		if v.open != nil {
			key = binary.AppendUvarint(append(key, 1), uint64(v.open.number))
			continue
		}
		key = scalar.AppendIdentity(append(key, 0), v.fixed)
	}
	return string(key)
}

func (e *Evaluator) columnsOf(n plan.Node) []plan.Column {
	columns, listed := e.outputs[n]
	if !listed {
		columns = plan.Columns(n)
		e.outputs[n] = columns
	}
	return columns
}

func (e *Evaluator) save(columns []plan.Column) []value {
	values := make([]value, len(columns))
	for i, column := range columns {
		values[i] = e.columns[column]
	}
	return values
}

func (e *Evaluator) restore(columns []plan.Column, values []value) {
	for i, column := range columns {
		e.columns[column] = values[i]
	}
}
