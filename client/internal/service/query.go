package service

import (
	"cmp"

	"github.com/foresee-ledger/foresee/client/internal/api"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/sql"
)

// The limits of a query.
const (
	defaultRows = 1000
	maxRows     = 100_000
	queryMemory = 128 << 20
)

func (s *replica) query(r *request) (answer, error) {
	q, err := body[api.Query](r)
	if err != nil {
		return answer{}, err
	}
	if q.SQL == "" {
		return answer{}, fault.Invalidf(`the request has no "sql"`)
	}
	if q.Limit < 0 || q.Limit > maxRows {
		return answer{}, fault.Invalidf(`"limit" is %d, and must be from 1 to %d`, q.Limit, maxRows)
	}
	return s.alone(r, func() (answer, error) {
		view, err := s.view(r, true)
		if err != nil {
			return answer{}, err
		}
		options := sql.Options{Limit: cmp.Or(q.Limit, defaultRows), Range: q.Range, Memory: queryMemory}
		result, coverage, err := pool.Query(r.Context(), s.pool, view, q.SQL, options, s.Budget)
		return jsonAnswer(api.QueryResult{Columns: result.Columns, Rows: result.Rows, More: result.More, Coverage: api.Coverage(coverage)}, err)
	})
}
