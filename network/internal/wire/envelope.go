package wire

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

// Envelope is a signed message with its header decoded.
type Envelope struct {
	Header
	Data []byte
}

// ParseEnvelope decodes an envelope's header. It does not check the signature.
func ParseEnvelope(envelope *common.Envelope) (*Envelope, error) {
	var d fabricmsg.Decoder
	payload := fabricmsg.Decode[common.Payload](&d, envelope.GetPayload())
	header := decodeHeader(&d, payload.GetHeader())
	if d.Err != nil {
		return nil, d.Err
	}
	return &Envelope{Header: header, Data: payload.GetData()}, nil
}

// Endorsed is the body of a chaincode transaction.
type Endorsed struct {
	Endorsements []*peer.Endorsement
	payload      []byte
	action       []byte
}

// Endorsed decodes the body, and checks that it answers the proposal which the
// envelope carries.
func (e *Envelope) Endorsed() (*Endorsed, error) {
	var d fabricmsg.Decoder
	actions := fabricmsg.Decode[peer.Transaction](&d, e.Data).GetActions()
	if len(actions) != 1 {
		return nil, errors.Join(d.Err, fmt.Errorf("the transaction has %d actions, not 1", len(actions)))
	}
	body := fabricmsg.Decode[peer.ChaincodeActionPayload](&d, actions[0].GetPayload())
	payload := body.GetAction().GetProposalResponsePayload()
	response := fabricmsg.Decode[peer.ProposalResponsePayload](&d, payload)
	if d.Err != nil {
		return nil, d.Err
	}
	proposal := proposalHash(e.Raw.GetChannelHeader(), actions[0].GetHeader(), body.GetChaincodeProposalPayload())
	if !bytes.Equal(proposal, response.GetProposalHash()) {
		return nil, errors.New("the endorsed response belongs to another proposal")
	}
	return &Endorsed{Endorsements: body.GetAction().GetEndorsements(), payload: payload, action: response.GetExtension()}, nil
}

// SignedBy returns the bytes that the endorser must have signed.
func (e *Endorsed) SignedBy(endorser []byte) []byte {
	return EndorsementMessage(e.payload, endorser)
}

// EndorsementMessage returns the bytes that an endorser signs to endorse a
// response payload.
func EndorsementMessage(payload, endorser []byte) []byte {
	return slices.Concat(payload, endorser)
}

// Action decodes what the chaincode did.
func (e *Endorsed) Action() (*peer.ChaincodeAction, error) {
	var d fabricmsg.Decoder
	action := fabricmsg.Decode[peer.ChaincodeAction](&d, e.action)
	return action, d.Err
}

// Access is what a transaction read and wrote in one chaincode's namespace.
type Access struct {
	Namespace string
	*kvrwset.KVRWSet
}

// EncodeAccesses builds a read-write set.
func EncodeAccesses(e *Encoder, accesses ...Access) []byte {
	set := &rwset.TxReadWriteSet{DataModel: rwset.TxReadWriteSet_KV}
	for _, access := range accesses {
		set.NsRwset = append(set.NsRwset, &rwset.NsReadWriteSet{Namespace: access.Namespace, Rwset: e.Bytes(access.KVRWSet)})
	}
	return e.Bytes(set)
}

// ParseAccesses decodes a read-write set.
func ParseAccesses(results []byte) ([]Access, error) {
	var d fabricmsg.Decoder
	var accesses []Access
	for _, set := range fabricmsg.Decode[rwset.TxReadWriteSet](&d, results).GetNsRwset() {
		accesses = append(accesses, Access{set.GetNamespace(), fabricmsg.Decode[kvrwset.KVRWSet](&d, set.GetRwset())})
	}
	return accesses, d.Err
}
