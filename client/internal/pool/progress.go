package pool

import (
	"context"
	"fmt"
)

// Envelope names the Fabric transaction that was endorsed for an entry.
type Envelope struct{ ID, TxID string }

// owned returns an entry that the organisation may act on.
func (s *session) owned(ctx context.Context, msp, id string) (Entry, error) {
	e, err := s.entry(ctx, id)
	if err == nil {
		err = e.CheckOwner(msp)
	}
	return e, err
}

// change applies a step to a pending entry, and records it if the step says so.
// It returns the entry as it then stands.
func (p *Pool) change(ctx context.Context, msp, id string, step func(*Entry) bool) (Detail, error) {
	return write(ctx, p, func(s *session) (Detail, error) {
		e, err := s.owned(ctx, msp, id)
		if err != nil {
			return Detail{}, err
		}
		if e.Objected && e.Status.Pending() {
			return Detail{}, fmt.Errorf("%w: %s can only be cancelled or reissued, since %s", ErrForbidden, id, e.Reason)
		} else if e.Status.Pending() && step(&e) {
			if err := s.end(ctx, []Entry{e}); err != nil {
				return Detail{}, err
			}
		}
		return s.detail(context.WithoutCancel(ctx), e)
	})
}

// Held records envelopes that are being kept back, for entries that were never sent.
func (p *Pool) Held(ctx context.Context, msp string, envelopes []Envelope) error {
	_, err := write(ctx, p, func(s *session) (struct{}, error) {
		for _, envelope := range envelopes {
			// A tap may have marked it as endorsed already.
			if stored := s.pending[envelope.ID]; stored != nil && stored.MSP == msp && stored.Status != Submitted && !stored.Registered {
				e := *stored
				e.Status, e.TxID, e.Waiting = Endorsed, envelope.TxID, false
				s.update(ctx, e)
			}
		}
		return struct{}{}, nil
	})
	return err
}

// Sending records an envelope that is about to be sent. It may be sent only if
// the entry comes back as [Submitted].
func (p *Pool) Sending(ctx context.Context, msp string, envelope Envelope) (Detail, error) {
	return p.change(ctx, msp, envelope.ID, func(e *Entry) bool {
		e.Status, e.TxID, e.Hold, e.Waiting, e.Registered = Submitted, envelope.TxID, false, false, false
		return true
	})
}

// Release ends an entry's hold.
func (p *Pool) Release(ctx context.Context, msp, id string) (Detail, error) {
	return p.change(ctx, msp, id, func(e *Entry) bool {
		held := e.Hold
		e.Hold = false
		return held
	})
}

// Abandon ends an entry that the chaincode will not endorse. It does nothing to
// one that has had an envelope, since that may still commit.
func (p *Pool) Abandon(ctx context.Context, msp, id, reason string) (Detail, error) {
	return p.change(ctx, msp, id, func(e *Entry) bool {
		if e.Status == Queued {
			e.Status, e.Reason = Dead, reason
		}
		return e.Status == Dead
	})
}
