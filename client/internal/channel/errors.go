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

// statusOf returns the gateway's own status, without the words that were wrapped
// around it, or nil if the error is not the gateway's.
func statusOf(err error) *status.Status {
	cause, ok := errors.AsType[interface {
		error
		GRPCStatus() *status.Status
	}](err)
	if !ok {
		return nil
	}
	return cause.GRPCStatus()
}

// details returns what each peer that failed told the gateway.
func details(err error) (found []*gatewaypb.ErrorDetail) {
	for _, detail := range statusOf(err).Details() {
		if peer, ok := detail.(*gatewaypb.ErrorDetail); ok {
			found = append(found, peer)
		}
	}
	return found
}

func findRefusal(err error) *wire.RefusalError {
	for _, detail := range details(err) {
		if refusal := wire.FindRefusal(detail.GetMessage()); refusal != nil {
			return refusal
		}
	}
	return wire.FindRefusal(statusOf(err).Message())
}

// explain gives the cause of a failure in the fewest words.
func explain(err error) string {
	if found := details(err); len(found) > 0 {
		return found[0].GetMessage()
	}
	if answer := statusOf(err); answer != nil {
		return answer.Message()
	}
	return err.Error()
}

// NoEndorsers reports whether the gateway found too few peers that have the
// chaincode. They may be down, or the chaincode's name may be wrong.
func NoEndorsers(err error) bool { return status.Code(err) == codes.FailedPrecondition }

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
