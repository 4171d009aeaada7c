package server

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/internal/endorser"
	"github.com/foresee-ledger/foresee/network/internal/membership"
	"github.com/foresee-ledger/foresee/network/internal/orderer"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

type gatewayService struct {
	gateway.UnimplementedGatewayServer
	Node
}

// evaluateCodes are the gRPC codes of a refused Evaluate. A refused Endorse is
// always Aborted.
var evaluateCodes = map[endorser.Stage]codes.Code{
	endorser.Stale:    codes.Unavailable,
	endorser.Invalid:  codes.FailedPrecondition,
	endorser.Failed:   codes.Aborted,
	endorser.Rejected: codes.Unknown,
}

func (g *gatewayService) Evaluate(ctx context.Context, request *gateway.EvaluateRequest) (*gateway.EvaluateResponse, error) {
	proposal, err := parseProposal(request.GetProposedTransaction(), codes.Unavailable)
	if err != nil {
		return nil, err
	}
	mspIDs, missing := selectPeers(request.GetTargetOrganizations())
	if len(mspIDs) == 0 {
		return nil, status.Error(codes.FailedPrecondition, missing.Error())
	}
	response, err := g.Peers.Evaluate(ctx, proposal, mspIDs)
	if refusal, ok := errors.AsType[*endorser.RefusalError](err); ok {
		return nil, refused(evaluateCodes[refusal.Stage], "the peer could not evaluate the proposal: "+refusal.Error(), refusal)
	} else if err != nil {
		return nil, failure(err)
	}
	return &gateway.EvaluateResponse{Result: response}, nil
}

func (g *gatewayService) Endorse(ctx context.Context, request *gateway.EndorseRequest) (*gateway.EndorseResponse, error) {
	proposal, err := parseProposal(request.GetProposedTransaction(), codes.FailedPrecondition)
	if err != nil {
		return nil, err
	}
	mspIDs, missing := selectPeers(request.GetEndorsingOrganizations())
	if missing != nil {
		return nil, status.Error(codes.Unavailable, missing.Error())
	}
	envelope, err := g.Peers.Endorse(ctx, proposal, mspIDs)
	if refusal, ok := errors.AsType[*endorser.RefusalError](err); ok {
		// As on Fabric, the cause is in the details only.
		return nil, refused(codes.Aborted, "the proposal was not endorsed; the details say why", refusal)
	} else if err != nil {
		return nil, failure(err)
	}
	return &gateway.EndorseResponse{PreparedTransaction: envelope}, nil
}

// parseProposal answers a proposal for an unknown channel with noChannel.
func parseProposal(signed *peer.SignedProposal, noChannel codes.Code) (*wire.Proposal, error) {
	proposal, err := wire.ParseProposal(signed)
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	if err := wire.CheckChannel(proposal.Channel); err != nil {
		return nil, status.Error(noChannel, err.Error())
	}
	if err := endorser.CheckChaincode(proposal.Chaincode); err != nil {
		return nil, status.Error(codes.FailedPrecondition, err.Error())
	}
	return proposal, nil
}

// selectPeers returns those of the wanted organisations that have a peer, and an
// error if any has none. Wanting none in particular selects all.
func selectPeers(wanted []string) (mspIDs []string, missing error) {
	for _, mspID := range membership.Endorsers {
		if len(wanted) == 0 || slices.Contains(wanted, mspID) {
			mspIDs = append(mspIDs, mspID)
		}
	}
	for _, mspID := range wanted {
		if !slices.Contains(mspIDs, mspID) {
			return mspIDs, fmt.Errorf("%q has no peer: the embedded ledger's peers belong to %s", mspID, strings.Join(membership.Endorsers, " and "))
		}
	}
	return mspIDs, nil
}

func refused(code codes.Code, message string, refusal *endorser.RefusalError) error {
	// A panic's text may be any bytes, but a protobuf string must be UTF-8.
	const replacement = "\uFFFD"
	detailed, err := status.New(code, strings.ToValidUTF8(message, replacement)).WithDetails(&gateway.ErrorDetail{
		Address: "embedded",
		MspId:   refusal.MSPID,
		Message: strings.ToValidUTF8(refusal.Error(), replacement),
	})
	if err != nil {
		return failure(err)
	}
	return detailed.Err()
}

func (g *gatewayService) Submit(ctx context.Context, request *gateway.SubmitRequest) (*gateway.SubmitResponse, error) {
	envelope := request.GetPreparedTransaction()
	if len(envelope.GetSignature()) == 0 {
		return nil, status.Error(codes.InvalidArgument, "the request holds no signed transaction")
	}
	if err := wire.CheckChannel(request.GetChannelId()); err != nil {
		return nil, status.Error(codes.FailedPrecondition, err.Error())
	}
	err := g.Orderer.Submit(ctx, envelope)
	if refusal, ok := errors.AsType[*orderer.RefusalError](err); ok {
		return nil, status.Error(codes.Aborted, refusal.Error())
	} else if err != nil {
		return nil, failure(err)
	}
	return &gateway.SubmitResponse{}, nil
}

func (g *gatewayService) CommitStatus(ctx context.Context, signed *gateway.SignedCommitStatusRequest) (*gateway.CommitStatusResponse, error) {
	request, err := authorize[gateway.CommitStatusRequest](ctx, g.Members, signed)
	if err != nil {
		return nil, err
	}
	if request.GetTransactionId() == "" {
		return nil, status.Error(codes.InvalidArgument, "the request names no transaction")
	}
	result, err := g.awaitStatus(ctx, request.GetTransactionId())
	if err != nil {
		return nil, failure(err)
	}
	return &gateway.CommitStatusResponse{Result: result.Code, BlockNumber: result.Block}, nil
}

type signedRequest interface {
	GetRequest() []byte
	GetSignature() []byte
}

type channelRequest[M any] interface {
	wire.Message[M]
	GetChannelId() string
	GetIdentity() []byte
}

// authorize decodes a request, and checks that a member of the channel signed it.
func authorize[M any, P channelRequest[M]](ctx context.Context, members *membership.Service, signed signedRequest) (P, error) {
	var d fabricmsg.Decoder
	request := fabricmsg.Decode[M, P](&d, signed.GetRequest())
	if d.Err != nil {
		return nil, status.Error(codes.InvalidArgument, d.Err.Error())
	}
	if request.GetChannelId() == "" || len(request.GetIdentity()) == 0 {
		return nil, status.Error(codes.InvalidArgument, "the request must name a channel and an identity")
	}
	if err := wire.CheckChannel(request.GetChannelId()); err != nil {
		return nil, status.Error(codes.PermissionDenied, err.Error())
	}
	if _, err := members.Verify(ctx, request.GetIdentity(), signed.GetRequest(), signed.GetSignature()); errors.Is(err, membership.ErrDenied) {
		return nil, status.Error(codes.PermissionDenied, err.Error())
	} else if err != nil {
		return nil, failure(err)
	}
	return request, nil
}
