package pool

import (
	"context"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
)

// putBackSigned records again the transactions that may be on their way to a block,
// after a restore of the store. No check may go without them.
func (s *session) putBackSigned(ctx context.Context) error {
	for _, e := range s.signed {
		before := s.head.Revision
		if err := s.putBackOne(ctx, e); err != nil {
			return err
		}
		if s.head.Revision != before {
			s.putBack++
		}
	}
	return nil
}

func (s *session) putBackOne(ctx context.Context, e lifecycle.Entry) (err error) {
	if e.Append.Rows, err = s.view.Schema.Bind(e.Append.Rows); err != nil {
		return err
	}
	stored, found, err := s.lookup(ctx, e.Key)
	if err != nil {
		return err
	}
	if found && stored.State != lifecycle.Refused {
		if stored.Digest() == e.Digest() && stored.State != lifecycle.Abandoned {
			return s.markSigned(ctx, stored, e)
		}
		e.ID = NewID() // Its id has gone to something else since.
	}
	if e, err = s.settled(ctx, e); err != nil {
		return err
	}
	if e.Shared, err = s.idIsShared(ctx, e.Key); err != nil {
		return err
	}
	_, err = s.insert(ctx, e)
	return err
}

// markSigned tells a stored entry, which is from before it was sent, that it was.
// The judge has no say in what has already happened.
func (s *session) markSigned(ctx context.Context, stored, remembered lifecycle.Entry) error {
	if !stored.State.Pending() || stored.State.Signed() {
		return nil
	}
	sent, _ := lifecycle.Next(stored, lifecycle.Event{Kind: lifecycle.Send, TxID: remembered.TxID})
	return s.update(ctx, sent)
}
