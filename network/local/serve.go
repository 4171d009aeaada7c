package local

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"

	"github.com/foresee-ledger/foresee/chaincode"
	"github.com/foresee-ledger/foresee/internal/loopback"
)

// ServeChaincode is the body of a [Config.ChaincodeCommand], for a program that
// starts itself in that role. It serves Foresee's chaincode as the environment
// says, without TLS and so only on loopback, and returns nil once ctx ends.
func ServeChaincode(ctx context.Context) error {
	if err := serveChaincode(ctx, os.Getenv("CHAINCODE_SERVER_ADDRESS"), os.Getenv("CHAINCODE_ID")); err != nil {
		return fmt.Errorf("serve the chaincode of a local Fabric network: %w", err)
	}
	return nil
}

func serveChaincode(ctx context.Context, address, id string) error {
	if address == "" || id == "" {
		return errors.New("CHAINCODE_SERVER_ADDRESS and CHAINCODE_ID must be set, as they are when the network starts this command")
	}
	cc, err := chaincode.FromEnvironment()
	if err != nil {
		return err
	}
	listener, err := loopback.Listen(ctx, address)
	if err != nil {
		return err
	}
	// The shim's own server cannot be stopped.
	server := grpc.NewServer(
		grpc.MaxRecvMsgSize(maxMessageBytes),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Minute, PermitWithoutStream: true}),
	)
	peer.RegisterChaincodeServer(server, &shim.ChaincodeServer{CCID: id, CC: cc})
	defer context.AfterFunc(ctx, server.Stop)()
	if err := server.Serve(listener); ctx.Err() == nil {
		return err
	}
	return nil
}
