package pool

import (
	"context"
	"fmt"
	"slices"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
)

// settle closes the entries that the blocks since the last settlement have
// committed or ruled out. It looks only at the entries that the new rows touch.
func (s *session) settle(ctx context.Context) error {
	if s.view.Height == s.head.Settled.Height {
		return nil
	}
	touched, err := s.touched(ctx)
	if err != nil {
		return err
	}
	var ended []lifecycle.Entry
	for _, e := range touched {
		e, err := s.settled(ctx, e)
		if err != nil {
			return err
		}
		if !e.State.Pending() {
			ended = append(ended, e)
		}
	}
	if err := s.conclude(ctx, ended); err != nil {
		return err
	}
	s.head.Settled, err = s.view.Tip(ctx)
	return err
}

// touched returns, once each, the entries that the new blocks may have settled.
func (s *session) touched(ctx context.Context) ([]lifecycle.Entry, error) {
	if s.pending.Len() == 0 {
		return nil, nil
	}
	var touched []lifecycle.Entry
	seen := map[lifecycle.Key]bool{}
	touch := func(entries []lifecycle.Entry) {
		for _, e := range entries {
			if !seen[e.Key] {
				touched, seen[e.Key] = append(touched, e), true
			}
		}
	}
	err := s.view.Since(ctx, s.head.Settled.Height, func(fact model.Fact) {
		touch(s.pending.Contradicting(fact))
		if fact.Relation == model.Reference {
			touch(s.pending.Carrying(fact.Self()))
		}
	})
	if err != nil {
		return nil, err
	}
	failures, err := s.view.Failures(ctx, s.head.Settled.Height)
	for _, txID := range failures {
		touch(s.pending.WithID(txID)) // A registered entry is named by its transaction's id.
	}
	slices.SortFunc(touched, byPosition)
	return touched, err
}

func byPosition(a, b lifecycle.Entry) int { return int(a.Position - b.Position) }

// settled returns a pending entry as committed or dead, if the ledger says so. It
// records nothing.
func (s *session) settled(ctx context.Context, e lifecycle.Entry) (lifecycle.Entry, error) {
	event, err := s.ledgerEvent(ctx, e)
	if event == nil || err != nil {
		return e, err
	}
	e, _ = lifecycle.Next(e, *event)
	return e, nil
}

// ledgerEvent returns what the ledger has to say of an entry, or nil.
func (s *session) ledgerEvent(ctx context.Context, e lifecycle.Entry) (*lifecycle.Event, error) {
	committed, conflict, err := judge.OnLedger(ctx, s.view, e)
	switch {
	case err != nil:
		return nil, err
	case committed:
		event := lifecycle.Event{Kind: lifecycle.Commit}
		origin, err := s.view.Origin(ctx, e.Claims[0])
		if origin != nil {
			event.TxID, event.Block = origin.TxID, origin.Block
		}
		return &event, err
	case conflict != nil:
		winner, reason, err := s.loss(ctx, conflict)
		return &lifecycle.Event{Kind: lifecycle.Contradict, Reason: reason, Other: keyOf(winner)}, err
	case !e.State.Outside():
		return nil, nil
	}
	outcome, err := s.view.Outcome(ctx, e.TxID)
	if outcome == nil || !spendsID(outcome.Code) {
		return nil, err
	}
	return &lifecycle.Event{Kind: lifecycle.Spend, Reason: fmt.Sprintf("its envelope failed in block %d with %s", outcome.Block, outcome.Code)}, nil
}

// spendsID reports whether no envelope under the same id can be valid later.
// After other failures, such as a bad signature, a sound copy may still be about.
func spendsID(code peer.TxValidationCode) bool {
	return code == peer.TxValidationCode_MVCC_READ_CONFLICT || code == peer.TxValidationCode_PHANTOM_READ_CONFLICT ||
		code == peer.TxValidationCode_ENDORSEMENT_POLICY_FAILURE
}

// loss puts a conflict in words, and returns the entry that won if the pool has it.
func (s *session) loss(ctx context.Context, conflict *model.ConflictError) (winner *lifecycle.Entry, reason string, err error) {
	reason = conflict.Error()
	if !conflict.Committed {
		return nil, reason, nil
	}
	if conflict.Fact.Relation == model.Reference {
		reason = fmt.Sprintf("the reference %q is used up", lifecycle.ParseClaim(conflict.Fact).Ref)
	}
	if winner, err = s.author(ctx, conflict.Other); err != nil {
		return nil, "", err
	}
	if winner != nil {
		return winner, fmt.Sprintf("%s committed first: %s", winner.Name(), reason), nil
	}
	origin, err := s.view.Origin(ctx, conflict.Other)
	if origin != nil {
		reason = fmt.Sprintf("the Fabric transaction %s committed first: %s", origin.TxID, reason)
	}
	return nil, reason, err
}

// author returns the entry that put a row on the ledger, or nil if the pool lacks it.
func (s *session) author(ctx context.Context, fact model.Fact) (_ *lifecycle.Entry, err error) {
	if fact.Relation != model.Reference {
		if fact, err = s.view.Claim(ctx, fact); err != nil || fact.Relation == nil {
			return nil, err
		}
	}
	claim := lifecycle.ParseClaim(fact)
	return s.withDigest(ctx, claim.MSP, claim.Digest)
}

// withDigest returns the entry for a committed append, or nil.
func (s *session) withDigest(ctx context.Context, msp, digest string) (*lifecycle.Entry, error) {
	entries, err := s.entries().WithDigest(ctx, msp, digest)
	for _, e := range entries {
		if e.State.Pending() || e.State == lifecycle.Committed {
			return &e, nil
		}
	}
	return nil, err
}

func keyOf(e *lifecycle.Entry) lifecycle.Key {
	if e == nil {
		return lifecycle.Key{}
	}
	return e.Key
}

// conclude records what the lifecycle has made of some entries. One that has never
// had an envelope dies with its last supplier, and so can never be sent by surprise.
func (s *session) conclude(ctx context.Context, changed []lifecycle.Entry) error {
	var dependants []lifecycle.Key
	suppliers := map[lifecycle.Key]lifecycle.Entry{}
	for _, e := range changed {
		if _, wasPending := s.pending.Get(e.Key); !wasPending || !e.State.Dead() {
			continue
		}
		waiting, err := s.pending.Dependants(ctx, e.Key)
		if err != nil {
			return err
		}
		for _, dependant := range waiting {
			if _, known := suppliers[dependant.Key]; !known {
				dependants, suppliers[dependant.Key] = append(dependants, dependant.Key), e
			}
		}
	}
	for _, e := range changed {
		if err := s.update(ctx, e); err != nil {
			return err
		}
	}
	return s.abandonOrphans(ctx, dependants, suppliers)
}

func (s *session) abandonOrphans(ctx context.Context, dependants []lifecycle.Key, suppliers map[lifecycle.Key]lifecycle.Entry) error {
	var unendorsed []lifecycle.Entry
	for _, key := range dependants {
		if e, pending := s.pending.Get(key); pending && e.State.Unendorsed() && len(s.twins(e)) == 0 {
			unendorsed = append(unendorsed, e)
		}
	}
	if len(unendorsed) == 0 {
		return nil
	}
	obstacles, err := s.pending.Obstacles(ctx, unendorsed, quickCheck)
	if err != nil {
		return err
	}
	for i, e := range unendorsed {
		if obstacles[i] == "" {
			continue
		}
		supplier := suppliers[e.Key]
		reason := fmt.Sprintf("it was waiting for %s, which is dead: %s", supplier.Name(), obstacles[i])
		if _, err := s.apply(ctx, e, lifecycle.Event{Kind: lifecycle.Abandon, Reason: reason, Other: supplier.Key}); err != nil {
			return err
		}
	}
	return nil
}
