package api

import (
	"context"
	"errors"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// meanings pairs errors with codes. The first pair that fits decides, either way.
var meanings = []struct {
	err  error
	code poolhttp.Code
}{
	{pool.ErrForbidden, poolhttp.Forbidden},
	{pool.ErrForbidden, poolhttp.Unauthenticated},
	{pool.ErrNotFound, poolhttp.NotFound},
	{pool.ErrNoSchema, poolhttp.NoSchema},
	{mirror.ErrOtherLedger, poolhttp.OtherLedger},
	{pool.ErrOtherPool, poolhttp.OtherPool},
	{mirror.ErrStale, poolhttp.Stale},
	{wire.ErrTooLarge, poolhttp.TooLarge},
	{channel.ErrUnreachable, poolhttp.Unavailable},
	{channel.ErrUnreachable, poolhttp.RateLimited},
	{pool.ErrStore, poolhttp.Unavailable},
	{context.Canceled, poolhttp.Unavailable},
	{context.DeadlineExceeded, poolhttp.Unavailable},
}

// FromError returns the failure that reports an error.
func FromError(err error) *poolhttp.Error {
	if failure, ok := errors.AsType[*poolhttp.Error](err); ok {
		return failure
	}
	for _, m := range meanings {
		if errors.Is(err, m.err) {
			return &poolhttp.Error{Code: m.code, Message: err.Error()}
		}
	}
	return &poolhttp.Error{Code: poolhttp.Invalid, Message: err.Error()}
}

// Explain makes the error of a call match what a local pool's would.
func Explain(err error) error {
	if errors.Is(err, poolhttp.ErrNoAnswer) {
		return &explainedError{err, channel.ErrUnreachable}
	} else if failure, ok := errors.AsType[*poolhttp.Error](err); ok {
		for _, m := range meanings {
			if m.code == failure.Code {
				return &explainedError{err, m.err}
			}
		}
	}
	return err
}

type explainedError struct {
	error
	meaning error
}

func (e *explainedError) Unwrap() []error { return []error{e.error, e.meaning} }
