package probe

import (
	"context"
	"strings"
	"testing"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// Client drives the chaincode of [New] through the official client.
type Client struct {
	T        testing.TB
	Gateway  *client.Gateway
	Network  *client.Network
	Contract *client.Contract
	// OtherPeer, if set, is waited for too after each commit. Until it has the
	// block, its endorsements differ.
	OtherPeer *client.Gateway
}

// NewClient takes over gw, and closes it when the test ends.
func NewClient(t testing.TB, gw *client.Gateway) Client {
	t.Cleanup(func() { Check(t, gw.Close()) })
	network := gw.GetNetwork(wire.Channel)
	return Client{T: t, Gateway: gw, Network: network, Contract: network.GetContract(wire.Chaincode)}
}

// Check ends the test if there is an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(wire.Explain(err))
	}
}

// Equal fails the test unless the values are equal.
func Equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// Fails fails the test unless err, or a detail of it, mentions cause.
func Fails(t testing.TB, err error, cause string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want one with %q", cause)
	} else if !strings.Contains(wire.Explain(err), cause) {
		t.Errorf("got %q, want an error with %q", wire.Explain(err), cause)
	}
}

// Propose makes a proposal to run the steps.
func (c Client) Propose(steps ...string) *client.Proposal {
	c.T.Helper()
	proposal, err := c.Contract.NewProposal(Function, client.WithArguments(steps...))
	Check(c.T, err)
	return proposal
}

// Evaluate returns what the steps yield.
func (c Client) Evaluate(steps ...string) string {
	c.T.Helper()
	result, err := c.Propose(steps...).Evaluate()
	Check(c.T, err)
	return string(result)
}

// Endorse returns the endorsed transaction of the steps.
func (c Client) Endorse(steps ...string) *client.Transaction {
	c.T.Helper()
	tx, err := c.Propose(steps...).Endorse()
	Check(c.T, err)
	return tx
}

// Send submits tx without waiting for its block.
func (c Client) Send(tx *client.Transaction) *client.Commit {
	c.T.Helper()
	commit, err := tx.Submit()
	Check(c.T, err)
	return commit
}

// Await checks the code with which a transaction is committed, and returns the
// number of its block.
func (c Client) Await(commit *client.Commit, want peer.TxValidationCode) uint64 {
	c.T.Helper()
	result, err := commit.Status()
	Check(c.T, err)
	Equal(c.T, "commit status", result.Code, want)
	if c.OtherPeer != nil {
		request, err := commit.Bytes()
		Check(c.T, err)
		commit, err = c.OtherPeer.NewCommit(request)
		Check(c.T, err)
		_, err = commit.Status()
		Check(c.T, err)
	}
	return result.BlockNumber
}

// Submit is [Client.Send] and then [Client.Await].
func (c Client) Submit(tx *client.Transaction, want peer.TxValidationCode) uint64 {
	c.T.Helper()
	return c.Await(c.Send(tx), want)
}

// Commit commits the steps, and returns the number of their block.
func (c Client) Commit(steps ...string) uint64 {
	c.T.Helper()
	return c.Submit(c.Endorse(steps...), peer.TxValidationCode_VALID)
}

// Query calls a function of qscc, and decodes its answer into result.
func (c Client) Query(result proto.Message, function string, args ...string) {
	c.T.Helper()
	encoded, err := c.Network.GetContract("qscc").EvaluateTransaction(function, append([]string{wire.Channel}, args...)...)
	Check(c.T, err)
	Check(c.T, proto.Unmarshal(encoded, result))
}

// Chain returns the height and the last hashes.
func (c Client) Chain() *common.BlockchainInfo {
	c.T.Helper()
	chain := &common.BlockchainInfo{}
	c.Query(chain, "GetChainInfo")
	return chain
}

// Block waits for a block, and returns it as the Deliver service sends it.
func (c Client) Block(number uint64) *common.Block {
	c.T.Helper()
	ctx, cancel := context.WithCancel(c.T.Context())
	defer cancel()
	blocks, err := c.Network.BlockEvents(ctx, client.WithStartBlock(number))
	Check(c.T, err)
	block := <-blocks
	if block == nil {
		c.T.Fatalf("the stream ended before block %d", number)
	}
	return block
}

// Codes waits for a block, and returns its validation codes joined by spaces.
func (c Client) Codes(number uint64) string {
	c.T.Helper()
	var codes []string
	for _, flag := range c.Block(number).GetMetadata().GetMetadata()[common.BlockMetadataIndex_TRANSACTIONS_FILTER] {
		codes = append(codes, peer.TxValidationCode(flag).String())
	}
	return strings.Join(codes, " ")
}
