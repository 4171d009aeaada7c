package channel

import (
	"context"
	"errors"
	"fmt"

	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/internal/wire"
)

// call bounds one request in time, and says what kind of failure it had.
func call[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	bounded, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	answer, err := request(bounded)
	if err == nil {
		return answer, nil
	}
	if refusal := findRefusal(err); refusal != nil {
		return answer, refusal
	}
	if ctx.Err() != nil {
		return answer, fmt.Errorf("%w: %w", ctx.Err(), err)
	}
	if code := status.Code(err); code == codes.Unavailable || code == codes.DeadlineExceeded {
		return answer, fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	return answer, err
}

func findRefusal(err error) *wire.RefusalError {
	cause, ok := errors.AsType[interface {
		error
		GRPCStatus() *status.Status
	}](err)
	if !ok {
		return nil
	}
	for _, detail := range cause.GRPCStatus().Details() {
		if peer, ok := detail.(*gatewaypb.ErrorDetail); ok {
			if refusal := wire.FindRefusal(peer.GetMessage()); refusal != nil {
				return refusal
			}
		}
	}
	return wire.FindRefusal(cause.GRPCStatus().Message())
}

// Passing reports whether the same request may succeed a little later: a node
// is down or busy, an election is on, or the endorsers are at different heights.
func Passing(err error) bool {
	switch status.Code(err) {
	case codes.Unavailable, codes.DeadlineExceeded, codes.Aborted, codes.FailedPrecondition, codes.ResourceExhausted:
		return true
	default:
		return false
	}
}
