package local

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-gateway/pkg/hash"
	"github.com/hyperledger/fabric-gateway/pkg/identity"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
)

// maxMessageBytes is a peer's default limit on a gRPC message.
const maxMessageBytes = 100 << 20

var errClosed = errors.New("the handle on the Fabric network is closed")

// Member is someone who uses the channel.
type Member struct {
	// MSPID is "Org1MSP" or "Org2MSP".
	MSPID string
	// Admin selects the certificate with OU=admin instead of OU=client.
	Admin bool
}

// Access is what any Fabric client needs in order to act as a [Member]. Its paths
// are absolute.
type Access struct {
	// Address is the host and port of the organisation's peer, which its TLS
	// certificate names.
	Address string
	// TLSRootCert is the PEM file of the authority that issued that certificate.
	TLSRootCert string
	// MSPDir is the member's MSP folder, with its certificate and private key.
	MSPDir string
	// Profile is the organisation's connection profile, in JSON.
	Profile string
}

// Access says how other clients connect as member.
func (n *Network) Access(member Member) (Access, error) {
	peer, err := n.peerOf(member)
	if err != nil {
		return Access{}, err
	}
	_, user := peer.user(member.Admin)
	return Access{Address: peer.Address(), TLSRootCert: peer.TLSRoot(), MSPDir: filepath.Join(user, "msp"), Profile: peer.profile()}, nil
}

// Connect returns a gateway that acts as member, through its organisation's peer.
// The options apply after the network's own choice of signer, hash and connection.
// The caller closes the gateway; the gRPC connection belongs to the Network,
// receives messages of up to 100 MiB, and outlasts a restart of the peer.
func (n *Network) Connect(ctx context.Context, member Member, options ...client.ConnectOption) (*client.Gateway, error) {
	peer, err := n.peerOf(member)
	if err != nil {
		return nil, err
	}
	s, err := n.connect(ctx, peer, member.Admin, options...)
	if err != nil {
		return nil, fmt.Errorf("connect to the %s of the Fabric network in %s: %w", peer.Node, n.dir, err)
	}
	return s.gateway, nil
}

func (n *Network) peerOf(member Member) (site, error) {
	peers := n.peers()
	for _, peer := range peers {
		if peer.MSPID == member.MSPID {
			return peer, nil
		}
	}
	return site{}, fmt.Errorf("the local Fabric network has no organisation %q, only %s and %s", member.MSPID, peers[0].MSPID, peers[1].MSPID)
}

// session is a gateway with the parts that it was made from.
type session struct {
	gateway *client.Gateway
	conn    *grpc.ClientConn
	sign    identity.Sign
}

func (n *Network) connect(ctx context.Context, peer site, admin bool, options ...client.ConnectOption) (s session, err error) {
	if err := ctx.Err(); err != nil {
		return s, err
	}
	name, dir := peer.user(admin)
	pair, err := tls.LoadX509KeyPair(filepath.Join(dir, "msp", "signcerts", name+"-cert.pem"), filepath.Join(dir, "msp", "keystore", "priv_sk"))
	if err != nil {
		return s, fmt.Errorf("read the identity in %s: %w", dir, err)
	}
	id, err := identity.NewX509Identity(peer.MSPID, pair.Leaf)
	if err != nil {
		return s, err
	}
	if s.sign, err = identity.NewPrivateKeySign(pair.PrivateKey); err != nil {
		return s, err
	}
	if s.conn, err = n.dial(peer); err != nil {
		return s, err
	}
	s.gateway, err = client.Connect(id, append([]client.ConnectOption{
		client.WithSign(s.sign),
		client.WithHash(hash.SHA256),
		client.WithClientConnection(s.conn),
	}, options...)...)
	return s, err
}

// dial returns the one connection to a peer, which is made on first use.
func (n *Network) dial(peer site) (*grpc.ClientConn, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.conns == nil {
		return nil, errClosed
	} else if conn := n.conns[peer.Node]; conn != nil {
		return conn, nil
	}
	config, err := peer.tlsConfig()
	if err != nil {
		return nil, err
	}
	conn, err := grpc.NewClient("passthrough:///"+peer.Address(),
		grpc.WithNoProxy(),
		grpc.WithTransportCredentials(credentials.NewTLS(config)),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessageBytes)),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: retryInterval, Multiplier: 1.5, MaxDelay: 500 * time.Millisecond},
			MinConnectTimeout: attemptTimeout,
		}),
	)
	if err == nil {
		n.conns[peer.Node] = conn
	}
	return conn, err
}

func (s site) tlsConfig() (*tls.Config, error) {
	root, err := os.ReadFile(s.TLSRoot())
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(root) {
		return nil, fmt.Errorf("%s holds no certificate", s.TLSRoot())
	}
	return &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}, nil
}
