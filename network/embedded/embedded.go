// Package embedded is a Fabric channel that runs inside the process and is kept
// in a folder. It runs the real chaincode behind the real shim, endorses, orders
// and validates as Fabric does, and serves the official fabric-gateway client.
//
// It is for trying and testing. Whoever can read the folder can act as any
// member.
package embedded

import (
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"sync"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-gateway/pkg/hash"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/test/bufconn"

	"github.com/foresee-ledger/foresee/network/internal/endorser"
	"github.com/foresee-ledger/foresee/network/internal/membership"
	"github.com/foresee-ledger/foresee/network/internal/orderer"
	"github.com/foresee-ledger/foresee/network/internal/server"
	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

const (
	// Channel is the name of the ledger's only channel.
	Channel = wire.Channel
	// Chaincode is the name under which the chaincode is deployed.
	Chaincode = wire.Chaincode
)

const pipeBytes = 256 << 10

// Ledger is an open embedded ledger. It is safe for concurrent use, and any
// number of Ledgers, in any number of processes, may share a folder.
type Ledger struct {
	node    server.Node
	server  *grpc.Server
	serving sync.WaitGroup
	conn    *grpc.ClientConn
	closing sync.Once
	closed  chan struct{}
}

// Open starts the ledger kept in dir/ledger.db, creating the folder and the file
// if need be. ctx covers only the opening. The caller must close the Ledger.
func Open(ctx context.Context, dir string, options ...Option) (*Ledger, error) {
	simulator, err := newSimulator(options)
	if err != nil {
		return nil, err
	}
	listener := bufconn.Listen(pipeBytes)
	l := &Ledger{closed: make(chan struct{})}
	if l.conn, err = dial(listener); err != nil {
		return nil, err
	}
	if l.node.Store, err = store.Open(ctx, filepath.Join(dir, "ledger.db")); err != nil {
		return nil, errors.Join(err, l.conn.Close())
	}
	l.node.Members = membership.New(l.node.Store)
	l.node.Peers = &endorser.Peers{Store: l.node.Store, Members: l.node.Members, Simulator: simulator}
	if l.node.Orderer, err = orderer.Start(ctx, l.node.Store, l.node.Members); err != nil {
		return nil, errors.Join(fmt.Errorf("start the ledger in %s: %w", dir, err), l.conn.Close(), l.node.Store.Close())
	}
	l.server = server.New(l.node)
	l.serving.Go(func() { _ = l.server.Serve(listener) }) // An in-process listener fails only by being closed.
	return l, nil
}

// dial returns a connection that is made on first use.
func dial(listener *bufconn.Listener) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///embedded",
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return listener.DialContext(ctx) }),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(server.MaxMessageBytes)),
	)
}

// Member is someone who uses the channel. Every MSP id is a member of it.
type Member struct {
	// MSPID names the organisation, such as "Org1MSP".
	MSPID string
	// Admin selects the certificate with OU=admin instead of OU=client.
	Admin bool
}

func (m Member) principal() membership.Principal {
	if m.Admin {
		return membership.Principal{MSPID: m.MSPID, Role: membership.Admin}
	}
	return membership.Principal{MSPID: m.MSPID, Role: membership.Client}
}

// Connect returns a gateway that acts as member, whose certificate is made on
// first use and kept. The options apply after the ledger's own choice of signer,
// hash and connection. The caller closes the gateway; the gRPC connection
// belongs to the Ledger, and receives messages of up to 100 MiB.
func (l *Ledger) Connect(ctx context.Context, member Member, options ...client.ConnectOption) (*client.Gateway, error) {
	if err := l.checkOpen(); err != nil {
		return nil, err
	}
	signer, err := l.node.Members.Signer(ctx, member.principal())
	if err != nil {
		return nil, fmt.Errorf("connect to the embedded ledger: %w", err)
	}
	return client.Connect(signer.Identity, append([]client.ConnectOption{
		client.WithSign(signer.SignDigest),
		client.WithHash(hash.SHA256),
		client.WithClientConnection(l.conn),
	}, options...)...)
}

// Close ends all calls and streams, waits for any running chaincode to return,
// and closes the file. Envelopes that are still held are dropped. Closing again
// does nothing.
func (l *Ledger) Close() (err error) {
	l.closing.Do(func() {
		close(l.closed)
		err = l.conn.Close()
		l.server.Stop()
		l.serving.Wait()
		l.node.Orderer.Stop()
		err = errors.Join(err, l.node.Store.Close())
	})
	return err
}

func (l *Ledger) checkOpen() error {
	select {
	case <-l.closed:
		return errors.New("the embedded ledger is closed")
	default:
		return nil
	}
}
