// Package simulator runs a chaincode behind the real shim. It plays the peer's
// side of the shim protocol, and records what the chaincode reads and writes.
package simulator

import (
	"context"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// Simulator runs one chaincode. It is safe for concurrent use if that is.
type Simulator struct {
	Chaincode shim.Chaincode
	// QueryLimit is the peer's totalQueryLimit.
	QueryLimit int
}

// Run invokes the chaincode against view. An error means that the chaincode
// gave no response; a refusal is a response with a status of 400 or more.
func (s Simulator) Run(ctx context.Context, view *store.View, proposal *wire.Proposal) (*peer.ChaincodeAction, error) {
	// Every transaction depends on the definition that it ran under.
	definition, err := view.Get(ctx, wire.Lifecycle, wire.SequenceKey)
	if err != nil {
		return nil, err
	}
	state := newState(view, s.QueryLimit)
	completed, err := converse(ctx, s.Chaincode, proposal, state)
	if err != nil {
		return nil, err
	}
	var d fabricmsg.Decoder
	response := fabricmsg.Decode[peer.Response](&d, completed.GetPayload())
	if d.Err != nil {
		return nil, d.Err
	}
	var e wire.Encoder
	action := &peer.ChaincodeAction{
		ChaincodeId: &peer.ChaincodeID{Name: wire.Chaincode, Version: Version},
		Response:    response,
		Results: wire.EncodeAccesses(&e,
			wire.Access{Namespace: wire.Lifecycle, KVRWSet: &kvrwset.KVRWSet{Reads: []*kvrwset.KVRead{definition.Read()}}},
			state.access()),
	}
	if event := completed.GetChaincodeEvent(); event != nil {
		event.ChaincodeId, event.TxId = wire.Chaincode, proposal.TxID
		action.Events = e.Bytes(event)
	}
	return action, e.Err
}

// Version is the version in the chaincode's definition. An upgrade keeps it.
const Version = "1.0"
