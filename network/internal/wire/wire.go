// Package wire reads and builds Fabric's nested protobuf messages: proposals,
// transactions and blocks.
package wire

import (
	"fmt"

	"google.golang.org/protobuf/proto"
)

// The names of the embedded ledger's only channel and of the chaincodes on it.
const (
	Channel   = "foresee"
	Chaincode = "foresee"
	Lifecycle = "_lifecycle"
)

// Encoder marshals messages and keeps the first error, so that a message which
// holds others as bytes can be written as one expression.
type Encoder struct{ Err error }

// Bytes marshals message. Equal messages give equal bytes.
func (e *Encoder) Bytes(message proto.Message) []byte {
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(message)
	if err != nil && e.Err == nil {
		e.Err = fmt.Errorf("encode %s: %w", proto.MessageName(message), err)
	}
	return encoded
}

// Decoder unmarshals messages and keeps the first error.
type Decoder struct{ Err error }

// Message is a pointer to the generated protobuf type M.
type Message[M any] interface {
	*M
	proto.Message
}

// Decode unmarshals encoded as a new M. The result is never nil, and is
// meaningful only while d.Err is nil.
func Decode[M any, P Message[M]](d *Decoder, encoded []byte) P {
	message := P(new(M))
	if d.Err != nil {
		return message
	}
	if err := proto.Unmarshal(encoded, message); err != nil {
		d.Err = fmt.Errorf("malformed %s: %w", proto.MessageName(message), err)
	}
	return message
}
