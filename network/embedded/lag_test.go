package embedded_test

import (
	"context"
	"testing"
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/network/embedded"
	"github.com/foresee-ledger/foresee/network/internal/probe"
)

// endorsedHeight returns the height that an endorsing peer signs for.
func endorsedHeight(c probe.Client, endorser embedded.Peer) uint64 {
	proposal, err := c.Network.GetContract("qscc").NewProposal("GetChainInfo",
		client.WithArguments(embedded.Channel), client.WithEndorsingOrganizations(string(endorser)))
	probe.Check(c.T, err)
	tx, err := proposal.Endorse()
	probe.Check(c.T, err)
	var chain common.BlockchainInfo
	probe.Check(c.T, proto.Unmarshal(tx.Result(), &chain))
	return chain.GetHeight()
}

func TestALaggingEndorserAnswersAloneAndDisagrees(t *testing.T) {
	for _, lagging := range []embedded.Peer{embedded.Org1Peer, embedded.Org2Peer} {
		ledger, c := open(t, t.TempDir())
		c.Commit("put a 1", "put k 1", "put z 1")
		probe.Check(t, ledger.Lag(t.Context(), lagging))
		c.Commit("put k 2", "put l 2")
		probe.Check(t, ledger.Lag(t.Context(), lagging)) // It stays where it is.
		probe.Equal(t, "height", c.Chain().GetHeight(), 3)
		probe.Equal(t, "stale value", c.Evaluate("get k"), "k=1")
		probe.Equal(t, "stale scan", c.Evaluate("scan b z"), "k")
		probe.Equal(t, "endorsed height", endorsedHeight(c, lagging), 2)

		_, err := c.Propose("get l").Endorse()
		probe.Fails(t, err, "ProposalResponsePayloads do not match")
		probe.Equal(t, "code", status.Code(err), codes.Aborted)
		c.Commit("get a", "put m 3") // The peers agree on what no later block has touched.

		ledger.CatchUp()
		probe.Equal(t, "scan", c.Evaluate("scan b z"), "k l m")
		c.Commit("get l")
	}
}

func TestLaggingEndorsersAgreeOnAStaleRead(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	probe.Check(t, ledger.Lag(t.Context(), embedded.Org1Peer, embedded.Org2Peer))
	c.Commit("get k", "put k 1")
	c.Submit(c.Endorse("get k", "put k 2"), conflict)
	ledger.CatchUp()
	c.Commit("get k", "put k 2")
}

func TestEndorsersAreAheadOfALaggingGateway(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	probe.Check(t, ledger.Lag(t.Context(), embedded.GatewayPeer))
	blocks, err := c.Network.BlockEvents(t.Context(), client.WithStartBlock(1))
	probe.Check(t, err)
	commit := c.Send(c.Endorse("put k 1"))
	probe.Equal(t, "value", c.Evaluate("get k"), "k=1")
	probe.Equal(t, "height", c.Chain().GetHeight(), 1)
	probe.Equal(t, "endorsed height", endorsedHeight(c, embedded.Org1Peer), 2)
	_, err = c.Network.GetContract("qscc").EvaluateTransaction("GetBlockByNumber", embedded.Channel, "1")
	probe.Fails(t, err, "there is no block 1")
	brief, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = commit.StatusWithContext(brief)
	probe.Equal(t, "commit status", status.Code(err), codes.DeadlineExceeded)
	select {
	case <-blocks:
		t.Fatal("the gateway's peer sent a block that it lacks")
	default:
	}

	ledger.CatchUp()
	probe.Equal(t, "block", (<-blocks).GetHeader().GetNumber(), 1)
	c.Await(commit, valid)
	probe.Equal(t, "height", c.Chain().GetHeight(), 2)
}

func TestLagNeedsPeersThatExist(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	probe.Fails(t, ledger.Lag(t.Context()), "at least one peer")
	probe.Fails(t, ledger.Lag(t.Context(), embedded.Org2Peer, "Org3MSP"), `no peer "Org3MSP"`)
	c.Commit("put k 1")
	probe.Equal(t, "value", c.Evaluate("get k"), "k=1")
}
