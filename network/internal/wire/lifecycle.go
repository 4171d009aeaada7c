package wire

import (
	"github.com/hyperledger/fabric-protos-go-apiv2/peer/lifecycle"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

// SequenceKey is the key, in the [Lifecycle] namespace, that counts the
// definitions of [Chaincode].
const SequenceKey = "namespaces/fields/" + Chaincode + "/Sequence"

// EncodeSequence returns the value of [SequenceKey].
func EncodeSequence(e *Encoder, sequence int64) []byte {
	return e.Bytes(&lifecycle.StateData{Type: &lifecycle.StateData_Int64{Int64: sequence}})
}

// ParseSequence reads the value of [SequenceKey].
func ParseSequence(value []byte) (int64, error) {
	var d fabricmsg.Decoder
	sequence := fabricmsg.Decode[lifecycle.StateData](&d, value).GetInt64()
	return sequence, d.Err
}
