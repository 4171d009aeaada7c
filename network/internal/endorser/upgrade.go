package endorser

import (
	"context"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer/lifecycle"

	"github.com/foresee-ledger/foresee/network/internal/membership"
	"github.com/foresee-ledger/foresee/network/internal/simulator"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// EndorseUpgrade returns a signed transaction in which an administrator raises
// the sequence of the chaincode's definition by one.
func (p *Peers) EndorseUpgrade(ctx context.Context) (*common.Envelope, error) {
	admin, err := p.Members.Signer(ctx, membership.Principal{MSPID: membership.Endorsers[0], Role: membership.Admin})
	if err != nil {
		return nil, err
	}
	definition, err := p.Store.Get(ctx, wire.Lifecycle, wire.SequenceKey)
	if err != nil {
		return nil, err
	}
	sequence, err := wire.ParseSequence(definition.Value)
	if err != nil {
		return nil, err
	}
	var e wire.Encoder
	args := e.Bytes(&lifecycle.CommitChaincodeDefinitionArgs{Name: wire.Chaincode, Version: simulator.Version, Sequence: sequence + 1})
	results := wire.EncodeAccesses(&e, wire.Access{Namespace: wire.Lifecycle, KVRWSet: &kvrwset.KVRWSet{
		Reads:  []*kvrwset.KVRead{definition.Read()},
		Writes: []*kvrwset.KVWrite{{Key: wire.SequenceKey, Value: wire.EncodeSequence(&e, sequence+1)}},
	}})
	if e.Err != nil {
		return nil, e.Err
	}
	proposal, err := wire.NewProposal(admin.Creator, wire.Lifecycle, []byte("CommitChaincodeDefinition"), args)
	if err != nil {
		return nil, err
	}
	payload, err := proposal.ResponsePayload(&peer.ChaincodeAction{
		ChaincodeId: &peer.ChaincodeID{Name: wire.Lifecycle},
		Response:    shim.Success(nil),
		Results:     results,
	})
	if err != nil {
		return nil, err
	}
	envelope, err := p.sign(ctx, proposal, payload, membership.Endorsers)
	if err != nil {
		return nil, err
	}
	envelope.Signature, err = admin.Sign(envelope.GetPayload())
	return envelope, err
}
