package pool

import (
	"context"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Admit judges a request and records it, in one step. A request that repeats an
// earlier one gets that one's entry.
func (p *Pool) Admit(ctx context.Context, r Request) (Answer, error) {
	return write(ctx, p, func(s *session) (Answer, error) {
		c, err := s.prepare(ctx, r)
		if err != nil {
			return Answer{}, err
		}
		d, err := s.decide(ctx, c)
		if err != nil {
			return Answer{}, err
		}
		ctx := context.WithoutCancel(ctx) // What is recorded must be answered.
		switch {
		case r.Registered:
			return s.register(ctx, c, d)
		case c.Earlier != nil:
			return s.repeat(ctx, c, d, r.Force)
		}
		return s.admitFirst(ctx, c.Candidate, d, r)
	})
}

// admitFirst records the decision on a request that the pool has no entry for.
func (s *session) admitFirst(ctx context.Context, e lifecycle.Entry, d judge.Decision, r Request) (Answer, error) {
	passes := d.Cause == "" || r.Force && d.Cause.OfRules()
	refused, late, err := s.refusedSince(ctx, e, r.Asked)
	switch {
	case err != nil:
		return Answer{}, err
	case late && passes:
		return s.refuse(ctx, e, judge.Decision{Cause: judge.Undecided, Reason: "this request was refused when it was last made; make it anew"}, refused)
	case late:
		return s.refuse(ctx, e, d, refused)
	case passes:
		return s.accept(ctx, e, d)
	}
	return s.refuse(ctx, e, d, r.Asked)
}

// refusedSince finds a refusal of the same request from when it was asked, or later.
// This copy was then delayed, and must not be admitted after its caller was told no.
func (s *session) refusedSince(ctx context.Context, e lifecycle.Entry, asked time.Time) (when time.Time, found bool, err error) {
	if asked.IsZero() {
		return when, false, nil
	}
	old, found, err := s.lookup(ctx, e.Key)
	return old.Admitted, found && old.Digest() == e.Digest() && !old.Admitted.Before(asked.Truncate(time.Millisecond)), err
}

// decide asks the judge, and names in its reason any entry that got there first.
func (s *session) decide(ctx context.Context, c judge.Case) (judge.Decision, error) {
	d, err := s.judge().Decide(ctx, s.pending, c)
	if err != nil {
		return d, err
	}
	return s.explain(ctx, d)
}

func (s *session) explain(ctx context.Context, d judge.Decision) (judge.Decision, error) {
	if d.Conflict == nil {
		return d, nil
	}
	winner, reason, err := s.loss(ctx, d.Conflict)
	switch {
	case d.Conflict.Fact.Relation == model.Reference && lifecycle.ParseClaim(d.Conflict.Other).Digest == lifecycle.Tombstone:
		d.Cause, d.Reason = judge.InUse, fmt.Sprintf("the reference %q is used up, by a transaction that %s", lifecycle.ParseClaim(d.Conflict.Fact).Ref, wasDead)
	case d.Cause != judge.AlreadyCommitted:
		d.Reason = reason
	case winner == nil:
		d.Reason = fmt.Sprintf("a transaction with the reference %q has already committed; nothing was sent", lifecycle.ParseClaim(d.Conflict.Fact).Ref)
	case winner.Cancels():
		d.Reason = fmt.Sprintf("the cancellation %s has already committed; nothing was sent", winner.Name())
	default:
		d.Reason = winner.Name() + " has already committed; nothing was sent"
	}
	return d, err
}

// accept records a new entry that the judge has passed, or whose owner overrides it.
func (s *session) accept(ctx context.Context, e lifecycle.Entry, d judge.Decision) (Answer, error) {
	if d.Cause != "" {
		e.Reason = overrideReason(d.Reason)
		d.Cause, d.Reason = "", ""
	}
	e, err := s.awaitTargets(ctx, e)
	if err != nil {
		return Answer{}, err
	}
	if e, err = s.settled(ctx, e); err != nil { // Another pool's client may have committed it.
		return Answer{}, err
	}
	if e, err = s.insert(ctx, e); err != nil {
		return Answer{}, err
	}
	if e.State.Pending() {
		s.approved[e.Key] = s.now()
	}
	return s.decided(ctx, e, d)
}

// refuse records that a request was refused. It is dated by the caller's clock if
// that is known, for refusedSince.
func (s *session) refuse(ctx context.Context, e lifecycle.Entry, d judge.Decision, asked time.Time) (Answer, error) {
	e = refusal(e, d)
	if !asked.IsZero() {
		e.Admitted = asked.UTC().Truncate(time.Millisecond)
	}
	if d.Conflict != nil {
		winner, _, err := s.loss(ctx, d.Conflict)
		if err != nil {
			return Answer{}, err
		}
		e.LostTo = keyOf(winner)
	}
	e, err := s.insert(ctx, e)
	if err != nil {
		return Answer{}, err
	}
	if e, err = s.truthOf(ctx, e); err != nil {
		return Answer{}, err
	}
	return s.decided(ctx, e, d)
}

// refusal returns the record of a request that was not admitted.
func refusal(e lifecycle.Entry, d judge.Decision) lifecycle.Entry {
	e.State, e.Basis, e.Reason, e.TxID = lifecycle.Refused, lifecycle.ByAdmission, d.Reason, ""
	return e
}

// repeat answers a request that has the id or the append of a recorded entry.
func (s *session) repeat(ctx context.Context, c judge.Case, d judge.Decision, force bool) (Answer, error) {
	e := *c.Earlier
	var err error
	switch {
	case d.Cause == judge.InUse: // The entry that has the id keeps it, so this is not recorded.
		return s.decided(ctx, refusal(c.Candidate, d), d)
	case !e.State.Pending():
		e, err = s.truthOf(ctx, e)
	case d.Cause == "":
		s.approved[e.Key] = s.now()
	case d.Cause.OfRules() && force && e.State != lifecycle.Objected:
		return s.forceRepeat(ctx, e, d)
	default:
		return s.holdBack(ctx, e, d)
	}
	if err != nil {
		return Answer{}, err
	}
	return s.answer(ctx, e)
}

func (s *session) forceRepeat(ctx context.Context, e lifecycle.Entry, d judge.Decision) (Answer, error) {
	if e.Replaced() { // An override is no release.
		d.Cause, d.Reason = judge.Replaced, judge.ReplacedReason(e)
		return s.decided(ctx, e, d)
	}
	e, err := s.override(ctx, e, d.Reason)
	if err != nil {
		return Answer{}, err
	}
	d.Cause, d.Reason = "", ""
	return s.decided(ctx, e, d)
}
