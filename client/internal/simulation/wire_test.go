// Package simulation_test runs the SDK against the embedded ledger over a faulty network.
package simulation_test

import (
	"bytes"
	"context"
	"sync"
	"testing"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/embedded"
)

const (
	schema = `
relation Member(name string, cap int).
relation Payment(id string, invoice string, payer string, amount int).
key Member(name).
key Payment(id).
include Payment(payer) in Member(name).`
	rules = `
deny paid_twice :- Payment(id: a, invoice: i), Payment(id: b, invoice: i), a < b.
deny over_cap: sum(x) by (m, cap) > cap :- Payment(payer: m, amount: x), Member(m, cap).`
)

type member struct {
	Name string
	Cap  int
}

type payment struct {
	ID      string `json:"id"`
	Invoice string `json:"invoice"`
	Payer   string `json:"payer"`
	Amount  int    `json:"amount"`
}

var errUnavailable = status.Error(codes.Unavailable, "no Raft leader")

// faults decides what becomes of calls. Each hook may pass its call on, or not.
type faults struct {
	endorse func(pass func() error) error
	submit  func(request *gatewaypb.SubmitRequest, pass func() error) error
	receive func() error // before each block
}

// wire is a client's connection to the ledger.
type wire struct {
	*site
	mu     sync.Mutex
	faults faults
}

func (w *wire) set(f faults) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.faults = f
}

func (w *wire) get() faults {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.faults
}

func (w *wire) Invoke(ctx context.Context, method string, request, reply any, options ...grpc.CallOption) error {
	pass, f := func() error { return w.conn.Invoke(ctx, method, request, reply, options...) }, w.get()
	switch request := request.(type) {
	case *gatewaypb.EndorseRequest:
		if f.endorse != nil {
			return f.endorse(pass)
		}
	case *gatewaypb.SubmitRequest:
		signature := request.GetPreparedTransaction().GetSignature()
		if first, _ := w.signatures.LoadOrStore(request.GetTransactionId(), signature); !bytes.Equal(first.([]byte), signature) {
			w.t.Errorf("two envelopes were signed under the id %s", request.GetTransactionId())
		}
		if f.submit != nil {
			return f.submit(request, pass)
		}
	}
	return pass()
}

func (w *wire) NewStream(ctx context.Context, description *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	inner, err := w.conn.NewStream(ctx, description, method, options...)
	return stream{inner, w}, err
}

type stream struct {
	grpc.ClientStream
	wire *wire
}

func (s stream) RecvMsg(message any) error {
	err := s.ClientStream.RecvMsg(message)
	if receive := s.wire.get().receive; err == nil && receive != nil {
		return receive()
	}
	return err
}

// site is a ledger with the schema, and a home folder with the rules.
type site struct {
	t          *testing.T
	ledger     *embedded.Ledger
	conn       *grpc.ClientConn
	home       string
	signatures sync.Map
}

func newSite(t *testing.T) *site {
	t.Helper()
	s := &site{t: t, home: t.TempDir()}
	var err error
	s.ledger, err = embedded.Open(t.Context(), t.TempDir())
	s.succeed(err)
	t.Cleanup(func() { s.succeed(s.ledger.Close()) })
	address, err := s.ledger.Listen(t.Context(), "127.0.0.1:0")
	s.succeed(err)
	s.conn, err = grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	s.succeed(err)
	t.Cleanup(func() { s.succeed(s.conn.Close()) })

	p := s.start(client.Config{})
	defer p.stop()
	s.succeed(p.DefineSchema(t.Context(), "schema.dl", schema))
	s.succeed(p.SetRules(t.Context(), "rules.dl", rules))
	return s
}

func (s *site) succeed(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// process is a running client.
type process struct {
	*client.Client
	wire    *wire
	gateway *gateway.Gateway
}

func (s *site) start(config client.Config) *process {
	s.t.Helper()
	p := &process{wire: &wire{site: s}}
	var err error
	p.gateway, err = s.ledger.Connect(s.t.Context(), embedded.Member{MSPID: "Org1MSP", Admin: true}, gateway.WithClientConnection(p.wire))
	s.succeed(err)
	config.Home, config.Channel, config.Chaincode = s.home, embedded.Channel, embedded.Chaincode
	p.Client, err = client.Open(s.t.Context(), p.gateway, config)
	s.succeed(err)
	return p
}

func (p *process) stop() {
	p.wire.succeed(p.Close())
	p.wire.succeed(p.gateway.Close())
}

// deliver commits envelopes in one block.
func (s *site) deliver(requests ...*gatewaypb.SubmitRequest) {
	s.ledger.Hold()
	for _, request := range requests {
		_, err := gatewaypb.NewGatewayClient(s.conn).Submit(s.t.Context(), request)
		s.succeed(err)
	}
	s.succeed(s.ledger.Resume(s.t.Context()))
}
