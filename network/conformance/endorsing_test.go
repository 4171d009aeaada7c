package conformance_test

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/internal/wire"
	"github.com/foresee-ledger/foresee/network/local"
)

func (s suite) evaluatedProposalCommits() {
	proposal := s.Propose("get evaluated", "put evaluated 1")
	result, err := proposal.Evaluate()
	probe.Check(s.T, err)
	probe.Equal(s.T, "state after Evaluate", s.Evaluate("get evaluated"), "evaluated=")
	tx := s.endorse(proposal)
	probe.Equal(s.T, "result", string(tx.Result()), string(result))
	s.Submit(tx, valid)
	probe.Equal(s.T, "state after Submit", s.Evaluate("get evaluated"), "evaluated=1")
}

func (s suite) runsForEachOrganisation() {
	_, err := s.Propose("random").Endorse()
	probe.Fails(s.T, err, "ProposalResponsePayloads do not match")
	probe.Equal(s.T, "code", status.Code(err), codes.Aborted)
	s.Submit(s.endorseAlone(s.Propose("random")), badPolicy)
}

func (s suite) refusalCodes() {
	forger := connect(s.T, s.ledger, local.Member{MSPID: "Org1MSP"}, client.WithSign(func([]byte) ([]byte, error) { return []byte("wrong"), nil }))
	for _, c := range []struct {
		name                string
		contract            *client.Contract
		organisations       []string
		endorsed, evaluated codes.Code
		cause               string
	}{
		{"by the chaincode", s.Contract, nil, codes.Aborted, codes.Unknown, "chaincode response 500, no room"},
		{"bad signature", forger.Contract, nil, codes.Aborted, codes.FailedPrecondition, "access denied"},
		{"unknown organisation", s.Contract, []string{"Org9MSP"}, codes.Unavailable, codes.FailedPrecondition, ""},
		{"unknown chaincode", s.Network.GetContract("other"), nil, codes.FailedPrecondition, codes.FailedPrecondition, "other"},
		{"unknown channel", s.Gateway.GetNetwork("other").GetContract(local.Chaincode), nil, codes.FailedPrecondition, codes.Unavailable, "other"},
	} {
		proposal, err := c.contract.NewProposal(probe.Function, client.WithArguments("fail no room"), client.WithEndorsingOrganizations(c.organisations...))
		probe.Check(s.T, err)
		_, err = proposal.Endorse()
		probe.Fails(s.T, err, c.cause)
		probe.Equal(s.T, c.name+", Endorse: "+wire.Explain(err), status.Code(err), c.endorsed)
		_, err = proposal.Evaluate()
		probe.Fails(s.T, err, c.cause)
		probe.Equal(s.T, c.name+", Evaluate: "+wire.Explain(err), status.Code(err), c.evaluated)
	}
}

func (s suite) readsMissOwnWrites() {
	s.Commit("put own1 old")
	probe.Equal(s.T, "reads", s.Evaluate("put own1 new", "put own2 new", "get own1", "get own2", "scan own own~"), "own1=old own2= own1")
}

func (s suite) emptyValueDeletes() {
	s.Commit("put empty1 1", "put empty2 1", "put empty3 1")
	tx := s.Endorse("put empty1", "delete empty2")
	for _, write := range s.accesses(tx, local.Chaincode).GetWrites() {
		probe.Equal(s.T, write.GetKey()+" is a delete", write.GetIsDelete(), true)
	}
	s.Submit(tx, valid)
	probe.Equal(s.T, "keys", s.Evaluate("scan empty empty~"), "empty3")
}

func (s suite) rewriteInvalidates() {
	s.Commit("put same 1")
	reader, blind := s.Endorse("get same"), s.Endorse("put same 2")
	s.Commit("put same 1")
	s.Submit(reader, conflict)
	s.Submit(blind, valid)
}

func (s suite) phantomInvalidates() {
	s.Commit("put phantom1 1", "put phantom5 1")
	within, beside := s.Endorse("scan phantom1 phantom5"), s.Endorse("scan phantom3 phantom9")
	s.Commit("put phantom2 1")
	s.Submit(within, peer.TxValidationCode_PHANTOM_READ_CONFLICT)
	s.Submit(beside, valid)
}

func (s suite) compositeKeys() {
	for _, part := range []string{"a\x00b", "a\U0010FFFFb"} {
		_, err := s.Propose("composite " + part).Evaluate()
		probe.Fails(s.T, err, "not allowed")
	}
	s.Commit("composite é")
}

func (s suite) invalidKeyCrashes() {
	_, err := s.Propose("put \xff 1").Endorse()
	probe.Equal(s.T, "code", status.Code(err), codes.Aborted)
	probe.Check(s.T, s.ledger.reviveChaincode(s.T.Context()))
	s.Commit("put revived 1")
}

func (s suite) scansStop() {
	var steps []string
	for i := range queryLimit + 2 {
		steps = append(steps, fmt.Sprintf("put n%d 1", i))
	}
	s.Commit(steps...)
	for step, want := range map[string]string{
		"scan n0 n9":      "n0 n1 n2 n3 n4",
		"page n0 n9 100":  "n0 n1 n2 n3 n4 next=n5",
		"page n0 n9 2":    "n0 n1 next=n2",
		"page n0 n9 2 n2": "n2 n3 next=n4",
		"page n0 n9 2 n5": "n5 n6 next=",
		"page n0 n9 3 n5": "n5 n6 next=",
		"page n7 n9 3":    "next=",
	} {
		probe.Equal(s.T, step, s.Evaluate(step), want)
	}
	// What a scan never reached cannot invalidate it.
	cut := s.Endorse("scan n0 n9")
	s.Commit("put n7 1")
	s.Submit(cut, valid)
}

func (s suite) paginationInUpdate() {
	for _, steps := range [][]string{{"page a b 1", "put paged 1"}, {"put paged 1", "page a b 1"}} {
		_, err := s.Propose(steps...).Endorse()
		probe.Fails(s.T, err, "aginated quer")
	}
}

func (s suite) batches() {
	s.Commit("put batch0007 old")
	var keys, gets, puts []string
	for i := range 1001 { // One more than a peer takes in a message.
		key := fmt.Sprintf("batch%04d", i)
		keys, gets, puts = append(keys, key), append(gets, "get "+key), append(puts, "put "+key+" new")
	}
	batch := func(n int) *client.Transaction {
		return s.Endorse(slices.Concat([]string{"get " + strings.Join(keys[:n], " "), "batch"}, puts[:n])...)
	}
	single, batched := s.Endorse(slices.Concat(gets[:10], puts[:10])...), batch(10)
	probe.Equal(s.T, "result", string(batched.Result()), string(single.Result()))
	probe.Equal(s.T, "same reads and writes", proto.Equal(s.accesses(batched, local.Chaincode), s.accesses(single, local.Chaincode)), true)

	batched = batch(len(keys))
	probe.Equal(s.T, "reads", len(s.accesses(batched, local.Chaincode).GetReads()), len(keys))
	s.Submit(batched, valid)
	probe.Equal(s.T, "state", s.Evaluate("get batch0007 batch1000"), "batch0007=new batch1000=new")
}
