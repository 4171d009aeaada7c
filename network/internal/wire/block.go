package wire

import (
	"encoding/asn1"
	"fmt"
	"math/big"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
)

// NewBlock builds the block that extends chain. codes[i] is the validation code
// of envelopes[i].
func NewBlock(chain *common.BlockchainInfo, envelopes [][]byte, codes []peer.TxValidationCode) *common.Block {
	flags := make([]byte, len(codes))
	for i, code := range codes {
		flags[i] = byte(code)
	}
	metadata := make([][]byte, len(common.BlockMetadataIndex_name))
	metadata[common.BlockMetadataIndex_TRANSACTIONS_FILTER] = flags
	return &common.Block{
		Header: &common.BlockHeader{
			Number:       chain.GetHeight(),
			PreviousHash: chain.GetCurrentBlockHash(),
			DataHash:     hash(envelopes...),
		},
		Data:     &common.BlockData{Data: envelopes},
		Metadata: &common.BlockMetadata{Metadata: metadata},
	}
}

// BlockHash returns the hash by which the next block refers to this one. Fabric
// takes it over ASN.1, because protobuf has no canonical encoding.
func BlockHash(header *common.BlockHeader) ([]byte, error) {
	encoded, err := asn1.Marshal(struct {
		Number                 *big.Int
		PreviousHash, DataHash []byte
	}{new(big.Int).SetUint64(header.GetNumber()), header.GetPreviousHash(), header.GetDataHash()})
	if err != nil {
		return nil, err
	}
	return hash(encoded), nil
}

// Outcome is what became of one envelope of a block.
type Outcome struct {
	*Envelope
	Code peer.TxValidationCode
}

// Outcomes lists a block's envelopes in order.
func Outcomes(block *common.Block) ([]Outcome, error) {
	envelopes, metadata := block.GetData().GetData(), block.GetMetadata().GetMetadata()
	const flags = common.BlockMetadataIndex_TRANSACTIONS_FILTER
	if len(metadata) <= int(flags) || len(metadata[flags]) != len(envelopes) {
		return nil, fmt.Errorf("block %d lacks validation codes", block.GetHeader().GetNumber())
	}
	outcomes := make([]Outcome, len(envelopes))
	for i, encoded := range envelopes {
		var d Decoder
		envelope, err := ParseEnvelope(Decode[common.Envelope](&d, encoded))
		if err != nil {
			return nil, fmt.Errorf("block %d, transaction %d: %w", block.GetHeader().GetNumber(), i, err)
		}
		outcomes[i] = Outcome{envelope, peer.TxValidationCode(metadata[flags][i])}
	}
	return outcomes, nil
}

// Event returns the event that the transaction set. It is nil if there is none,
// or if the envelope is not a well-formed chaincode transaction.
func (e *Envelope) Event() *peer.ChaincodeEvent {
	endorsed, err := e.Endorsed()
	if err != nil {
		return nil
	}
	action, err := endorsed.Action()
	if err != nil || len(action.GetEvents()) == 0 {
		return nil
	}
	var d Decoder
	if event := Decode[peer.ChaincodeEvent](&d, action.GetEvents()); d.Err == nil {
		return event
	}
	return nil
}
