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

// Message is a pointer to the generated protobuf type M.
type Message[M any] interface {
	*M
	proto.Message
}
