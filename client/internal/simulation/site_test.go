package simulation_test

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-gateway/pkg/hash"
	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/embedded"
)

// site is a real ledger, with the homes and processes that use it.
type site struct {
	t         *testing.T
	dir       string
	ledger    *embedded.Ledger
	processes map[actor]*process
	schema    string
	given     map[book]bool
	lagging   bool

	// The observer reads the ledger itself, and so owes nothing to a mirror.
	observer *gateway.Gateway
	blocks   <-chan *peer.FilteredBlock
	stop     context.CancelFunc

	signatures sync.Map               // by Fabric transaction id
	tip        atomic.Pointer[[]byte] // until the next block
}

// newSite returns a site whose ledger has no schema. The caller closes it.
func newSite(t *testing.T) *site {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	s := &site{t: t, processes: map[actor]*process{}, given: map[book]bool{}, stop: stop}
	var err error
	s.dir, err = os.MkdirTemp(fastFolder(), "foresee-model-") //nolint:usetesting // A long run must not keep them all.
	s.succeed(err)
	s.ledger, err = embedded.Open(ctx, s.dir)
	s.succeed(err)
	s.observer, err = s.ledger.Connect(ctx, embedded.Member{MSPID: org1, Admin: true})
	s.succeed(err)
	s.blocks, err = s.observer.GetNetwork(embedded.Channel).FilteredBlockEvents(ctx, gateway.WithStartBlock(1))
	s.succeed(err)
	return s
}

func newSiteWithSchema(t *testing.T) *site {
	t.Helper()
	s := newSite(t)
	s.schema = schema
	s.succeed(s.process(actor{0, org1}).DefineSchema(t.Context(), "schema.dl", schema))
	return s
}

func (s *site) close() {
	for a := range s.processes {
		s.kill(a)
	}
	s.stop()
	for range s.blocks { // The stream ends only once it is drained.
	}
	s.succeed(s.ledger.Close())
	s.succeed(os.RemoveAll(s.dir))
}

func (s *site) succeed(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) home(n int) string { return filepath.Join(s.dir, fmt.Sprint("home", n+1)) }

// process is a running client.
type process struct {
	*client.Client
	wire *wire
}

// process returns an actor's client, and starts it if need be.
func (s *site) process(a actor) *process {
	if s.processes[a] == nil {
		s.processes[a] = s.start(a, client.Config{})
	}
	return s.processes[a]
}

func (s *site) start(a actor, config client.Config) *process {
	s.t.Helper()
	member := embedded.Member{MSPID: a.org, Admin: true}
	p := &process{wire: &wire{site: s, sign: s.signer(member)}}
	gw, err := s.ledger.Connect(s.t.Context(), member, gateway.WithClientConnection(p.wire), gateway.WithHash(hash.NONE), gateway.WithSign(p.wire.signMessage))
	s.succeed(err)
	config.Home, config.Channel, config.Chaincode = s.home(a.home), embedded.Channel, embedded.Chaincode
	p.Client, err = client.Open(s.t.Context(), gw, config)
	s.succeed(err)
	return p
}

func (s *site) kill(a actor) {
	if p := s.processes[a]; p != nil {
		s.succeed(p.Close())
		delete(s.processes, a)
	}
}

// remove deletes a home's files that match a pattern.
func (s *site) remove(home int, pattern string) {
	paths, err := filepath.Glob(filepath.Join(s.home(home), pattern))
	s.succeed(err)
	for _, path := range paths {
		s.succeed(os.Remove(path))
	}
}

// order commits envelopes in one block, and returns the ids of the valid ones.
func (s *site) order(requests ...*gatewaypb.SubmitRequest) (valid []string) {
	s.tip.Store(nil)
	s.ledger.Hold()
	for _, request := range requests {
		_, err := gatewaypb.NewGatewayClient(s.ledger.Connection()).Submit(s.t.Context(), request)
		s.succeed(err)
	}
	s.succeed(s.ledger.Resume(s.t.Context()))
	return s.nextBlock()
}

// nextBlock returns the ids of the valid transactions in the block that was just committed.
func (s *site) nextBlock() (valid []string) {
	for _, tx := range (<-s.blocks).GetFilteredTransactions() {
		if tx.GetTxValidationCode() == peer.TxValidationCode_VALID {
			valid = append(valid, tx.GetTxid())
		}
	}
	return valid
}

// give commits the first rows of some books in one transaction, unless they have them.
func (s *site) give(books map[book]rows) {
	maps.DeleteFunc(books, func(b book, content rows) bool { return s.given[b] || len(content) == 0 })
	if len(books) == 0 {
		return
	}
	s.tip.Store(nil)
	_, err := s.contract().SubmitTransaction("Append", string(s.marshal(books)), "")
	s.succeed(err)
	s.nextBlock()
	for b := range books {
		s.given[b] = true
	}
}

func (s *site) contract() *gateway.Contract {
	return s.observer.GetNetwork(embedded.Channel).GetContract(embedded.Chaincode)
}

func (s *site) upgrade() {
	s.tip.Store(nil)
	s.succeed(s.ledger.Upgrade(s.t.Context()))
	s.nextBlock()
}

func (s *site) lag(peers ...embedded.Peer) {
	s.succeed(s.ledger.Lag(s.t.Context(), peers...))
	s.lagging = true
}

func (s *site) catchUp() {
	s.ledger.CatchUp()
	s.lagging = false
}
