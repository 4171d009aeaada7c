// Package connect joins an existing Fabric network from what its users already
// have: the peer command's CORE_PEER_* variables, an MSP folder, a connection
// profile or a wallet.
//
// [Settings] name those things, [Settings.Resolve] reads them into an [Endpoint],
// and [Endpoint.Dial] makes the gateway that Foresee's client takes.
package connect

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-gateway/pkg/hash"
	"github.com/hyperledger/fabric-gateway/pkg/identity"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
)

const (
	// maxMessageBytes is a peer's own limit. At gRPC's usual 4 MiB, a large block
	// ends a stream with no error.
	maxMessageBytes = 100 << 20
	// pingInterval stays clear of the minute below which a peer hangs up on a client.
	pingInterval   = 75 * time.Second
	pingTimeout    = 20 * time.Second
	connectTimeout = 5 * time.Second
)

// Endpoint is a peer and a member, with every file read. An application that
// keeps its secrets elsewhere can fill one in by itself.
type Endpoint struct {
	// Address is the peer's host and port.
	Address string
	// TLS is nil for a connection without TLS. With mutual TLS, its Certificates
	// hold the client's one pair.
	TLS *tls.Config
	// MSPID is the member's organisation.
	MSPID string
	// Member is the member's certificate and private key. Leaf must be set. With
	// Sign, PrivateKey may be nil.
	Member tls.Certificate
	// Sign, if set, signs in place of the private key, as in [Settings].
	Sign identity.Sign
}

// Connection is a gateway with the gRPC connection under it.
type Connection struct {
	// Gateway acts as the member, until the Connection is closed.
	Gateway *gateway.Gateway

	conn *grpc.ClientConn
}

// Dial returns a connection that is made on first use, and again within about a
// second of the peer's coming back. Calls do not wait for that: they fail with
// the attempt to connect, which has five seconds. A message may have 100 MiB.
//
// The options apply after Dial's own choice of signer, hash and connection. The
// caller closes the Connection.
func (e Endpoint) Dial(options ...gateway.ConnectOption) (*Connection, error) {
	c, err := e.dial(options)
	if err != nil {
		return nil, fmt.Errorf("connect to %s as a member of %s: %w", e.Address, e.MSPID, err)
	}
	return c, nil
}

func (e Endpoint) dial(options []gateway.ConnectOption) (*Connection, error) {
	if e.Address == "" || e.MSPID == "" || e.Member.Leaf == nil {
		return nil, errors.New("the endpoint needs an Address, an MSPID and a Member with its Leaf")
	}
	id, err := identity.NewX509Identity(e.MSPID, e.Member.Leaf)
	if err != nil {
		return nil, err
	}
	if e.Sign == nil {
		if e.Sign, err = identity.NewPrivateKeySign(e.Member.PrivateKey); err != nil {
			return nil, err
		}
	}
	digest := hash.SHA256
	if _, signsWholeMessage := e.Member.Leaf.PublicKey.(ed25519.PublicKey); signsWholeMessage {
		digest = hash.NONE
	}
	own := []gateway.ConnectOption{gateway.WithSign(e.Sign), gateway.WithHash(digest)}
	transport := insecure.NewCredentials()
	if e.TLS != nil {
		transport = credentials.NewTLS(e.TLS)
		if pairs := e.TLS.Certificates; len(pairs) > 0 && len(pairs[0].Certificate) > 0 {
			// Under mutual TLS a peer serves blocks only to a request that names the certificate.
			sum := sha256.Sum256(pairs[0].Certificate[0])
			own = append(own, gateway.WithTLSClientCertificateHash(sum[:]))
		}
	}
	// With passthrough the host is looked up at each attempt, so a peer may move.
	conn, err := grpc.NewClient("passthrough:///"+e.Address,
		grpc.WithTransportCredentials(transport),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessageBytes)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingInterval, Timeout: pingTimeout}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: connectTimeout,
		}),
	)
	if err != nil {
		return nil, err
	}
	gw, err := gateway.Connect(id, append(append(own, gateway.WithClientConnection(conn)), options...)...)
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &Connection{Gateway: gw, conn: conn}, nil
}

// Close closes the gateway and its connection.
func (c *Connection) Close() error { return errors.Join(c.Gateway.Close(), c.conn.Close()) }
