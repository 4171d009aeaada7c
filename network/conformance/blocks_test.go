package conformance_test

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/internal/wire"
	"github.com/foresee-ledger/foresee/network/local"
)

func (s suite) largeBlock() {
	small, large := s.Commit("put large 1"), s.Commit("fill large 5000000")
	conn, err := s.ledger.dial(s.T.Context())
	probe.Check(s.T, err)
	defer conn.Close()
	plain := connect(s.T, s.ledger, local.Member{MSPID: "Org1MSP"}, client.WithClientConnection(conn))
	blocks, err := plain.Network.BlockEvents(s.T.Context(), client.WithStartBlock(small))
	probe.Check(s.T, err)
	probe.Equal(s.T, "first block", (<-blocks).GetHeader().GetNumber(), small)
	_, open := <-blocks
	probe.Equal(s.T, "the stream goes on", open, false)
	probe.Equal(s.T, "with a higher limit", s.Codes(large), "VALID")
}

func (s suite) emptyCheckpoint() {
	past := s.Commit("put checkpoint 1")
	blocks, err := s.Network.BlockEvents(s.T.Context(), client.WithCheckpoint(new(client.InMemoryCheckpointer)))
	probe.Check(s.T, err)
	for range 20 { // The client does not wait for the peer to take its request.
		s.Commit("put checkpoint 2")
		select {
		case block := <-blocks:
			if number := block.GetHeader().GetNumber(); number <= past {
				s.T.Errorf("the stream began at block %d, and not after %d", number, past)
			}
			return
		default:
		}
	}
	s.T.Error("the stream gave no new block")
}

func (s suite) startBeyondChain() {
	height := s.Commit("put beyond 1") + 1
	beyond, err := s.Network.BlockEvents(s.T.Context(), client.WithStartBlock(height+1))
	probe.Check(s.T, err)
	_, open := <-beyond
	probe.Equal(s.T, "the stream goes on", open, false)

	next, err := s.Network.BlockEvents(s.T.Context(), client.WithStartBlock(height))
	probe.Check(s.T, err)
	s.Commit("put beyond 2")
	probe.Equal(s.T, "next block", (<-next).GetHeader().GetNumber(), height)
}

func (s suite) events() {
	winner, loser := s.Endorse("get event", "put event 1", "event won a"), s.Endorse("get event", "event lost b")
	first := s.Submit(winner, valid)
	s.Submit(loser, conflict)
	s.Commit("event later c")

	next := func(events <-chan *client.ChaincodeEvent) *client.ChaincodeEvent {
		event := <-events
		if event == nil {
			s.T.Fatal("the stream of events ended")
		}
		return event
	}
	events, err := s.Network.ChaincodeEvents(s.T.Context(), local.Chaincode, client.WithStartBlock(first))
	probe.Check(s.T, err)
	won := next(events)
	probe.Equal(s.T, "event", fmt.Sprint(*won), fmt.Sprint(client.ChaincodeEvent{
		BlockNumber: first, TransactionID: winner.TransactionID(), ChaincodeName: local.Chaincode, EventName: "won", Payload: []byte("a"),
	}))
	probe.Equal(s.T, "next event", next(events).EventName, "later")

	var checkpoint client.InMemoryCheckpointer
	checkpoint.CheckpointChaincodeEvent(won)
	events, err = s.Network.ChaincodeEvents(s.T.Context(), local.Chaincode, client.WithCheckpoint(&checkpoint))
	probe.Check(s.T, err)
	probe.Equal(s.T, "event after the checkpoint", next(events).EventName, "later")

	filtered, err := s.Network.FilteredBlockEvents(s.T.Context(), client.WithStartBlock(first+1))
	probe.Check(s.T, err)
	event := &peer.ChaincodeEvent{ChaincodeId: local.Chaincode, TxId: loser.TransactionID(), EventName: "lost"}
	want := &peer.FilteredBlock{ChannelId: local.Channel, Number: first + 1, FilteredTransactions: []*peer.FilteredTransaction{{
		Txid: loser.TransactionID(), Type: common.HeaderType_ENDORSER_TRANSACTION, TxValidationCode: conflict,
		Data: &peer.FilteredTransaction_TransactionActions{TransactionActions: &peer.FilteredTransactionActions{
			ChaincodeActions: []*peer.FilteredChaincodeAction{{ChaincodeEvent: event}},
		}},
	}}}
	probe.Equal(s.T, "filtered block", (<-filtered).String(), want.String())
}

func (s suite) qscc() {
	tx := s.Endorse("put queried 1")
	number := s.Submit(tx, valid)
	block, chain := s.Block(number), s.Chain()
	hash, err := fabricmsg.BlockHash(block.GetHeader())
	probe.Check(s.T, err)
	want := &common.BlockchainInfo{Height: number + 1, CurrentBlockHash: hash, PreviousBlockHash: block.GetHeader().GetPreviousHash()}
	probe.Equal(s.T, "chain", chain.String(), want.String())
	probe.Equal(s.T, "data hash", [sha256.Size]byte(block.GetHeader().GetDataHash()), sha256.Sum256(slices.Concat(block.GetData().GetData()...)))

	for function, key := range map[string]string{"GetBlockByNumber": strconv.FormatUint(number, 10), "GetBlockByTxID": tx.TransactionID()} {
		var found common.Block
		s.Query(&found, function, key)
		probe.Equal(s.T, function+" gives the block", proto.Equal(&found, block), true)
	}
	var processed peer.ProcessedTransaction
	s.Query(&processed, "GetTransactionByID", tx.TransactionID())
	probe.Equal(s.T, "GetTransactionByID gives the envelope", proto.Equal(&processed, &peer.ProcessedTransaction{TransactionEnvelope: s.envelope(tx)}), true)

	qscc := s.Network.GetContract("qscc")
	_, err = qscc.EvaluateTransaction("GetTransactionByID", local.Channel, "abc")
	probe.Fails(s.T, err, "no such transaction ID [abc]")
	_, err = qscc.EvaluateTransaction("GetBlockByNumber", local.Channel, "999999")
	probe.Fails(s.T, err, "999999")

	outcomes, err := wire.Outcomes(s.Block(0))
	probe.Check(s.T, err)
	probe.Equal(s.T, "type of block 0", outcomes[0].Type, common.HeaderType_CONFIG)
}
