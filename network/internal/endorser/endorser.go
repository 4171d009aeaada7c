// Package endorser plays the channel's endorsing peers: it checks proposals,
// runs them and signs the results.
package endorser

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/internal/lag"
	"github.com/foresee-ledger/foresee/network/internal/membership"
	"github.com/foresee-ledger/foresee/network/internal/simulator"
	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// Peers are the peers of [membership.Endorsers]. They share one ledger, of
// which a peer that lags sees only the beginning.
type Peers struct {
	Store     *store.Store
	Members   *membership.Service
	Simulator simulator.Simulator
	Lagging   lag.Peers
}

// Stage is how far a proposal got. The gateway reports each differently.
type Stage int

// The stages at which a peer can refuse a proposal.
const (
	Stale     Stage = iota // dated outside the time window
	Invalid                // malformed, wrongly signed, or with a spent id
	Failed                 // the chaincode gave no response
	Rejected               // the chaincode responded with an error
	Disagreed              // the result differs from another peer's
)

// RefusalError is one peer's refusal of a proposal.
type RefusalError struct {
	MSPID string
	Stage Stage
	Err   error
}

func (e *RefusalError) Error() string { return e.Err.Error() }

// CheckChaincode refuses a chaincode that the peers do not have. A proposal must
// pass it before it is run.
func CheckChaincode(name string) error {
	if name != wire.Chaincode && name != qscc {
		return fmt.Errorf("there is no chaincode %q on this channel, only %q", name, wire.Chaincode)
	}
	return nil
}

// Evaluate runs a proposal on the peer of one of these organisations. Fabric's
// gateway may choose any, so this one chooses a peer that lags if there is one.
// The gateway's own peer evaluates qscc.
func (p *Peers) Evaluate(ctx context.Context, proposal *wire.Proposal, mspIDs []string) (response *peer.Response, err error) {
	lagging := slices.IndexFunc(mspIDs, func(mspID string) bool { return p.Lagging.Past(mspID) != nil })
	mspID := mspIDs[max(lagging, 0)]
	evaluator := mspID
	if proposal.Chaincode == qscc {
		evaluator = lag.Gateway
	}
	if err := p.admit(ctx, proposal, mspID); err != nil {
		return nil, err
	}
	err = p.Store.Snapshot(ctx, func(view *store.View) error {
		action, err := p.run(ctx, view.At(p.Lagging.Past(evaluator)), proposal, mspID)
		response = action.GetResponse()
		return err
	})
	return response, err
}

// Endorse runs a proposal once for each of one or more organisations, and
// returns the transaction for its creator to sign.
func (p *Peers) Endorse(ctx context.Context, proposal *wire.Proposal, mspIDs []string) (*common.Envelope, error) {
	if err := p.admit(ctx, proposal, mspIDs[0]); err != nil {
		return nil, err
	}
	var agreed []byte
	err := p.Store.Snapshot(ctx, func(view *store.View) error {
		for _, mspID := range mspIDs {
			action, err := p.run(ctx, view.At(p.Lagging.Past(mspID)), proposal, mspID)
			if err != nil {
				return err
			}
			payload, err := proposal.ResponsePayload(action)
			if err != nil {
				return err
			}
			if agreed != nil && !bytes.Equal(agreed, payload) {
				// Applications match on this text.
				return &RefusalError{mspID, Disagreed, errors.New("ProposalResponsePayloads do not match")}
			}
			agreed = payload
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return p.sign(ctx, proposal, agreed, mspIDs)
}

// admit makes the checks that come before any chaincode runs.
func (p *Peers) admit(ctx context.Context, proposal *wire.Proposal, mspID string) error {
	if err := proposal.CheckTime(); err != nil {
		return &RefusalError{mspID, Stale, err}
	}
	if err := errors.Join(proposal.CheckForm(), proposal.CheckTxID()); err != nil {
		return &RefusalError{mspID, Invalid, err}
	}
	_, err := p.Members.Verify(ctx, proposal.Creator, proposal.Signed.GetProposalBytes(), proposal.Signed.GetSignature())
	if errors.Is(err, membership.ErrDenied) {
		return &RefusalError{mspID, Invalid, err}
	} else if err != nil {
		return err
	}
	status, err := p.Store.At(p.Lagging.Past(mspID)).KeptStatus(ctx, proposal.TxID)
	if status != nil {
		return &RefusalError{mspID, Invalid, fmt.Errorf("duplicate transaction %s: the id was spent in block %d", proposal.TxID, status.Block)}
	}
	return err
}

func (p *Peers) run(ctx context.Context, view *store.View, proposal *wire.Proposal, mspID string) (*peer.ChaincodeAction, error) {
	var action *peer.ChaincodeAction
	var err error
	if proposal.Chaincode == qscc {
		action, err = queryLedger(ctx, view, proposal.Input.GetArgs())
	} else {
		action, err = p.Simulator.Run(ctx, view, proposal)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err() // Whatever the chaincode made of its failed reads is beside the point.
	} else if err != nil {
		return nil, &RefusalError{mspID, Failed, err}
	}
	if response := action.GetResponse(); response.GetStatus() < shim.OK || response.GetStatus() >= shim.ERRORTHRESHOLD {
		// Clients parse this form to recover the chaincode's own message.
		return nil, &RefusalError{mspID, Rejected, fmt.Errorf("chaincode response %d, %s", response.GetStatus(), response.GetMessage())}
	}
	return action, nil
}

func (p *Peers) sign(ctx context.Context, proposal *wire.Proposal, payload []byte, mspIDs []string) (*common.Envelope, error) {
	endorsed := &peer.ChaincodeEndorsedAction{ProposalResponsePayload: payload}
	for _, mspID := range mspIDs {
		signer, err := p.Members.Signer(ctx, membership.Principal{MSPID: mspID, Role: membership.Peer})
		if err != nil {
			return nil, err
		}
		signature, err := signer.Sign(wire.EndorsementMessage(payload, signer.Creator))
		if err != nil {
			return nil, err
		}
		endorsed.Endorsements = append(endorsed.Endorsements, &peer.Endorsement{Endorser: signer.Creator, Signature: signature})
	}
	return proposal.Envelope(endorsed)
}
