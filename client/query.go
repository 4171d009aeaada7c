package client

import (
	"context"

	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/sql"
)

// QueryResult is the answer to a query.
type QueryResult struct {
	sql.Result
	// Coverage is zero for a snapshot. Without [sql.Options.Range] it has only a Height.
	Coverage Coverage `json:"coverage,omitzero"`
}

// Query runs one SELECT on the committed rows, or with [sql.Options.Range] on every
// possible world of the ledger and the pool's pending transactions. It holds up no
// submission. There is no answer if the mirror cannot catch up, which is [ErrStale], or
// if the query takes longer than [Config.CheckTimeout], which is [sql.ErrUnknown].
func (c *Client) Query(ctx context.Context, text string, options sql.Options) (QueryResult, error) {
	view, err := c.syncForCheck(ctx)
	if err != nil {
		return QueryResult{}, err
	}
	result, coverage, err := pool.Query(ctx, c.pool, view, text, options, c.config.CheckTimeout)
	return QueryResult{result, Coverage(coverage)}, err
}
