// Package fabricmsg has what both the client and the embedded ledger need in
// order to read Fabric's nested protocol messages.
package fabricmsg

import (
	"crypto/sha256"
	"encoding/asn1"
	"fmt"
	"math/big"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"google.golang.org/protobuf/proto"
)

// Decoder keeps the first error of a series of calls to [Decode].
type Decoder struct{ Err error }

// Decode reads one message. After an error it returns empty ones, whose getters
// are safe to call.
func Decode[T any, P interface {
	*T
	proto.Message
}](d *Decoder, data []byte) P {
	message := P(new(T))
	if d.Err == nil {
		if err := proto.Unmarshal(data, message); err != nil {
			d.Err = fmt.Errorf("decode %s: %w", message.ProtoReflect().Descriptor().Name(), err)
		}
	}
	return message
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
	hash := sha256.Sum256(encoded)
	return hash[:], nil
}
