package pool

import (
	"context"
	"errors"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/sql"
)

// Query answers within the budget. Only a range needs the pool: any other query is of
// the view alone.
func Query(ctx context.Context, p Interface, view *mirror.View, text string, options sql.Options, budget time.Duration) (_ sql.Result, _ Coverage, err error) {
	c := Copy{View: view, Coverage: Coverage{Height: view.Height}}
	if options.Range {
		if c, err = p.Copy(ctx, WithoutDead); err != nil {
			return sql.Result{}, Coverage{}, err
		}
	}
	db, err := c.database(c.View, func(lifecycle.Entry) bool { return false })
	if err != nil {
		return sql.Result{}, Coverage{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	result, err := sql.Query(ctx, db, text, options)
	if errors.Is(err, sql.ErrInvalid) {
		err = fault.Invalid(err)
	}
	return result, c.Coverage, err
}
