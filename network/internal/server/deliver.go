package server

import (
	"context"
	"errors"
	"io"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	ab "github.com/hyperledger/fabric-protos-go-apiv2/orderer"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/internal/membership"
	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

type deliverService struct {
	peer.UnimplementedDeliverServer
	Node
}

// presenter puts a block into the form that a stream carries.
type presenter func(*common.Block) (*peer.DeliverResponse, error)

func (d *deliverService) Deliver(stream peer.Deliver_DeliverServer) error {
	return d.serve(stream, func(block *common.Block) (*peer.DeliverResponse, error) {
		return &peer.DeliverResponse{Type: &peer.DeliverResponse_Block{Block: block}}, nil
	})
}

func (d *deliverService) DeliverFiltered(stream peer.Deliver_DeliverFilteredServer) error {
	return d.serve(stream, filter)
}

// serve answers each request with its blocks and then a status, until one fails.
func (d *deliverService) serve(stream peer.Deliver_DeliverServer, present presenter) error {
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		blocks, result, err := d.seek(stream.Context(), request)
		if result == common.Status_SUCCESS {
			result, err = d.send(stream, blocks, present)
		}
		if err != nil {
			return failure(err)
		}
		err = stream.Send(&peer.DeliverResponse{Type: &peer.DeliverResponse_Status{Status: result}})
		if err != nil || result != common.Status_SUCCESS {
			return err
		}
	}
}

// span is the blocks from first to last inclusive.
type span struct {
	first, last uint64
	wait        bool // for a block that is not committed yet
}

func (d *deliverService) seek(ctx context.Context, request *common.Envelope) (span, common.Status, error) {
	envelope, info, result := parseSeek(request)
	if result != common.Status_SUCCESS {
		return span{}, result, nil
	}
	if _, err := d.Members.Verify(ctx, envelope.Creator, request.GetPayload(), request.GetSignature()); errors.Is(err, membership.ErrDenied) {
		return span{}, common.Status_FORBIDDEN, nil
	} else if err != nil {
		return span{}, common.Status_INTERNAL_SERVER_ERROR, err
	}
	chain, err := d.ledger().Chain(ctx)
	if err != nil {
		return span{}, common.Status_INTERNAL_SERVER_ERROR, err
	}
	blocks := span{
		first: resolve(info.GetStart(), chain.GetHeight()),
		last:  resolve(info.GetStop(), chain.GetHeight()),
		wait:  info.GetBehavior() == ab.SeekInfo_BLOCK_UNTIL_READY,
	}
	switch {
	case blocks.first > chain.GetHeight():
		return span{}, common.Status_NOT_FOUND, nil
	case blocks.last < blocks.first:
		return span{}, common.Status_BAD_REQUEST, nil
	}
	return blocks, common.Status_SUCCESS, nil
}

func parseSeek(request *common.Envelope) (*wire.Envelope, *ab.SeekInfo, common.Status) {
	envelope, err := wire.ParseEnvelope(request)
	if err != nil || envelope.CheckTime() != nil {
		return nil, nil, common.Status_BAD_REQUEST
	}
	if wire.CheckChannel(envelope.Channel) != nil {
		return nil, nil, common.Status_NOT_FOUND
	}
	var d fabricmsg.Decoder
	info := fabricmsg.Decode[ab.SeekInfo](&d, envelope.Data)
	if d.Err != nil || info.GetStart().GetType() == nil || info.GetStop().GetType() == nil {
		return nil, nil, common.Status_BAD_REQUEST
	}
	return envelope, info, common.Status_SUCCESS
}

func resolve(position *ab.SeekPosition, height uint64) uint64 {
	switch position.GetType().(type) {
	case *ab.SeekPosition_Oldest:
		return 0
	case *ab.SeekPosition_Newest:
		return height - 1
	case *ab.SeekPosition_NextCommit:
		return height
	default:
		return position.GetSpecified().GetNumber()
	}
}

func (d *deliverService) send(stream peer.Deliver_DeliverServer, blocks span, present presenter) (common.Status, error) {
	read := d.ledger().Block
	if blocks.wait {
		read = d.awaitBlock
	}
	for number := blocks.first; number <= blocks.last; number++ {
		block, err := read(stream.Context(), number)
		if errors.Is(err, store.ErrDropped) {
			return common.Status_NOT_FOUND, nil
		} else if err != nil || block == nil {
			return common.Status_NOT_FOUND, err
		}
		response, err := present(block)
		if err == nil {
			err = stream.Send(response)
		}
		if err != nil {
			return common.Status_INTERNAL_SERVER_ERROR, err
		}
	}
	return common.Status_SUCCESS, nil
}

// filter reduces a block to ids, validation codes and the names of events.
func filter(block *common.Block) (*peer.DeliverResponse, error) {
	outcomes, err := wire.Outcomes(block)
	if err != nil {
		return nil, err
	}
	filtered := &peer.FilteredBlock{ChannelId: wire.Channel, Number: block.GetHeader().GetNumber()}
	for _, outcome := range outcomes {
		tx := &peer.FilteredTransaction{Txid: outcome.TxID, Type: outcome.Type, TxValidationCode: outcome.Code}
		if outcome.Type == common.HeaderType_ENDORSER_TRANSACTION {
			actions := &peer.FilteredTransactionActions{}
			if event := outcome.Event(); event != nil {
				event.Payload = nil
				actions.ChaincodeActions = []*peer.FilteredChaincodeAction{{ChaincodeEvent: event}}
			}
			tx.Data = &peer.FilteredTransaction_TransactionActions{TransactionActions: actions}
		}
		filtered.FilteredTransactions = append(filtered.FilteredTransactions, tx)
	}
	return &peer.DeliverResponse{Type: &peer.DeliverResponse_FilteredBlock{FilteredBlock: filtered}}, nil
}
