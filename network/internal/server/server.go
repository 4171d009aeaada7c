// Package server offers the embedded ledger through Fabric's Gateway and Deliver
// gRPC services, with the status codes and error details of a real peer.
package server

import (
	"context"
	"errors"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/network/internal/endorser"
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
