package api

import (
	"context"
	"errors"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/sql"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// meanings pairs errors with codes. The first pair that fits decides, either way.
var meanings = []struct {
	err  error
	code poolhttp.Code
}{
	{fault.ErrForbidden, poolhttp.Forbidden},
	{fault.ErrForbidden, poolhttp.Unauthenticated},
	{fault.ErrNotFound, poolhttp.NotFound},
	{fault.ErrNoSchema, poolhttp.NoSchema},
	{mirror.ErrOtherLedger, poolhttp.OtherLedger},
	{fault.ErrOtherPool, poolhttp.OtherPool},
	{mirror.ErrStale, poolhttp.Stale},
	{wire.ErrTooLarge, poolhttp.TooLarge},
	{sql.ErrUnknown, poolhttp.Undecided},
	{fault.ErrInvalid, poolhttp.Invalid},
	{channel.ErrUnreachable, poolhttp.Unavailable},
	{channel.ErrUnreachable, poolhttp.RateLimited},
	{fault.ErrStore, poolhttp.Unavailable},
	{context.Canceled, poolhttp.Unavailable},
	{context.DeadlineExceeded, poolhttp.Unavailable},
}

// FromError returns the failure that reports an error. One of no known kind is the service's own fault.
func FromError(err error) *poolhttp.Error {
	if failure, ok := errors.AsType[*poolhttp.Error](err); ok {
		return failure
	}
	for _, m := range meanings {
		if errors.Is(err, m.err) {
			return &poolhttp.Error{Code: m.code, Message: err.Error()}
		}
	}
	return &poolhttp.Error{Code: poolhttp.Internal, Message: err.Error()}
}

// Explain gives the error of a call the kind that a local pool's would have.
func Explain(err error) error {
	if errors.Is(err, poolhttp.ErrNoAnswer) {
		return fault.Mark(channel.ErrUnreachable, err)
	}
	failure, answered := errors.AsType[*poolhttp.Error](err)
	for _, m := range meanings {
		if answered && m.code == failure.Code {
			return fault.Mark(m.err, err)
		}
	}
	return err
}
