package simulator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// batchSize is how many keys a v3.1 peer takes in one message by default.
const batchSize = 1000

// converse takes a shim from registration to the end of one transaction, and
// returns its COMPLETED message. A shim costs only a few goroutines, and one for
// each run means that runs share nothing, not even when their ids are equal.
func converse(ctx context.Context, chaincode shim.Chaincode, proposal *wire.Proposal, state *state) (*peer.ChaincodeMessage, error) {
	var e wire.Encoder
	opening := []*peer.ChaincodeMessage{
		{Type: peer.ChaincodeMessage_REGISTERED},
		{Type: peer.ChaincodeMessage_READY, Payload: e.Bytes(&peer.ChaincodeAdditionalParams{
			UseWriteBatch:          true,
			MaxSizeWriteBatch:      batchSize,
			UseGetMultipleKeys:     true,
			MaxSizeGetMultipleKeys: batchSize,
		})},
		{
			Type:      peer.ChaincodeMessage_TRANSACTION,
			ChannelId: proposal.Channel,
			Txid:      proposal.TxID,
			Proposal:  proposal.Signed,
			Payload:   e.Bytes(proposal.Input),
		},
	}
	if e.Err != nil {
		return nil, e.Err
	}
	s := &stream{
		opening: opening,
		answer:  func(request *peer.ChaincodeMessage) ([]byte, error) { return state.answer(ctx, request) },
		toShim:  make(chan *peer.ChaincodeMessage, len(opening)),
	}
	// The shim always returns an error. The stream knows the real outcome.
	_ = shim.StartInProc(wire.Chaincode, s, contained{chaincode, s})
	return s.completed, s.err
}

// stream is the shim's connection to the peer. The shim waits for each answer
// before it asks again, so requests are answered in the asking goroutine.
type stream struct {
	opening []*peer.ChaincodeMessage
	answer  func(*peer.ChaincodeMessage) ([]byte, error)
	toShim  chan *peer.ChaincodeMessage
	hangUp  sync.Once

	mu        sync.Mutex
	ended     bool
	completed *peer.ChaincodeMessage
	err       error
}

var errEnded = errors.New("the transaction has ended")

// Send takes a message from the shim. It fails on the last one, because that is
// the only way to stop the shim that is sure not to strand its sending goroutine.
func (s *stream) Send(message *peer.ChaincodeMessage) error {
	switch message.GetType() {
	case peer.ChaincodeMessage_COMPLETED:
		s.end(message, nil)
		return errEnded
	case peer.ChaincodeMessage_ERROR:
		s.end(nil, errors.New(string(message.GetPayload())))
		return errEnded
	default:
		return s.reply(message)
	}
}

func (s *stream) reply(request *peer.ChaincodeMessage) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return errEnded
	}
	if request.GetType() == peer.ChaincodeMessage_REGISTER {
		for _, message := range s.opening {
			s.toShim <- message
		}
		return nil
	}
	kind := peer.ChaincodeMessage_RESPONSE
	payload, err := s.answer(request)
	if err != nil {
		kind, payload = peer.ChaincodeMessage_ERROR, fmt.Appendf(nil, "%s failed: %v", request.GetType(), err)
	}
	s.toShim <- &peer.ChaincodeMessage{Type: kind, Payload: payload, ChannelId: request.GetChannelId(), Txid: request.GetTxid()}
	return nil
}

// Recv gives the shim its next message.
func (s *stream) Recv() (*peer.ChaincodeMessage, error) {
	message, open := <-s.toShim
	if !open {
		return nil, io.EOF
	}
	return message, nil
}

// CloseSend releases the goroutine that the shim leaves waiting in Recv.
func (s *stream) CloseSend() error {
	s.abort(errors.New("the shim hung up"))
	return nil
}

// end records the outcome, unless there is one.
func (s *stream) end(completed *peer.ChaincodeMessage, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.ended {
		s.ended, s.completed, s.err = true, completed, err
	}
}

// abort ends the transaction and closes the stream.
func (s *stream) abort(err error) {
	s.end(nil, err)
	s.hangUp.Do(func() { close(s.toShim) })
}

// contained turns a panic, which on Fabric kills only the chaincode's process,
// into a failed transaction. The shim itself panics on a key that is not UTF-8.
type contained struct {
	shim.Chaincode
	stream *stream
}

func (c contained) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	defer func() {
		if cause := recover(); cause != nil {
			c.stream.abort(fmt.Errorf("the chaincode crashed: %v", cause))
			// Returning would let the shim send the batch that may have caused it.
			runtime.Goexit()
		}
	}()
	response := c.Chaincode.Invoke(stub)
	// The shim would send an open batch after Invoke, out of reach of recover.
	if err := stub.FinishWriteBatch(); err != nil {
		c.stream.end(nil, err)
	}
	return response
}
