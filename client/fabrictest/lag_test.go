package fabrictest_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/network/local"
)

// lagging is real Fabric, on which Org2's peer can be kept one block behind.
type lagging struct {
	suite
	nodes *local.Network
}

const itemSchema = "relation Item(id int).\n"

func startLagging(t *testing.T) lagging {
	l, nodes := startFabric(t)
	s := lagging{suite{l.join(t, org1, t.TempDir()), l}, nodes}
	check(t, s.DefineSchema(t.Context(), "schema.dl", itemSchema))
	s.settle()
	return s
}

// commitWithoutOrg2 commits a call while Org2's peer is down. When that peer is
// back the orderer is down, so the peer lacks the block until catchUp.
func (s lagging) commitWithoutOrg2(function string, arguments ...string) {
	ctx := s.t.Context()
	proposal, err := s.contract.NewProposal(function, gateway.WithArguments(arguments...))
	check(s.t, err)
	tx, err := proposal.Endorse()
	check(s.t, err)
	check(s.t, s.nodes.Stop(ctx, local.Org2Peer))
	commit, err := tx.Submit()
	check(s.t, err)
	status, err := commit.Status()
	if check(s.t, err); !status.Successful {
		s.t.Fatalf("%s failed with %s", function, status.Code)
	}
	check(s.t, s.nodes.Stop(ctx, local.Orderer))
	check(s.t, s.nodes.Start(ctx, local.Org2Peer))
	s.awaitOrg2()
}

// awaitOrg2 returns once Org1's gateway reaches the chaincode on Org2's peer.
func (s lagging) awaitOrg2() {
	eventually(s.t, func() bool {
		_, err := s.contract.Evaluate("GetSchema", gateway.WithEndorsingOrganizations(org2))
		return err == nil
	})
}

// whileCatchingUp begins the call at once, and the orderer takes a while to start.
func (s lagging) whileCatchingUp(call func() error) {
	started := make(chan error)
	go func() { started <- s.nodes.Start(s.t.Context(), local.Orderer) }()
	check(s.t, errors.Join(call(), <-started))
}

// uninstall takes the chaincode from Org1's peer, until all nodes next run.
func (s lagging) uninstall() {
	ctx := s.t.Context()
	check(s.t, s.nodes.Stop(ctx, local.Org1Peer))
	nodes, err := s.nodes.Status(ctx)
	check(s.t, err)
	for _, node := range nodes {
		if node.Node == local.Org1Peer {
			check(s.t, os.RemoveAll(filepath.Join(filepath.Dir(node.Log), "data", "lifecycle", "chaincodes")))
		}
	}
	check(s.t, s.nodes.Start(ctx, local.Org1Peer))
	s.awaitOrg2()
}

func TestFabricJoinThroughAPeerWithoutBlocksOrChaincode(t *testing.T) {
	s, ctx := startLagging(t), t.Context()
	expectViolated := func(m member) {
		t.Helper()
		check(t, m.SetRules(ctx, "rules.dl", "deny over_cap: sum(x) > 100 :- Item(x)."))
		report, err := m.Check(ctx)
		if check(t, err); report.Verdict() != dcsat.Violated {
			t.Fatalf("the verdict is %s, though the cap is broken", report.Verdict())
		}
	}
	check(t, s.nodes.DropBlocks(ctx))
	s.commitWithoutOrg2("Append", `{"Item": [[150]]}`, "")
	s.uninstall()

	joined := s.ledger.join(t, org1, t.TempDir())
	if _, err := joined.Schema(ctx); !errors.Is(err, client.ErrStale) {
		expectViolated(joined)
		t.Fatalf("got the error %v, want ErrStale", err)
	}

	// Org2's peer catches up. One node is always down, so nothing installs the chaincode again.
	check(t, s.nodes.Stop(ctx, local.Org1Peer))
	check(t, s.nodes.Start(ctx, local.Orderer))
	s.ledger.join(t, org2, t.TempDir()).awaitItems(1)
	check(t, s.nodes.Stop(ctx, local.Orderer))
	check(t, s.nodes.Start(ctx, local.Org1Peer))
	s.awaitOrg2()
	expectViolated(joined)
}

func (m member) awaitItems(n int) {
	eventually(m.t, func() bool { return len(worldState[item](m, "Item")) == n })
}

func TestFabricSecondChangeOfSchema(t *testing.T) {
	s := startLagging(t)
	const first = itemSchema + "relation Extra(id int).\n"
	s.commitWithoutOrg2("DefineSchema", first, "")
	s.whileCatchingUp(func() error { return s.DefineSchema(t.Context(), "schema.dl", first+"relation More(id int).") })
	schema, err := s.Schema(t.Context())
	if check(t, err); schema.Relation("More") == nil {
		t.Error("the second change is missing")
	}
}
