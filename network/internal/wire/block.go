package wire

import (
	"fmt"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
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
		var d fabricmsg.Decoder
		envelope, err := ParseEnvelope(fabricmsg.Decode[common.Envelope](&d, encoded))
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
	var d fabricmsg.Decoder
	if event := fabricmsg.Decode[peer.ChaincodeEvent](&d, action.GetEvents()); d.Err == nil {
		return event
	}
	return nil
}
