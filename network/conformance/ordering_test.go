package conformance_test

import (
	"context"
	"slices"
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

const timeWindow = 15 * time.Minute

func (s suite) heldEnvelopeNeverExpires() {
	// The proposal is dated so that it leaves the window soon after it is endorsed.
	var held *client.Transaction
	var expiry time.Time
	for margin := time.Second / 2; held == nil; margin *= 2 {
		var err error
		expiry = time.Now().Add(margin)
		if held, err = s.proposeAt(expiry.Add(-timeWindow), "get held", "put held 1").Endorse(); time.Now().Before(expiry) {
			probe.Check(s.T, err)
		}
	}
	for range 44 {
		s.Commit("put meanwhile 1")
	}
	probe.Check(s.T, s.ledger.restart(s.T.Context()))
	time.Sleep(time.Until(expiry))

	s = join(s.T, s.ledger, false)
	held, err := s.Gateway.NewTransaction(s.bytes(held))
	probe.Check(s.T, err)
	s.Submit(held, valid)
	probe.Equal(s.T, "state", s.Evaluate("get held"), "held=1")
}

func (s suite) staleProposal() {
	endorsed, evaluated := codes.Aborted, codes.Unavailable
	if s.ledger.beforeVersion3() {
		endorsed, evaluated = codes.OK, codes.OK
	}
	for _, offset := range []time.Duration{-2 * timeWindow, 2 * timeWindow} {
		proposal := s.proposeAt(time.Now().Add(offset), "get stale")
		_, err := proposal.Endorse()
		probe.Equal(s.T, "Endorse", status.Code(err), endorsed)
		_, err = proposal.Evaluate()
		probe.Equal(s.T, "Evaluate", status.Code(err), evaluated)
	}
}

func (s suite) anyoneSubmitsSignedBytes() {
	tx := s.Endorse("put bearer 1")
	probe.Equal(s.T, "bytes of signature after Endorse", len(s.envelope(tx).GetSignature()), 0)
	unsigned, err := s.stranger.Gateway.NewTransaction(s.bytes(tx))
	probe.Check(s.T, err)
	_, err = unsigned.Submit() // Signs with the stranger's key.
	probe.Fails(s.T, err, "FORBIDDEN")
	probe.Equal(s.T, "code", status.Code(err), codes.Aborted)

	// The owner's client signs in Submit, even if the call then goes nowhere.
	cancelled, cancel := context.WithCancel(s.T.Context())
	cancel()
	_, err = tx.SubmitWithContext(cancelled)
	probe.Equal(s.T, "code of a cancelled Submit", status.Code(err), codes.Canceled)
	signed, err := s.stranger.Gateway.NewTransaction(s.bytes(tx))
	probe.Check(s.T, err)
	s.stranger.Submit(signed, valid)
	probe.Equal(s.T, "state", s.Evaluate("get bearer"), "bearer=1")
}

func (s suite) resentEnvelope() {
	tx := s.Endorse("put resent 1")
	first := s.Submit(tx, valid)
	s.Commit("put resent 2")
	next := s.Chain().GetHeight()
	probe.Equal(s.T, "block of the status", s.Submit(tx, valid), first)
	probe.Equal(s.T, "second copy", s.Codes(next), "DUPLICATE_TXID")
	probe.Equal(s.T, "state", s.Evaluate("get resent"), "resent=2")

	_, flags, _ := s.oneBlock(func(name string) []*client.Transaction {
		tx := s.Endorse("put " + name + " 1")
		return []*client.Transaction{tx, tx}
	})
	probe.Equal(s.T, "both in one block", flags, "VALID DUPLICATE_TXID")
}

func (s suite) failureSpendsTheID() {
	proposal := s.Propose("get spent", "put spent 1")
	outdated := s.endorse(proposal)
	s.Commit("put spent 2")
	s.Submit(outdated, conflict)
	_, err := proposal.Endorse()
	probe.Fails(s.T, err, "duplicate transaction")
	probe.Equal(s.T, "code", status.Code(err), codes.Aborted)
	_, err = proposal.Evaluate()
	probe.Equal(s.T, "code of Evaluate", status.Code(err), codes.FailedPrecondition)

	proposal = s.Propose("put spent 3")
	whole := s.endorse(proposal)
	failed := s.Submit(s.endorseAlone(proposal), badPolicy)
	s.Submit(whole, badPolicy)
	probe.Equal(s.T, "the good envelope", s.Codes(failed+1), "DUPLICATE_TXID")
	probe.Equal(s.T, "state", s.Evaluate("get spent"), "spent=2")
}

func (s suite) statusOfTwoEnvelopes() {
	name, flags, commits := s.oneBlock(func(name string) []*client.Transaction {
		proposal := s.Propose("put " + name + " 1")
		return []*client.Transaction{s.endorseAlone(proposal), s.endorse(proposal)}
	})
	probe.Equal(s.T, "flags", flags, "ENDORSEMENT_POLICY_FAILURE VALID")
	s.Await(commits[1], badPolicy)
	probe.Equal(s.T, "state", s.Evaluate("get "+name), name+"=1")
}

func (s suite) statusOfUnknownID() {
	tx := s.Endorse("put late 1")
	known, err := s.Send(s.Endorse("put early 1")).Bytes()
	probe.Check(s.T, err)
	unknown, err := s.Gateway.NewCommit(rewrite(s, known, func(signed *gateway.SignedCommitStatusRequest) {
		signed.Request = rewrite(s, signed.GetRequest(), func(r *gateway.CommitStatusRequest) { r.TransactionId = tx.TransactionID() })
	}))
	probe.Check(s.T, err)
	s.wantNoStatus(unknown)

	s.Send(tx)
	s.Await(unknown, valid)
}

func (s suite) wantNoStatus(commit *client.Commit) {
	s.T.Helper()
	ctx, cancel := context.WithTimeout(s.T.Context(), 300*time.Millisecond)
	defer cancel()
	_, err := commit.StatusWithContext(ctx)
	probe.Equal(s.T, "code of CommitStatus", status.Code(err), codes.DeadlineExceeded)
}

func (s suite) upgradeInvalidates() {
	held := s.Endorse("put upgraded 1")
	reads := s.accesses(held, wire.Lifecycle).GetReads()
	if !slices.ContainsFunc(reads, func(read *kvrwset.KVRead) bool { return read.GetKey() == "namespaces/fields/foresee/Sequence" }) {
		s.T.Errorf("the transaction read %v, but not the sequence", reads)
	}
	probe.Check(s.T, s.ledger.Upgrade(s.T.Context()))
	s.Submit(held, conflict)
	s.Commit("put upgraded 1")
}

func (s suite) oversizeEnvelope() {
	proposal := s.Propose("fill oversize 10485760")
	_, err := s.endorse(proposal).Submit()
	probe.Fails(s.T, err, "BAD_REQUEST")
	probe.Equal(s.T, "code", status.Code(err), codes.Aborted)
	s.endorse(proposal) // The id is not spent.
	s.Commit("fill oversize 10400000")
}
