// Package naive evaluates a plan on one world, in the plainest way. It is the definition
// of what a plan means: it answers queries, replays witnesses and tests the rest.
package naive

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/model"
)

// ErrTooLarge marks an evaluation that was stopped for its size.
var ErrTooLarge = errors.New("the query is too large to evaluate")

// Parameter sets a column that no node of the plan sets.
type Parameter struct {
	Column plan.Column
	Value  scalar.Value
}

// Row is a row of a result. The receiver may keep it.
type Row struct {
	Values []scalar.Value // of the query's Outputs
	Fault  string         // why the row is in doubt, or empty
}

// Rows yields the rows of a query, bound or optimised, until yield returns false.
// A row with a fault in a key of OrderBy is in doubt and comes first, and Offset
// passes over no row that is in doubt.
func Rows(ctx context.Context, q *plan.Query, state model.State, parameters []Parameter, yield func(Row) bool) error {
	return RowsWithin(ctx, math.MaxInt, q, state, parameters, yield)
}

// RowsWithin is [Rows], but fails with [ErrTooLarge] rather than hold more than about
// so many bytes in order to group, sort and find rows.
func RowsWithin(ctx context.Context, bytes int, q *plan.Query, state model.State, parameters []Parameter, yield func(Row) bool) error {
	e := &evaluator{
		ctx:     ctx,
		err:     ctx.Err(),
		query:   q,
		state:   state,
		columns: make([]scalar.Value, len(q.Types)),
		room:    bytes,
		layouts: map[plan.Node][]plan.Column{},
		indexes: map[memoKey[*plan.Index]]*index{},
		answers: map[memoKey[plan.Expr]]scalar.Value{},
	}
	for _, p := range parameters {
		e.columns[p.Column] = p.Value
	}
	e.show(yield)
	return e.err
}

// Check returns a function that evaluates the plan of a CHECK constraint on a row.
// It may be called from many goroutines.
func Check(q *plan.Query) func(model.Row) scalar.Value {
	var assignments []plan.Assignment
	root := q.Root
	if extend, ok := root.(*plan.Extend); ok {
		assignments, root = extend.Assignments, extend.Input
	}
	scan := root.(*plan.Scan)
	spare := sync.Pool{New: func() any { return &evaluator{columns: make([]scalar.Value, len(q.Types))} }}
	return func(row model.Row) scalar.Value {
		e := spare.Get().(*evaluator)
		defer spare.Put(e)
		*e = evaluator{query: q, columns: e.columns, arguments: e.arguments[:0], stored: e.stored}
		e.read(scan, row)
		e.assign(assignments)
		return e.columns[q.Outputs[0].Column]
	}
}

// evaluator is the state of one evaluation.
type evaluator struct {
	ctx     context.Context
	err     error // the first, after which no result means anything
	query   *plan.Query
	state   model.State
	columns []scalar.Value // the current row of every loop
	steps   int
	room    int // the bytes that may still be held

	layouts map[plan.Node][]plan.Column // what plan.Columns has said
	indexes map[memoKey[*plan.Index]]*index
	answers map[memoKey[plan.Expr]]scalar.Value // of subqueries

	arguments []scalar.Value // a stack, for calls
	stored    []model.Value  // room to take a row apart
}

func (e *evaluator) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

// step counts a little work, and reports whether to go on.
func (e *evaluator) step() bool {
	if e.steps++; e.steps%1024 == 0 {
		e.fail(e.ctx.Err())
	}
	return e.err == nil
}

// Roughly what it takes to keep a row, and each of its values apart from any text.
const (
	rowBytes   = 64
	valueBytes = 48
)

// hold takes room for a row, and returns how much, for the caller to release.
func (e *evaluator) hold(values ...scalar.Value) int {
	bytes := Size(values)
	if e.room -= bytes; e.room < 0 {
		e.fail(fmt.Errorf("%w: it has too many rows to group, sort or join at once", ErrTooLarge))
	}
	return bytes
}

func (e *evaluator) release(bytes int) { e.room += bytes }

// Size returns roughly how many bytes it takes to keep a row.
func Size(values []scalar.Value) int {
	bytes := rowBytes
	for _, v := range values {
		bytes += valueBytes + v.Size()
	}
	return bytes
}

func (e *evaluator) layout(n plan.Node) []plan.Column {
	columns, known := e.layouts[n]
	if !known {
		columns = plan.Columns(n)
		e.layouts[n] = columns
	}
	return columns
}

func (e *evaluator) get(columns []plan.Column) []scalar.Value {
	values := make([]scalar.Value, len(columns))
	for i, c := range columns {
		values[i] = e.columns[c]
	}
	return values
}

func (e *evaluator) set(columns []plan.Column, values []scalar.Value) {
	for i, c := range columns {
		e.columns[c] = values[i]
	}
}

// appendKey appends what is the same for rows that are not distinct.
func appendKey(key []byte, values []scalar.Value) []byte {
	for _, v := range values {
		key = scalar.AppendKey(key, v)
	}
	return key
}

// firstFault returns the message of the first value that is a fault, if any is.
func firstFault(values []scalar.Value) string {
	for _, v := range values {
		if v.IsFault() {
			return v.Fault()
		}
	}
	return ""
}
