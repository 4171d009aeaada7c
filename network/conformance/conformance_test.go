// Package conformance_test holds the embedded ledger and real Fabric to the same
// assertions. The real half runs when FABRIC_BIN is set.
package conformance_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/local"
)

const (
	valid     = peer.TxValidationCode_VALID
	conflict  = peer.TxValidationCode_MVCC_READ_CONFLICT
	badPolicy = peer.TxValidationCode_ENDORSEMENT_POLICY_FAILURE
)

// behaviours share one ledger, so each keeps to keys of its own.
var behaviours = []struct {
	name string
	test func(suite)
}{
	{"a held envelope never expires", suite.heldEnvelopeNeverExpires},
	{"a stale proposal is refused from 3.0 on", suite.staleProposal},
	{"anyone can submit signed bytes", suite.anyoneSubmitsSignedBytes},
	{"a resent envelope is a duplicate", suite.resentEnvelope},
	{"a failure spends the id", suite.failureSpendsTheID},
	{"commit status reports the first envelope of an id", suite.statusOfTwoEnvelopes},
	{"commit status of an unknown id waits", suite.statusOfUnknownID},
	{"an upgrade invalidates held envelopes", suite.upgradeInvalidates},
	{"an evaluated proposal can still commit", suite.evaluatedProposalCommits},
	{"chaincode runs for each organisation", suite.runsForEachOrganisation},
	{"refusals have the same codes", suite.refusalCodes},
	{"reads miss their own writes", suite.readsMissOwnWrites},
	{"an empty value is a delete", suite.emptyValueDeletes},
	{"rewriting a value invalidates readers", suite.rewriteInvalidates},
	{"a phantom invalidates a scan", suite.phantomInvalidates},
	{"composite keys refuse two characters", suite.compositeKeys},
	{"a key that is not UTF-8 crashes the chaincode", suite.invalidKeyCrashes},
	{"scans stop at the query limit", suite.scansStop},
	{"pagination fails in an update", suite.paginationInUpdate},
	{"batches equal single calls", suite.batches},
	{"an empty checkpoint replays nothing", suite.emptyCheckpoint},
	{"a start beyond the chain ends the stream", suite.startBeyondChain},
	{"events and filtered blocks", suite.events},
	{"qscc agrees with the blocks", suite.qscc},
	{"Foresee's rivals conflict and others do not", suite.rivals},
	{"Foresee stores or refuses awkward values", suite.awkwardValues},
	{"Foresee keeps numbers exact, in any row order", suite.exactNumbers},
	{"the Node client appends and reads", suite.nodeAppendsAndReads},
	{"what the Node client endorses stays pending", suite.nodeHolds},
	// Late, because a peer that holds a 10 MB value can take 20 s over the batch.
	{"a block over 4 MiB ends a default stream", suite.largeBlock},
	{"the orderer refuses over 10 MiB", suite.oversizeEnvelope},
	// Last, because no behaviour after it would find block 0.
	{"a snapshot keeps state and spent ids but no blocks", suite.snapshot},
}

// TestMain lets the test program be the real network's chaincode.
func TestMain(m *testing.M) {
	probe.ServeIfAsked()
	m.Run()
}

func TestEmbedded(t *testing.T) { conform(t, startEmbedded(t)) }

func TestFabric(t *testing.T) { conform(t, startFabric(t)) }

// suite is one behaviour's view of the ledger, as a client of Org1MSP.
type suite struct {
	probe.Client
	ledger ledger
	// stranger is a client of Org2MSP, on its own peer.
	stranger probe.Client
}

func conform(t *testing.T, l ledger) {
	for _, behaviour := range behaviours {
		t.Run(behaviour.name, func(t *testing.T) { behaviour.test(join(t, l, false)) })
	}
}

func join(t testing.TB, l ledger, admin bool) suite {
	t.Helper()
	s := suite{
		Client:   connect(t, l, local.Member{MSPID: "Org1MSP", Admin: admin}),
		stranger: connect(t, l, local.Member{MSPID: "Org2MSP"}),
		ledger:   l,
	}
	s.OtherPeer, s.stranger.OtherPeer = s.stranger.Gateway, s.Gateway
	return s
}

func connect(t testing.TB, l ledger, member local.Member, options ...client.ConnectOption) probe.Client {
	t.Helper()
	gateway, err := l.connect(t.Context(), member, options...)
	probe.Check(t, err)
	return probe.NewClient(t, gateway)
}

// oneBlock submits what prepare endorses, in order, and returns the codes of the
// block that has it all. A real orderer may cut a block in between. Then prepare
// is called again, with another name to make its keys from.
func (s suite) oneBlock(prepare func(name string) []*client.Transaction) (name, codes string, commits []*client.Commit) {
	s.T.Helper()
	for attempt := range 20 {
		name = fmt.Sprint(s.T.Name(), attempt)
		txs := prepare(name)
		commits = nil
		probe.Check(s.T, s.ledger.together(s.T.Context(), func() {
			for _, tx := range txs {
				commits = append(commits, s.Send(tx))
			}
		}))
		first, err := commits[0].Status()
		probe.Check(s.T, err)
		codes = s.Codes(first.BlockNumber)
		s.Commit("put barrier 1") // Both peers have all the blocks before this one.
		if len(strings.Fields(codes)) == len(txs) {
			return name, codes, commits
		}
	}
	s.T.Fatal("the transactions never shared a block")
	return "", "", nil
}
