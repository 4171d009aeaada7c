package channel

import (
	"errors"
	"fmt"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	gatewaypb "github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/msp"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

// Effect is what one transaction does to the chaincode's world state.
type Effect struct {
	TxID   string
	Writes []*kvrwset.KVWrite // applied only if it is valid
	// Position and Code are set for a transaction in a block.
	Position int
	Code     peer.TxValidationCode
}

// Effects returns the block's transactions that touch the chaincode, valid or not.
func (c *Channel) Effects(block *common.Block) ([]Effect, error) {
	envelopes, metadata := block.GetData().GetData(), block.GetMetadata().GetMetadata()
	const flags = common.BlockMetadataIndex_TRANSACTIONS_FILTER
	if len(metadata) <= int(flags) || len(metadata[flags]) != len(envelopes) {
		return nil, errors.New("it lacks validation codes")
	}
	var effects []Effect
	for i, encoded := range envelopes {
		var d fabricmsg.Decoder
		m := c.decode(&d, fabricmsg.Decode[common.Envelope](&d, encoded))
		code := peer.TxValidationCode(metadata[flags][i])
		// Any member can have rubbish ordered. It is marked invalid, and must not stop us.
		if d.Err != nil && code == peer.TxValidationCode_VALID {
			return nil, fmt.Errorf("transaction %d: %w", i, d.Err)
		}
		if d.Err == nil && m.touches {
			effects = append(effects, Effect{TxID: m.header.GetTxId(), Writes: m.writes, Position: i, Code: code})
		}
	}
	return effects, nil
}

// Call is an endorsed call of the chaincode.
type Call struct {
	TxID, MSP string
	Function  string
	Arguments []string

	credentials []byte
}

// Inspect reads the call that a transaction was endorsed for.
func (c *Channel) Inspect(tx *gateway.Transaction) (Call, error) {
	var d fabricmsg.Decoder
	return c.inspect(&d, c.decodePrepared(&d, tx))
}

func (c *Channel) inspect(d *fabricmsg.Decoder, m message) (Call, error) {
	input := fabricmsg.Decode[peer.ChaincodeProposalPayload](d, m.proposal).GetInput()
	spec := fabricmsg.Decode[peer.ChaincodeInvocationSpec](d, input).GetChaincodeSpec()
	creator := fabricmsg.Decode[common.SignatureHeader](d, m.signatureHeader).GetCreator()
	identity := fabricmsg.Decode[msp.SerializedIdentity](d, creator)
	found := Call{TxID: m.header.GetTxId(), MSP: identity.GetMspid(), credentials: identity.GetIdBytes()}
	if d.Err != nil {
		return Call{}, d.Err
	}
	if target := m.header.GetChannelId() + "/" + spec.GetChaincodeId().GetName(); target != c.Name() {
		return Call{}, fmt.Errorf("it is for %q, not %q", target, c.Name())
	}
	for i, argument := range spec.GetInput().GetArgs() {
		if i == 0 {
			found.Function = string(argument)
		} else {
			found.Arguments = append(found.Arguments, string(argument))
		}
	}
	return found, nil
}

// endorser is one peer. No two peers of a channel share a certificate.
type endorser struct{ msp, certificate string }

// endorsers returns the peers that signed a transaction's results.
func (c *Channel) endorsers(tx *gateway.Transaction) ([]endorser, error) {
	var d fabricmsg.Decoder
	var peers []endorser
	for _, endorsement := range c.decodePrepared(&d, tx).endorsements {
		identity := fabricmsg.Decode[msp.SerializedIdentity](&d, endorsement.GetEndorser())
		peers = append(peers, endorser{identity.GetMspid(), string(identity.GetIdBytes())})
	}
	if d.Err != nil {
		return nil, d.Err
	}
	return peers, nil
}

func (c *Channel) decodePrepared(d *fabricmsg.Decoder, tx *gateway.Transaction) message {
	data, err := tx.Bytes()
	if err != nil {
		d.Err = err
		return message{}
	}
	return c.decode(d, fabricmsg.Decode[gatewaypb.PreparedTransaction](d, data).GetEnvelope())
}

// message is the parts of an envelope that concern the chaincode.
type message struct {
	header          *common.ChannelHeader
	signatureHeader []byte
	proposal        []byte
	endorsements    []*peer.Endorsement
	touches         bool
	writes          []*kvrwset.KVWrite
}

// decode goes by the namespace of the writes, and not by the chaincode that was
// called, since one chaincode can call another.
func (c *Channel) decode(d *fabricmsg.Decoder, envelope *common.Envelope) message {
	payload := fabricmsg.Decode[common.Payload](d, envelope.GetPayload())
	m := message{
		header:          fabricmsg.Decode[common.ChannelHeader](d, payload.GetHeader().GetChannelHeader()),
		signatureHeader: payload.GetHeader().GetSignatureHeader(),
	}
	if common.HeaderType(m.header.GetType()) != common.HeaderType_ENDORSER_TRANSACTION {
		return m
	}
	for _, action := range fabricmsg.Decode[peer.Transaction](d, payload.GetData()).GetActions() {
		body := fabricmsg.Decode[peer.ChaincodeActionPayload](d, action.GetPayload())
		m.proposal = body.GetChaincodeProposalPayload()
		m.endorsements = body.GetAction().GetEndorsements()
		response := fabricmsg.Decode[peer.ProposalResponsePayload](d, body.GetAction().GetProposalResponsePayload())
		results := fabricmsg.Decode[peer.ChaincodeAction](d, response.GetExtension()).GetResults()
		for _, set := range fabricmsg.Decode[rwset.TxReadWriteSet](d, results).GetNsRwset() {
			if set.GetNamespace() == c.contract.ChaincodeName() {
				m.touches = true
				m.writes = append(m.writes, fabricmsg.Decode[kvrwset.KVRWSet](d, set.GetRwset()).GetWrites()...)
			}
		}
	}
	return m
}
