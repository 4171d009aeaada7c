package orderer

import (
	"context"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"

	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// ensureGenesis gives an empty store block 0, and with it the chaincode's first
// definition. A random nonce makes the block's hash identify the ledger.
func ensureGenesis(ctx context.Context, s *store.Store) error {
	if chain, err := s.Chain(ctx); err != nil || chain.GetHeight() > 0 {
		return err
	}
	var e wire.Encoder
	signed := &common.Envelope{Payload: e.Bytes(&common.Payload{
		Header: wire.NewHeader(&e, common.HeaderType_CONFIG, nil, nil),
		Data:   e.Bytes(&common.ConfigEnvelope{Config: &common.Config{ChannelGroup: &common.ConfigGroup{}}}),
	})}
	definition := wire.Access{Namespace: wire.Lifecycle, KVRWSet: &kvrwset.KVRWSet{
		Writes: []*kvrwset.KVWrite{{Key: wire.SequenceKey, Value: wire.EncodeSequence(&e, 1)}},
	}}
	encoded := e.Bytes(signed)
	if e.Err != nil {
		return e.Err
	}
	envelope, err := wire.ParseEnvelope(signed)
	if err != nil {
		return err
	}
	return s.Append(ctx, func(draft *store.Draft) error {
		if draft.Number() > 0 {
			return nil // Another process was first.
		}
		return draft.Add(ctx, envelope.TxID, encoded, valid, []wire.Access{definition})
	})
}
