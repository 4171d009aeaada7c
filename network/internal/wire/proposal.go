package wire

import (
	"errors"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
)

// Proposal is a decoded request to run a chaincode.
type Proposal struct {
	Header
	Signed    *peer.SignedProposal
	Chaincode string
	Input     *peer.ChaincodeInput
	// public is the proposal's payload less its transient data, which must
	// stay out of blocks.
	public []byte
}

// ParseProposal decodes a proposal. It does not check the signature.
func ParseProposal(signed *peer.SignedProposal) (*Proposal, error) {
	if len(signed.GetProposalBytes()) == 0 {
		return nil, errors.New("the request holds no proposal")
	}
	var d fabricmsg.Decoder
	proposal := fabricmsg.Decode[peer.Proposal](&d, signed.GetProposalBytes())
	header := decodeHeader(&d, fabricmsg.Decode[common.Header](&d, proposal.GetHeader()))
	payload := fabricmsg.Decode[peer.ChaincodeProposalPayload](&d, proposal.GetPayload())
	spec := fabricmsg.Decode[peer.ChaincodeInvocationSpec](&d, payload.GetInput()).GetChaincodeSpec()
	if d.Err != nil {
		return nil, d.Err
	}
	if spec.GetChaincodeId().GetName() == "" {
		return nil, errors.New("the proposal names no chaincode")
	}
	var e Encoder
	public := e.Bytes(&peer.ChaincodeProposalPayload{Input: payload.GetInput()})
	return &Proposal{
		Header:    header,
		Signed:    signed,
		Chaincode: spec.GetChaincodeId().GetName(),
		Input:     spec.GetInput(),
		public:    public,
	}, e.Err
}

// NewProposal makes an unsigned proposal of the ledger's own.
func NewProposal(creator []byte, chaincode string, args ...[]byte) (*Proposal, error) {
	var e Encoder
	id := &peer.ChaincodeID{Name: chaincode}
	extension := e.Bytes(&peer.ChaincodeHeaderExtension{ChaincodeId: id})
	proposal := e.Bytes(&peer.Proposal{
		Header: e.Bytes(NewHeader(&e, common.HeaderType_ENDORSER_TRANSACTION, creator, extension)),
		Payload: e.Bytes(&peer.ChaincodeProposalPayload{
			Input: e.Bytes(&peer.ChaincodeInvocationSpec{
				ChaincodeSpec: &peer.ChaincodeSpec{ChaincodeId: id, Input: &peer.ChaincodeInput{Args: args}},
			}),
		}),
	})
	if e.Err != nil {
		return nil, e.Err
	}
	return ParseProposal(&peer.SignedProposal{ProposalBytes: proposal})
}

// ResponsePayload returns the bytes that an endorser signs: the action, bound
// to this proposal.
func (p *Proposal) ResponsePayload(action *peer.ChaincodeAction) ([]byte, error) {
	var e Encoder
	payload := e.Bytes(&peer.ProposalResponsePayload{
		ProposalHash: proposalHash(p.Raw.GetChannelHeader(), p.Raw.GetSignatureHeader(), p.public),
		Extension:    e.Bytes(action),
	})
	return payload, e.Err
}

// Envelope assembles the transaction, for its creator to sign.
func (p *Proposal) Envelope(endorsed *peer.ChaincodeEndorsedAction) (*common.Envelope, error) {
	var e Encoder
	payload := e.Bytes(&common.Payload{
		Header: p.Raw,
		Data: e.Bytes(&peer.Transaction{Actions: []*peer.TransactionAction{{
			Header:  p.Raw.GetSignatureHeader(),
			Payload: e.Bytes(&peer.ChaincodeActionPayload{ChaincodeProposalPayload: p.public, Action: endorsed}),
		}}}),
	})
	return &common.Envelope{Payload: payload}, e.Err
}

func proposalHash(channelHeader, signatureHeader, payload []byte) []byte {
	return hash(channelHeader, signatureHeader, payload)
}
