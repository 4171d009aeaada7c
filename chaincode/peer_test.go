package chaincode

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"maps"
	"slices"
	"strconv"
	"testing"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/queryresult"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"
)

// memoryPeer is a world state in memory, which an administrator of Org1MSP uses.
type memoryPeer struct {
	tb           testing.TB
	certificate  []byte
	state        map[string][]byte
	transactions int
}

func newMemoryPeer(tb testing.TB) *memoryPeer {
	tb.Helper()
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		tb.Fatal(err)
	}
	template := &x509.Certificate{Subject: pkix.Name{OrganizationalUnit: []string{"admin"}}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		tb.Fatal(err)
	}
	return &memoryPeer{tb: tb, certificate: certificate, state: map[string][]byte{}}
}

// newProcess returns the chaincode as it is when its service has just started.
func newProcess(tb testing.TB) shim.Chaincode {
	tb.Helper()
	cc, err := New()
	if err != nil {
		tb.Fatal(err)
	}
	return cc
}

// simulation is one transaction. As on Fabric, its calls share their writes and see none of them.
type simulation struct {
	peer     *memoryPeer
	txID     string
	proposal []string
	written  map[string][]byte
	// writesLeft is how many more writes reach the peer, unless it is negative.
	writesLeft int
}

func (p *memoryPeer) propose(proposal ...string) *simulation {
	p.transactions++
	return &simulation{peer: p, txID: "tx" + strconv.Itoa(p.transactions), proposal: proposal, written: map[string][]byte{}, writesLeft: -1}
}

// again returns another simulation of the same proposal.
func (s *simulation) again() *simulation {
	other := *s
	other.written = map[string][]byte{}
	return &other
}

func (s *simulation) call(cc shim.Chaincode, call ...string) *peer.Response {
	return cc.Invoke(memoryStub{creatorStub{certificate: s.peer.certificate}, s, call})
}

func (s *simulation) commit() { maps.Copy(s.peer.state, s.written) }

// commit makes a direct call that must succeed, and returns its result.
func (p *memoryPeer) commit(cc shim.Chaincode, call ...string) string {
	p.tb.Helper()
	s := p.propose(call...)
	response := s.call(cc, call...)
	if response.GetStatus() != shim.OK {
		p.tb.Fatalf("%q: %s", call, response.GetMessage())
	}
	s.commit()
	return string(response.GetPayload())
}

// memoryStub is one call in a simulation.
type memoryStub struct {
	creatorStub
	*simulation
	arguments []string
}

func (s memoryStub) GetFunctionAndParameters() (string, []string) {
	return s.arguments[0], s.arguments[1:]
}

func (s memoryStub) GetStringArgs() []string             { return s.arguments }
func (s memoryStub) GetChannelID() string                { return "channel" }
func (s memoryStub) GetTxID() string                     { return s.txID }
func (s memoryStub) GetState(key string) ([]byte, error) { return s.peer.state[key], nil }
func (s memoryStub) StartWriteBatch()                    {}
func (s memoryStub) FinishWriteBatch() error             { return nil }

func (s memoryStub) GetSignedProposal() (*peer.SignedProposal, error) {
	input := &peer.ChaincodeInput{}
	for _, argument := range s.proposal {
		input.Args = append(input.Args, []byte(argument))
	}
	invocation, first := proto.Marshal(&peer.ChaincodeInvocationSpec{ChaincodeSpec: &peer.ChaincodeSpec{Input: input}})
	payload, second := proto.Marshal(&peer.ChaincodeProposalPayload{Input: invocation})
	proposal, third := proto.Marshal(&peer.Proposal{Payload: payload})
	return &peer.SignedProposal{ProposalBytes: proposal}, errors.Join(first, second, third)
}

func (s memoryStub) PutState(key string, value []byte) error {
	if s.writesLeft == 0 {
		return errors.New("the connection to the peer has ended")
	}
	s.writesLeft--
	s.written[key] = value
	return nil
}

func (s memoryStub) GetMultipleStates(keys ...string) (values [][]byte, _ error) {
	for _, key := range keys {
		values = append(values, s.peer.state[key])
	}
	return values, nil
}

func (s memoryStub) GetStateByRange(start, end string) (shim.StateQueryIteratorInterface, error) {
	scan, _, err := s.GetStateByRangeWithPagination(start, end, 100, "")
	return scan, err
}

func (s memoryStub) GetStateByRangeWithPagination(start, end string, size int32, _ string) (shim.StateQueryIteratorInterface, *peer.QueryResponseMetadata, error) {
	var found memoryScan
	for _, key := range slices.Sorted(maps.Keys(s.peer.state)) {
		if start <= key && key < end && len(found) < int(size) {
			found = append(found, &queryresult.KV{Key: key, Value: s.peer.state[key]})
		}
	}
	return &found, nil, nil
}

type memoryScan []*queryresult.KV

func (s *memoryScan) HasNext() bool { return len(*s) > 0 }
func (s *memoryScan) Close() error  { return nil }

func (s *memoryScan) Next() (*queryresult.KV, error) {
	first := (*s)[0]
	*s = (*s)[1:]
	return first, nil
}
