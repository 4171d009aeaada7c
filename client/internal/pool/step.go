package pool

import (
	"context"
	"fmt"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
)

// Step is what an owner has done with an entry, or is about to.
type Step struct {
	Name string
	// Kind is one of the lifecycle's Endorse, Release, Resume, Send, SendUnasked and Abandon.
	Kind   lifecycle.Kind
	TxID   string
	Reason string
	// Force overrides the rules, if they would hold the entry back.
	Force bool
}

// Advance puts a step through the lifecycle, and returns the entry as it then stands.
// An envelope may be signed only if [Answer.MaySend].
func (p *Pool) Advance(ctx context.Context, msp string, step Step) (Answer, error) {
	return write(ctx, p, func(s *session) (Answer, error) {
		e, err := s.owned(ctx, msp, step.Name)
		if err != nil {
			return Answer{}, err
		}
		if e, err = s.truthOf(ctx, e); err != nil {
			return Answer{}, err
		}
		if step.Kind == lifecycle.Abandon && e.State.Unendorsed() && len(s.twins(e)) > 0 { // Its append has an envelope under another name.
			return s.answer(ctx, e)
		}
		return s.advance(ctx, e, step)
	})
}

func (s *session) advance(ctx context.Context, e lifecycle.Entry, step Step) (Answer, error) {
	event := lifecycle.Event{Kind: step.Kind, TxID: step.TxID, Reason: step.Reason}
	next, action := lifecycle.Next(e, event)
	switch action {
	case lifecycle.Ignore:
		return s.answer(ctx, e)
	case lifecycle.Forbid:
		return Answer{}, fmt.Errorf("%w: %s can only be cancelled or reissued, since %s", fault.ErrForbidden, e.ID, e.Reason)
	case lifecycle.Withhold:
		return s.decided(ctx, e, judge.Decision{Cause: judge.Replaced, Reason: judge.ReplacedReason(e)})
	case lifecycle.Judge:
		if step.Kind == lifecycle.Release {
			delete(s.approved, e.Key)
		}
		d, err := s.judgeAgain(ctx, e)
		if err != nil {
			return Answer{}, err
		}
		if d.Cause != "" {
			return s.overrideOrHoldBack(context.WithoutCancel(ctx), e, d, step)
		}
	case lifecycle.Record:
	}
	ctx = context.WithoutCancel(ctx)
	if !next.SameProgress(e) {
		if err := s.conclude(ctx, []lifecycle.Entry{next}); err != nil {
			return Answer{}, err
		}
	}
	return s.answer(ctx, next)
}

func (s *session) overrideOrHoldBack(ctx context.Context, e lifecycle.Entry, d judge.Decision, step Step) (Answer, error) {
	if !step.Force || !d.Cause.OfRules() {
		return s.holdBack(ctx, e, d)
	}
	e, err := s.override(ctx, e, d.Reason)
	if err != nil {
		return Answer{}, err
	}
	return s.advance(ctx, e, step)
}

// judgeAgain asks the judge about a pending entry, unless it has approved of it under
// this very ledger and these rules. All that has come since was judged with it pending.
func (s *session) judgeAgain(ctx context.Context, e lifecycle.Entry) (judge.Decision, error) {
	if s.approved[e.Key] == s.now() {
		return judge.Decision{}, nil
	}
	d, err := s.judge().Again(ctx, s.pending, e)
	if err == nil && d.Cause == "" {
		s.approved[e.Key] = s.now()
	}
	return d, err
}

// holdBack answers for a pending entry that may not be sent. It stays as it was, and
// keeps the rules' objection for whoever asks for its status.
func (s *session) holdBack(ctx context.Context, e lifecycle.Entry, d judge.Decision) (_ Answer, err error) {
	delete(s.approved, e.Key)
	if d.Cause == judge.BreaksRule && !e.Basis.Override() {
		if e, err = s.apply(ctx, e, lifecycle.Event{Kind: lifecycle.HoldBack, Reason: "when it was last to be sent, " + d.Reason}); err != nil {
			return Answer{}, err
		}
	}
	return s.decided(ctx, e, d)
}
