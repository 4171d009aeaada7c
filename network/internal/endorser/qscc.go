package endorser

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// qscc is Fabric's system chaincode for reading the chain.
const qscc = "qscc"

func queryLedger(ctx context.Context, view *store.View, args [][]byte) (*peer.ChaincodeAction, error) {
	action := &peer.ChaincodeAction{ChaincodeId: &peer.ChaincodeID{Name: qscc}}
	var e wire.Encoder
	if result, err := query(ctx, view, args); err != nil {
		action.Response = shim.Error(err.Error())
	} else {
		action.Response = shim.Success(e.Bytes(result))
	}
	return action, e.Err
}

func query(ctx context.Context, view *store.View, args [][]byte) (proto.Message, error) {
	if len(args) < 2 {
		return nil, fmt.Errorf("%s takes a function and a channel", qscc)
	}
	if err := wire.CheckChannel(string(args[1])); err != nil {
		return nil, err
	}
	function := string(args[0])
	if function == "GetChainInfo" {
		return chainInfo(ctx, view)
	}
	if len(args) < 3 {
		return nil, fmt.Errorf("%.80q takes a channel and a block number or transaction id", function)
	}
	switch key := string(args[2]); function {
	case "GetBlockByNumber":
		return blockByNumber(ctx, view, key)
	case "GetBlockByTxID":
		return blockOf(ctx, view, key)
	case "GetTransactionByID":
		return transaction(ctx, view, key)
	default:
		return nil, fmt.Errorf("the embedded ledger's %s has GetChainInfo, GetBlockByNumber, GetBlockByTxID and GetTransactionByID, but no %.80q", qscc, function)
	}
}

func chainInfo(ctx context.Context, view *store.View) (*common.BlockchainInfo, error) {
	chain, err := view.Chain(ctx)
	if err != nil {
		return nil, err
	}
	first, err := view.FirstBlock(ctx)
	if first > 0 {
		chain.BootstrappingSnapshotInfo = &common.BootstrappingSnapshotInfo{LastBlockInSnapshot: first - 1}
	}
	return chain, err
}

func blockByNumber(ctx context.Context, view *store.View, text string) (*common.Block, error) {
	number, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return nil, fmt.Errorf("%.80q is not a block number", text)
	}
	block, err := view.Block(ctx, number)
	if err == nil && block == nil {
		return nil, fmt.Errorf("there is no block %d", number)
	}
	return block, err
}

func blockOf(ctx context.Context, view *store.View, txID string) (*common.Block, error) {
	status, err := view.Status(ctx, txID)
	if err != nil {
		return nil, err
	} else if status == nil {
		// Applications match on the start of this text.
		return nil, fmt.Errorf("no such transaction ID [%s] in any block", strings.ToValidUTF8(txID, "?"))
	}
	return view.Block(ctx, status.Block)
}

// transaction returns the first envelope under an id.
func transaction(ctx context.Context, view *store.View, txID string) (*peer.ProcessedTransaction, error) {
	block, err := blockOf(ctx, view, txID)
	if err != nil {
		return nil, err
	}
	outcomes, err := wire.Outcomes(block)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(outcomes, func(outcome wire.Outcome) bool { return outcome.TxID == txID })
	if i < 0 {
		return nil, fmt.Errorf("the ledger is damaged: block %d lacks transaction %s", block.GetHeader().GetNumber(), txID)
	}
	var d fabricmsg.Decoder
	envelope := fabricmsg.Decode[common.Envelope](&d, block.GetData().GetData()[i])
	return &peer.ProcessedTransaction{TransactionEnvelope: envelope, ValidationCode: int32(outcomes[i].Code)}, d.Err
}
