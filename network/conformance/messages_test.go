package conformance_test

import (
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// rewrite changes an encoded message.
func rewrite[M any, P wire.Message[M]](s suite, encoded []byte, change func(P)) []byte {
	s.T.Helper()
	var d fabricmsg.Decoder
	var e wire.Encoder
	message := fabricmsg.Decode[M, P](&d, encoded)
	probe.Check(s.T, d.Err)
	change(message)
	encoded = e.Bytes(message)
	probe.Check(s.T, e.Err)
	return encoded
}

// proposeAt makes a proposal as a client would whose clock says date.
func (s suite) proposeAt(date time.Time, steps ...string) *client.Proposal {
	s.T.Helper()
	encoded, err := s.Propose(steps...).Bytes()
	probe.Check(s.T, err)
	proposal, err := s.Gateway.NewProposal(rewrite(s, encoded, func(tx *gateway.ProposedTransaction) {
		tx.Proposal.ProposalBytes = rewrite(s, tx.GetProposal().GetProposalBytes(), func(p *peer.Proposal) {
			p.Header = rewrite(s, p.GetHeader(), func(h *common.Header) {
				h.ChannelHeader = rewrite(s, h.GetChannelHeader(), func(c *common.ChannelHeader) { c.Timestamp = timestamppb.New(date) })
			})
		})
	}))
	probe.Check(s.T, err)
	return proposal
}

// endorseAlone has only Org1MSP endorse a proposal, which the policy does not accept.
func (s suite) endorseAlone(proposal *client.Proposal) *client.Transaction {
	s.T.Helper()
	encoded, err := proposal.Bytes()
	probe.Check(s.T, err)
	proposal, err = s.Gateway.NewProposal(rewrite(s, encoded, func(tx *gateway.ProposedTransaction) {
		tx.EndorsingOrganizations = []string{"Org1MSP"}
	}))
	probe.Check(s.T, err)
	return s.endorse(proposal)
}

func (s suite) endorse(proposal *client.Proposal) *client.Transaction {
	s.T.Helper()
	tx, err := proposal.Endorse()
	probe.Check(s.T, err)
	return tx
}

func (s suite) bytes(tx *client.Transaction) []byte {
	s.T.Helper()
	encoded, err := tx.Bytes()
	probe.Check(s.T, err)
	return encoded
}

func (s suite) envelope(tx *client.Transaction) *common.Envelope {
	s.T.Helper()
	var d fabricmsg.Decoder
	prepared := fabricmsg.Decode[gateway.PreparedTransaction](&d, s.bytes(tx))
	probe.Check(s.T, d.Err)
	return prepared.GetEnvelope()
}

// accesses returns what a transaction read and wrote in a namespace.
func (s suite) accesses(tx *client.Transaction, namespace string) *kvrwset.KVRWSet {
	s.T.Helper()
	envelope, err := wire.ParseEnvelope(s.envelope(tx))
	probe.Check(s.T, err)
	endorsed, err := envelope.Endorsed()
	probe.Check(s.T, err)
	action, err := endorsed.Action()
	probe.Check(s.T, err)
	all, err := wire.ParseAccesses(action.GetResults())
	probe.Check(s.T, err)
	for _, access := range all {
		if access.Namespace == namespace {
			return access.KVRWSet
		}
	}
	s.T.Fatalf("the transaction does not touch %s", namespace)
	return nil
}
