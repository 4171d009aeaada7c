// Package server offers the embedded ledger through Fabric's Gateway and Deliver
// gRPC services, with the status codes and error details of a real peer.
package server

import (
	"context"
	"errors"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/network/internal/endorser"
	"github.com/foresee-ledger/foresee/network/internal/lag"
	"github.com/foresee-ledger/foresee/network/internal/membership"
	"github.com/foresee-ledger/foresee/network/internal/orderer"
	"github.com/foresee-ledger/foresee/network/internal/store"
)

// MaxMessageBytes is a peer's default limit on a gRPC message.
const MaxMessageBytes = 100 << 20

// Node is what the services stand on.
type Node struct {
	Store   *store.Store
	Members *membership.Service
	Peers   *endorser.Peers
	Orderer *orderer.Orderer
}

// ledger returns the ledger as far as the gateway's own peer has it.
func (n Node) ledger() *store.View { return n.Store.At(n.Peers.Lagging.Past(lag.Gateway)) }

// awaitBlock returns a block as soon as the gateway's own peer has it.
func (n Node) awaitBlock(ctx context.Context, number uint64) (*common.Block, error) {
	block, err := n.Store.AwaitBlock(ctx, number)
	if err != nil {
		return nil, err
	}
	return block, n.Peers.Lagging.Await(ctx, lag.Gateway, number)
}

// awaitStatus returns a transaction's status as soon as the gateway's own peer has it.
func (n Node) awaitStatus(ctx context.Context, txID string) (*store.Status, error) {
	found, err := n.Store.AwaitStatus(ctx, txID)
	if err != nil {
		return nil, err
	}
	return found, n.Peers.Lagging.Await(ctx, lag.Gateway, found.Block)
}

// New returns a server for any number of listeners. Its Stop method waits for
// the calls that it interrupts.
func New(node Node) *grpc.Server {
	server := grpc.NewServer(
		grpc.MaxRecvMsgSize(MaxMessageBytes),
		grpc.MaxSendMsgSize(MaxMessageBytes),
		grpc.WaitForHandlers(true),
		// Clients that are set up for a peer ping more often than gRPC allows by default.
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Minute, PermitWithoutStream: true}),
	)
	gateway.RegisterGatewayServer(server, &gatewayService{Node: node})
	peer.RegisterDeliverServer(server, &deliverService{Node: node})
	return server
}

// failure reports an error that is not the fault of the request.
func failure(err error) error {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return status.FromContextError(err).Err()
	} else if errors.Is(err, store.ErrDropped) {
		return status.Error(codes.Aborted, err.Error())
	}
	return status.Error(codes.Unavailable, err.Error())
}
