// Package sql answers queries: from the committed rows, or over all possible worlds.
//
//	result, err := sql.Query(ctx, db, "SELECT payer, SUM(amount) FROM payment GROUP BY payer", sql.Options{})
//
// A query is in the language of SQL rules, and may use the schema's views.
package sql

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/foresee-ledger/foresee/engine/internal/circuit"
	"github.com/foresee-ledger/foresee/engine/internal/sql/bind"
	"github.com/foresee-ledger/foresee/engine/internal/sql/catalog"
	"github.com/foresee-ledger/foresee/engine/internal/sql/conditional"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/syntax"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Errors to test for with [errors.Is].
var (
	// ErrInvalid marks a query that cannot be read, for which each cause is a
	// [*model.InputError], or one whose result has a fault such as a division by zero.
	ErrInvalid = errors.New("invalid query")
	// ErrUnknown marks a query that ran out of time or memory.
	ErrUnknown = errors.New("the result is unknown")
)

// invalidError is of the kind [ErrInvalid], with a text of its own.
type invalidError struct{ error }

func (e invalidError) Unwrap() []error { return []error{e.error, ErrInvalid} }

func invalidf(format string, arguments ...any) error {
	return invalidError{fmt.Errorf(format, arguments...)}
}

// Options adjust a query. The zero value asks for every row, from the committed rows.
type Options struct {
	// Limit caps the rows of the result. Zero means all.
	Limit int
	// Range asks for every row that is in some possible world, with its [Certainty], and
	// for the [Range] of each total. The query's own ORDER BY and LIMIT then only say
	// which of these rows to show.
	Range bool
	// Memory is about the most bytes that the result may take, and the most that grouping
	// and sorting one world may. The default is GOMEMLIMIT, or else 2 GiB.
	Memory int
}

func (o Options) memory() int {
	limit := debug.SetMemoryLimit(-1)
	if limit == math.MaxInt64 {
		limit = math.MaxInt32
	}
	return cmp.Or(o.Memory, int(min(limit, math.MaxInt)))
}

// Query runs one SELECT. When ctx's deadline passes, the error is [ErrUnknown].
func Query(ctx context.Context, db *worlds.Database, text string, options Options) (Result, error) {
	if options.Limit < 0 || options.Memory < 0 {
		return Result{}, invalidf("the limit on a query's rows or memory is negative")
	}
	q, err := compile(db.Schema(), text, options)
	if err != nil {
		return Result{}, err
	}
	answer := committed
	if options.Range {
		answer = overWorlds
	}
	result, err := answer(ctx, db, q, options)
	switch {
	case err == nil:
		return result, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return Result{}, fmt.Errorf("%w: the time ran out", ErrUnknown)
	case errors.Is(err, conditional.ErrScale):
		return Result{}, invalidError{err}
	case errors.Is(err, naive.ErrTooLarge), errors.Is(err, conditional.ErrTooLarge), errors.Is(err, circuit.ErrTooLarge):
		return Result{}, fmt.Errorf("%w: %w", ErrUnknown, err)
	}
	return Result{}, err
}

func compile(schema *model.Schema, text string, options Options) (*plan.Query, error) {
	tree, fault := syntax.ParseQuery(text)
	if fault != nil {
		return nil, positioned(fault)
	}
	known := catalog.Of(schema)
	q, faults := bind.Query(known, tree, bind.AllowTies)
	if options.Range && len(faults) == 0 { // A tie may decide which rows are shown, and nothing else.
		tree.Limit, tree.Offset = nil, nil
		_, faults = bind.Query(known, tree, bind.RefuseTies)
	}
	if len(faults) > 0 {
		return nil, positioned(faults...)
	}
	return q, nil
}

func positioned(faults ...*syntax.Error) error {
	errs := make([]error, len(faults))
	for i, f := range faults {
		errs[i] = &model.InputError{File: "query", Line: f.Line, Column: f.Column, Err: errors.New(f.Message)}
	}
	return invalidError{errors.Join(errs...)}
}

// committed evaluates a query on the committed rows.
func committed(ctx context.Context, db *worlds.Database, bound *plan.Query, options Options) (Result, error) {
	q, _ := optimise.Query(bound, nil)
	if limit := options.Limit; limit > 0 && limit < math.MaxInt && (q.Limit == nil || *q.Limit > limit) {
		q.Limit = new(limit + 1) // One more row tells whether any are left out.
	}
	b := newBuilder(q, options)
	err := naive.RowsWithin(ctx, options.memory(), q, db.State(), nil, b.addCommitted)
	return b.result, cmp.Or(err, b.err)
}
