package pool

import (
	"context"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
)

// tapPatience is how long Observe waits for blocks that another replica has.
const tapPatience = 100 * time.Millisecond

// Observe records an append that a peer is about to endorse. The request's ID is
// its Fabric transaction id. Unless the answer is a refusal, the append is then
// pending, or is on the ledger, or can never commit. A refusal is of this one
// endorsement, and leaves any entry for the append as it was.
//
// As a gate it refuses what the judge does. Otherwise it records any objection.
//
// A peer commits no block during a simulation, so the caller must not sync the
// mirror first. A mirror that lags only leaves committed entries counted as pending.
func (p *Pool) Observe(ctx context.Context, r Request, gate bool) (Answer, error) {
	patience, cancel := context.WithTimeout(ctx, tapPatience)
	defer cancel()
	r.Registered = true
	return call(ctx, patience, p, true, func(s *session) (Answer, error) {
		c, err := s.prepare(ctx, r)
		if err != nil {
			return Answer{}, err
		}
		for _, twin := range s.twins(c.Candidate) {
			if !twin.State.Outside() {
				return s.cover(ctx, twin, c.Candidate, gate)
			}
		}
		d, err := s.decide(ctx, c)
		if err != nil {
			return Answer{}, err
		}
		ctx := context.WithoutCancel(ctx)
		switch {
		case !gate, d.Cause == "", d.Cause == judge.Replaced: // Whoever proposes it asks for it.
			return s.register(ctx, c, d)
		case c.Earlier != nil && c.Earlier.Key == c.Candidate.Key:
			return s.decided(ctx, refusal(c.Candidate, d), d)
		}
		refused, err := s.insert(ctx, refusal(c.Candidate, d))
		if err != nil {
			return Answer{}, err
		}
		return s.decided(ctx, refused, d)
	})
}

// twins returns the other pending entries for the same append.
func (s *session) twins(e lifecycle.Entry) (twins []lifecycle.Entry) {
	for _, other := range s.pending.Carrying(e.Claims[0].Self()) {
		if other.Key != e.Key || other.Position != e.Position {
			twins = append(twins, other)
		}
	}
	return twins
}

// cover lets an entry that was admitted in advance stand for one more envelope of
// its append. A gate first has it judged again.
func (s *session) cover(ctx context.Context, admitted, proposed lifecycle.Entry, gate bool) (Answer, error) {
	if gate && admitted.Basis != lifecycle.ByForce {
		d, err := s.judgeAgain(ctx, admitted)
		if err != nil {
			return Answer{}, err
		}
		if d.Cause != "" {
			return s.decided(ctx, refusal(proposed, d), d)
		}
	}
	ctx = context.WithoutCancel(ctx)
	admitted, err := s.noteEnvelope(ctx, admitted, proposed.TxID)
	if err != nil {
		return Answer{}, err
	}
	return s.answer(ctx, admitted)
}

// noteEnvelope records an entry's first envelope. From then on it cannot be abandoned.
func (s *session) noteEnvelope(ctx context.Context, e lifecycle.Entry, txID string) (lifecycle.Entry, error) {
	if !e.State.Unendorsed() {
		return e, nil
	}
	return s.apply(ctx, e, lifecycle.Event{Kind: lifecycle.Endorse, TxID: txID})
}

// register records an envelope that exists, or is about to, whatever the judge said.
func (s *session) register(ctx context.Context, c judge.Case, d judge.Decision) (Answer, error) {
	if c.Earlier != nil && c.Earlier.Key == c.Candidate.Key {
		return s.registerAgain(ctx, c, d)
	}
	e, err := s.settled(ctx, c.Candidate)
	if err != nil {
		return Answer{}, err
	}
	if e.State.Pending() && d.Cause != "" {
		e.State, e.Basis, e.Reason = lifecycle.Objected, lifecycle.OverObjection, "it was endorsed without admission, and "+d.Reason
	}
	for _, twin := range s.twins(e) {
		if _, err := s.noteEnvelope(ctx, twin, e.TxID); err != nil {
			return Answer{}, err
		}
	}
	if e, err = s.insert(ctx, e); err != nil {
		return Answer{}, err
	}
	d.Cause, d.Reason = "", ""
	return s.decided(ctx, e, d)
}

// registerAgain answers for an envelope whose transaction id is an entry's id already.
func (s *session) registerAgain(ctx context.Context, c judge.Case, d judge.Decision) (Answer, error) {
	e := *c.Earlier
	switch {
	case d.Cause == judge.InUse, e.State == lifecycle.Abandoned: // It cannot be recorded.
		return s.decided(ctx, refusal(c.Candidate, d), d)
	case d.Cause.OfRules() && e.State != lifecycle.Objected:
		return s.decided(ctx, e, d)
	}
	return s.answer(ctx, e)
}
