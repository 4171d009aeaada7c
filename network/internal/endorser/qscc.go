package endorser

import (
	"context"
	"fmt"
	"strconv"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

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
	switch function := string(args[0]); function {
	case "GetChainInfo":
		return view.Chain(ctx)
	case "GetBlockByNumber":
		if len(args) < 3 {
			return nil, fmt.Errorf("%s takes a channel and a block number", function)
		}
		number, err := strconv.ParseUint(string(args[2]), 10, 64)
		if err != nil {
			return nil, fmt.Errorf("%q is not a block number", args[2])
		}
		block, err := view.Block(ctx, number)
		if err == nil && block == nil {
			return nil, fmt.Errorf("there is no block %d", number)
		}
		return block, err
	default:
		return nil, fmt.Errorf("the embedded ledger's %s has GetChainInfo and GetBlockByNumber, but no %q", qscc, function)
	}
}
