package server

import (
	"context"

	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	ab "github.com/hyperledger/fabric-protos-go-apiv2/orderer"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/network/internal/wire"
)

func (g *gatewayService) ChaincodeEvents(signed *gateway.SignedChaincodeEventsRequest, stream gateway.Gateway_ChaincodeEventsServer) error {
	ctx := stream.Context()
	request, err := authorize[gateway.ChaincodeEventsRequest](ctx, g.Members, signed)
	if err != nil {
		return err
	}
	start, err := g.firstEventBlock(ctx, request)
	if err != nil {
		return err
	}
	skipThrough := request.GetAfterTransactionId()
	for number := start; ; number++ {
		events, err := g.awaitEvents(ctx, number)
		if err != nil {
			return failure(err)
		}
		response := &gateway.ChaincodeEventsResponse{BlockNumber: number}
		for _, event := range events {
			switch {
			case skipThrough == "" && event.GetChaincodeId() == request.GetChaincodeId():
				response.Events = append(response.Events, event)
			case skipThrough == event.GetTxId():
				skipThrough = ""
			}
		}
		if len(response.GetEvents()) > 0 {
			if err := stream.Send(response); err != nil {
				return err
			}
		}
	}
}

// firstEventBlock prefers the block of the client's checkpoint to its start
// position.
func (g *gatewayService) firstEventBlock(ctx context.Context, request *gateway.ChaincodeEventsRequest) (uint64, error) {
	if txID := request.GetAfterTransactionId(); txID != "" {
		if checkpoint, err := g.ledger().Status(ctx, txID); err != nil {
			return 0, failure(err)
		} else if checkpoint != nil {
			return checkpoint.Block, nil
		}
	}
	switch position := request.GetStartPosition().GetType().(type) {
	case *ab.SeekPosition_Specified:
		return position.Specified.GetNumber(), nil
	case *ab.SeekPosition_NextCommit, nil:
		chain, err := g.ledger().Chain(ctx)
		if err != nil {
			return 0, failure(err)
		}
		return chain.GetHeight(), nil
	default:
		return 0, status.Error(codes.InvalidArgument, "chaincode events start at a specified block or at the next commit")
	}
}

// awaitEvents returns the events of a block's valid transactions.
func (g *gatewayService) awaitEvents(ctx context.Context, number uint64) ([]*peer.ChaincodeEvent, error) {
	block, err := g.awaitBlock(ctx, number)
	if err != nil {
		return nil, err
	}
	outcomes, err := wire.Outcomes(block)
	if err != nil {
		return nil, err
	}
	var events []*peer.ChaincodeEvent
	for _, outcome := range outcomes {
		if outcome.Code != peer.TxValidationCode_VALID {
			continue
		}
		if event := outcome.Event(); event != nil {
			events = append(events, event)
		}
	}
	return events, nil
}
