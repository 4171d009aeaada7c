package channel

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// CommittedCall reads the call of a transaction from the block that has it.
func (c *Channel) CommittedCall(ctx context.Context, number uint64, txID string) (Call, error) {
	answer, err := c.askQSCC(ctx, "GetBlockByNumber", c.network.Name(), strconv.FormatUint(number, 10))
	if err != nil {
		return Call{}, err
	}
	var d fabricmsg.Decoder
	for _, encoded := range fabricmsg.Decode[common.Block](&d, answer).GetData().GetData() {
		var d fabricmsg.Decoder // Another's envelope may be rubbish.
		call, err := c.inspect(&d, c.decode(&d, fabricmsg.Decode[common.Envelope](&d, encoded)))
		if err == nil && call.TxID == txID {
			return call, nil
		}
	}
	return Call{}, fmt.Errorf("block %d has no call of the chaincode with the id %s", number, txID)
}

// Append reads the arguments of a call of Append.
func (call Call) Append(schema *model.Schema) (wire.Append, error) {
	// The contract API takes an optional contract's name, and either case of the first letter.
	function := call.Function[strings.LastIndex(call.Function, ":")+1:]
	if !strings.EqualFold(function, wire.AppendFunction) || len(call.Arguments) < 2 {
		return wire.Append{}, fmt.Errorf("it calls %q, not %s", call.Function, wire.AppendFunction)
	}
	return wire.ParseAppend(schema, call.Arguments[0], call.Arguments[1], call.TxID)
}
