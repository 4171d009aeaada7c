package pool

import (
	"context"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
)

// putBack tells a restored store what cannot be undone: that an envelope may be on its
// way to a block, and that an entry was said to be dead, replaced or forced. Whatever else
// the store has lost stays lost, since it cannot commit without being judged again.
func (s *session) putBack(ctx context.Context) error {
	for _, e := range s.former {
		before := s.head.Revision
		if err := s.putBackOne(ctx, e); err != nil {
			return err
		}
		if s.head.Revision != before {
			s.mended++
		}
	}
	return nil
}

func (s *session) putBackOne(ctx context.Context, e lifecycle.Entry) (err error) {
	stored, found, err := s.lookup(ctx, e.Key)
	if err != nil {
		return err
	}
	taken := found && stored.State != lifecycle.Refused
	switch {
	case taken && stored.Digest() == e.Digest() && stored.State != lifecycle.Abandoned:
		return s.replay(ctx, stored, e)
	case taken && e.State.Signed():
		e.ID = NewID() // Its id has gone to something else since.
	case taken, !e.State.Signed() && e.State != lifecycle.Abandoned:
		return nil
	}
	if e.Append.Rows, err = s.view.Schema.Bind(e.Append.Rows); err != nil {
		return err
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

// replay puts a stored entry through the events that its former self had been through.
// The judge has no say in what has already happened.
func (s *session) replay(ctx context.Context, stored, former lifecycle.Entry) error {
	var events []lifecycle.Event
	if former.Basis == lifecycle.ByForce && stored.Basis != lifecycle.ByForce {
		events = append(events, lifecycle.Event{Kind: lifecycle.Force, Reason: former.Reason, Revision: s.head.Revision + 1})
	}
	switch {
	case former.State == lifecycle.Abandoned:
		events = append(events, lifecycle.Event{Kind: lifecycle.Abandon, Reason: former.Reason, Other: former.Supplier})
	case former.State == lifecycle.Sent && stored.State != lifecycle.Sent:
		events = append(events, lifecycle.Event{Kind: lifecycle.Release}, lifecycle.Event{Kind: lifecycle.Send, TxID: former.TxID})
	case former.State.Signed() && stored.State.Unendorsed():
		events = append(events, lifecycle.Event{Kind: lifecycle.Endorse, TxID: former.TxID})
	}
	for _, id := range former.ReplacedBy {
		events = append(events, lifecycle.Event{Kind: lifecycle.Replace, Other: lifecycle.Key{MSP: former.MSP, ID: id}})
	}
	e := stored
	for _, event := range events {
		e, _ = lifecycle.Next(e, event)
	}
	if e.SameProgress(stored) {
		return nil
	}
	return s.conclude(ctx, []lifecycle.Entry{e})
}
