package conformance_test

import (
	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"

	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/local"
)

func (s suite) snapshot() {
	proposal := s.Propose("put snapshot old", "event dropped a")
	old := s.endorse(proposal)
	commit := s.Send(old)
	last := s.Await(commit, valid)
	held := s.Endorse("get snapshot", "put snapshot new")
	want := s.Chain()
	probe.Check(s.T, s.ledger.DropBlocks(s.T.Context()))

	want.BootstrappingSnapshotInfo = &common.BootstrappingSnapshotInfo{LastBlockInSnapshot: last}
	probe.Equal(s.T, "chain", s.Chain().String(), want.String())
	probe.Equal(s.T, "state", s.Evaluate("get snapshot"), "snapshot=old")

	for _, start := range []uint64{0, last} {
		blocks, err := s.Network.BlockEvents(s.T.Context(), client.WithStartBlock(start))
		probe.Check(s.T, err)
		_, open := <-blocks
		probe.Equal(s.T, "a stream of old blocks goes on", open, false)
		events, err := s.Network.ChaincodeEvents(s.T.Context(), local.Chaincode, client.WithStartBlock(start))
		probe.Check(s.T, err)
		_, open = <-events
		probe.Equal(s.T, "a stream of old events goes on", open, false)
	}
	for function, key := range map[string]string{"GetBlockByNumber": "0", "GetBlockByTxID": old.TransactionID(), "GetTransactionByID": old.TransactionID()} {
		_, err := s.Network.GetContract("qscc").EvaluateTransaction(function, local.Channel, key)
		probe.Fails(s.T, err, "bootstrapped from a snapshot")
	}
	s.wantNoStatus(commit)
	again := s.endorse(proposal) // Only validation still knows that the id is spent.

	probe.Equal(s.T, "block of a held envelope", s.Submit(held, valid), last+1)
	probe.Equal(s.T, "previous hash", string(s.Block(last+1).GetHeader().GetPreviousHash()), string(want.GetCurrentBlockHash()))
	s.Send(again)
	probe.Equal(s.T, "an old id", s.Codes(last+2), "DUPLICATE_TXID")

	probe.Check(s.T, s.ledger.restart(s.T.Context()))
	s = join(s.T, s.ledger, false)
	probe.Equal(s.T, "last block in the snapshot after a restart", s.Chain().GetBootstrappingSnapshotInfo().GetLastBlockInSnapshot(), last)
	probe.Equal(s.T, "state after a restart", s.Evaluate("get snapshot"), "snapshot=new")
}
