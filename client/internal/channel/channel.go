// Package channel is the SDK's only use of fabric-gateway: it calls Foresee's
// chaincode on one channel, and decodes what blocks did to its world state.
package channel

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-gateway/pkg/identity"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/msp"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

const (
	callTimeout = 30 * time.Second
	qscc        = "qscc"
)

// large lifts gRPC's limit of 4 MiB to Fabric's own. Past the limit, a stream of
// blocks ends with no error.
var large = grpc.MaxCallRecvMsgSize(100 << 20)

// ErrUnreachable marks a peer that did not answer.
var ErrUnreachable = errors.New("the network could not be reached")

// Channel is one member's access to one deployment of the chaincode.
type Channel struct {
	gateway  *gateway.Gateway
	network  *gateway.Network
	contract *gateway.Contract
}

// New returns access to the chaincode. It makes no call.
func New(gw *gateway.Gateway, channel, chaincode string) *Channel {
	network := gw.GetNetwork(channel)
	return &Channel{gw, network, network.GetContract(chaincode)}
}

// Name identifies the deployment, as "channel/chaincode".
func (c *Channel) Name() string { return c.network.Name() + "/" + c.contract.ChaincodeName() }

// MSP returns the member's organisation.
func (c *Channel) MSP() string { return c.gateway.Identity().MspID() }

// Creator is a member's identity, as the chaincode gets it.
type Creator struct{ identity identity.Identity }

// Creator returns the member's identity.
func (c *Channel) Creator() Creator { return Creator{c.gateway.Identity()} }

// GetCreator is the method of that name of a chaincode's stub.
func (c Creator) GetCreator() ([]byte, error) {
	return proto.Marshal(&msp.SerializedIdentity{Mspid: c.identity.MspID(), IdBytes: c.identity.Credentials()})
}

// Tip is the end of a chain.
type Tip struct {
	Height uint64 // the number of blocks
	Hash   []byte // of the last one
}

// Tip asks the peer how far its chain has got.
func (c *Channel) Tip(ctx context.Context) (Tip, error) {
	answer, err := c.askQSCC(ctx, "GetChainInfo", c.network.Name())
	if err != nil {
		return Tip{}, fmt.Errorf("ask for the height of the channel %q: %w", c.network.Name(), err)
	}
	return parseTip(answer)
}

func parseTip(answer []byte) (Tip, error) {
	var d fabricmsg.Decoder
	info := fabricmsg.Decode[common.BlockchainInfo](&d, answer)
	return Tip{info.GetHeight(), info.GetCurrentBlockHash()}, d.Err
}

// PredatesSnapshot reports whether the peer says that it lacks this block
// because it joined the channel from a later snapshot.
func (c *Channel) PredatesSnapshot(ctx context.Context, number uint64) bool {
	_, err := c.askQSCC(ctx, "GetBlockByNumber", c.network.Name(), strconv.FormatUint(number, 10))
	return err != nil && strings.Contains(err.Error(), "bootstrapped from a snapshot")
}

// Blocks streams blocks from the given number on. The stream closes, with no
// cause given, when it breaks or ctx ends. The caller must drain it.
func (c *Channel) Blocks(ctx context.Context, from uint64) (<-chan *common.Block, error) {
	request, err := c.network.NewBlockEventsRequest(gateway.WithStartBlock(from))
	if err != nil {
		return nil, err
	}
	return request.Events(ctx, large)
}

// askQSCC calls a function of the system chaincode that reads the chain. The gateway
// gives it to its own peer, or to one of that peer's organisation that is ahead.
func (c *Channel) askQSCC(ctx context.Context, function string, arguments ...string) ([]byte, error) {
	proposal, err := c.network.GetContract(qscc).NewProposal(function, gateway.WithArguments(arguments...))
	if err != nil {
		return nil, err
	}
	return call(ctx, func(ctx context.Context) ([]byte, error) { return proposal.EvaluateWithContext(ctx, large) })
}

// Endorse has a call of the chaincode endorsed. The chaincode's own no is a
// [*wire.RefusalError]. The endorsers may be ahead of the mirror or behind it, so
// neither a yes nor a no says anything of the ledger at the mirror's height.
func (c *Channel) Endorse(ctx context.Context, function string, arguments ...string) (*gateway.Transaction, error) {
	return endorse(ctx, c.contract, function, gateway.WithArguments(arguments...))
}

func endorse(ctx context.Context, contract *gateway.Contract, function string, options ...gateway.ProposalOption) (*gateway.Transaction, error) {
	proposal, err := contract.NewProposal(function, options...)
	if err != nil {
		return nil, err
	}
	return call(ctx, func(ctx context.Context) (*gateway.Transaction, error) {
		return proposal.EndorseWithContext(ctx, large)
	})
}

// Restore reads what [gateway.Transaction.Bytes] wrote. It returns nil if the
// transaction is damaged or was proposed by someone else, who alone can sign it.
func (c *Channel) Restore(data []byte) *gateway.Transaction {
	tx, err := c.gateway.NewTransaction(data)
	if err != nil {
		return nil
	}
	if call, err := c.Inspect(tx); err != nil || call.MSP != c.MSP() || !bytes.Equal(call.credentials, c.gateway.Identity().Credentials()) {
		return nil
	}
	return tx
}

// Send hands a transaction to the orderer. It is signed the first time, so a
// repeat sends the same bytes. After an error it may have arrived all the same.
func (c *Channel) Send(ctx context.Context, tx *gateway.Transaction) error {
	_, err := call(ctx, func(ctx context.Context) (*gateway.Commit, error) { return tx.SubmitWithContext(ctx) })
	return err
}
