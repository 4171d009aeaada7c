package connect_test

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/identity"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/msp"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/foresee-ledger/foresee/client/connect"
	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

const peerHost = "peer0.org1.example.com"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fails(t *testing.T, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want an error with %q", err, phrase)
		}
	}
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// credential is a self-signed certificate and its key, in PEM.
type credential struct{ cert, key string }

func issue(t *testing.T, name string) credential {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	return issueFor(t, name, key, time.Now().Add(time.Hour))
}

func issueFor(t *testing.T, name string, key crypto.Signer, expiry time.Time) credential {
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, DNSNames: []string{name}, NotBefore: expiry.Add(-24 * time.Hour), NotAfter: expiry}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	check(t, err)
	keyPEM, err := identity.PrivateKeyToPEM(key)
	check(t, err)
	return credential{string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})), string(keyPEM)}
}

func (c credential) writeMSP(t *testing.T, dir string) string {
	write(t, filepath.Join(dir, "signcerts", "cert.pem"), c.cert)
	write(t, filepath.Join(dir, "keystore", "9f3c_sk"), c.key)
	return dir
}

// mockPeer answers a proposal with who signed it, or with 5 MiB on the channel "large".
type mockPeer struct {
	gateway.UnimplementedGatewayServer
	peer.UnimplementedDeliverServer
}

func (mockPeer) Evaluate(_ context.Context, request *gateway.EvaluateRequest) (*gateway.EvaluateResponse, error) {
	var d fabricmsg.Decoder
	signed := request.GetProposedTransaction()
	header := fabricmsg.Decode[common.Header](&d, fabricmsg.Decode[peer.Proposal](&d, signed.GetProposalBytes()).GetHeader())
	creator := fabricmsg.Decode[msp.SerializedIdentity](&d, fabricmsg.Decode[common.SignatureHeader](&d, header.GetSignatureHeader()).GetCreator())
	certificate, err := identity.CertificateFromPEM(creator.GetIdBytes())
	if err = errors.Join(err, d.Err); err != nil {
		return nil, err
	} else if err := certificate.CheckSignature(certificate.SignatureAlgorithm, signed.GetProposalBytes(), signed.GetSignature()); err != nil {
		return nil, err
	}
	answer := []byte(certificate.Subject.CommonName + " of " + creator.GetMspid())
	if request.GetChannelId() == "large" {
		answer = make([]byte, 5<<20)
	}
	return &gateway.EvaluateResponse{Result: &peer.Response{Status: 200, Payload: answer}}, nil
}

// Deliver sends one block, whose data hash is the request's hash of its TLS certificate.
func (mockPeer) Deliver(stream peer.Deliver_DeliverServer) error {
	envelope, err := stream.Recv()
	var d fabricmsg.Decoder
	header := fabricmsg.Decode[common.ChannelHeader](&d, fabricmsg.Decode[common.Payload](&d, envelope.GetPayload()).GetHeader().GetChannelHeader())
	block := &common.Block{Header: &common.BlockHeader{DataHash: header.GetTlsCertHash()}}
	return errors.Join(err, d.Err, stream.Send(&peer.DeliverResponse{Type: &peer.DeliverResponse_Block{Block: block}}))
}

// servePeer listens on loopback, with TLS if it has a credential, and mutual TLS
// if it has its client's too.
func servePeer(t *testing.T, address string, own, client credential) (bound string, stop func()) {
	var options []grpc.ServerOption
	if own.cert != "" {
		pair, err := tls.X509KeyPair([]byte(own.cert), []byte(own.key))
		check(t, err)
		config := &tls.Config{Certificates: []tls.Certificate{pair}, ClientCAs: x509.NewCertPool()}
		if config.ClientCAs.AppendCertsFromPEM([]byte(client.cert)) {
			config.ClientAuth = tls.RequireAndVerifyClientCert
		}
		options = append(options, grpc.Creds(credentials.NewTLS(config)))
	}
	server := grpc.NewServer(options...)
	gateway.RegisterGatewayServer(server, mockPeer{})
	peer.RegisterDeliverServer(server, mockPeer{})
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address)
	check(t, err)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return listener.Addr().String(), server.Stop
}

func dial(t *testing.T, s connect.Settings) *connect.Connection {
	t.Helper()
	endpoint, err := s.Resolve()
	check(t, err)
	connection, err := endpoint.Dial()
	check(t, err)
	t.Cleanup(func() { check(t, connection.Close()) })
	return connection
}

func ask(c *connect.Connection, channel string) (string, error) {
	answer, err := c.Gateway.GetNetwork(channel).GetContract("foresee").EvaluateTransaction("Who")
	return string(answer), err
}

func actsAs(t *testing.T, s connect.Settings, want string) {
	t.Helper()
	if got, err := ask(dial(t, s), "foresee"); got != want {
		t.Errorf("the peer saw %q (%v), want %q", got, err, want)
	}
}

// setEnv sets the CORE_PEER_ variables that are given as NAME=value, and no others.
func setEnv(t *testing.T, variables ...string) {
	t.Setenv("FABRIC_CFG_PATH", "")
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "CORE_PEER_") {
			t.Setenv(name, "")
		}
	}
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv("CORE_PEER_"+name, value)
	}
}
