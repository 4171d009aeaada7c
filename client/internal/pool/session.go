package pool

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/store"
)

// session is one database transaction, with a memory that is up to date in it.
type session struct {
	*memory
	pool   *Pool
	tx     store.Tx
	stored store.Head // as this transaction has it in the store
	mended int        // entries that a restore had lost or set back
}

func (w *worker) begin(ctx context.Context, tx store.Tx) (*session, error) {
	stored, err := w.readHead(ctx, tx)
	if err != nil {
		return nil, err
	}
	s := &session{memory: &w.memory, pool: w.Pool, tx: tx, stored: stored}
	if err := s.refresh(ctx, stored); err != nil {
		return nil, err
	}
	return s, nil
}

// upToDate reports whether catchUp has nothing to write.
func (s *session) upToDate() bool { return !s.restored && s.view.Height == s.head.Settled.Height }

// catchUp brings the store up to the mirror, and mends it after a restore.
func (s *session) catchUp(ctx context.Context) error {
	if err := s.settle(ctx); err != nil {
		return err
	}
	return s.putBack(ctx)
}

// takeNewBlocks settles the blocks that a later job of a batch may have waited for.
func (s *session) takeNewBlocks(ctx context.Context) error {
	view := s.pool.mirror.View()
	if view == s.view {
		return nil
	}
	s.view = view
	if view.Schema == s.pending.Schema() {
		s.pending.SetState(view)
		return s.settle(ctx)
	}
	if err := s.reload(ctx); err != nil {
		return err
	}
	if err := s.readRules(ctx, s.head.Rules); err != nil {
		return err
	}
	return s.settle(ctx)
}

func (s *session) saveHead(ctx context.Context) error {
	if s.head.Version == s.stored.Version && s.head.Settled.Height == s.stored.Settled.Height {
		return nil
	}
	s.head.Deployment = s.pool.mirror.Deployment()
	return s.tx.SetHead(ctx, s.head)
}

// end takes note of how a transaction that could write has ended.
func (s *session) end(committed bool) {
	if !committed {
		s.sound = false
		return
	}
	if report := s.pool.config.Restored; s.restored && report != nil {
		report(s.mended)
	}
	s.saved, s.restored, s.former = s.head, false, nil
}

func (s *session) entries() store.Entries { return s.tx.Entries(s.view.Schema) }

func (s *session) judge() judge.Judge {
	return judge.Judge{Rules: s.rules, Budget: s.pool.config.Budget}
}

// nextRevision numbers a change, under a term of this process's own.
func (s *session) nextRevision(ctx context.Context) (int64, error) {
	s.head.Revision++
	if s.head.Term == s.term {
		return s.head.Revision, nil
	}
	s.term = NewID()
	s.head.Term = s.term
	return s.head.Revision, s.tx.BeginTerm(ctx, s.head.Version)
}

// lookup returns the recorded entry with a key, in any state.
func (s *session) lookup(ctx context.Context, key lifecycle.Key) (lifecycle.Entry, bool, error) {
	if e, pending := s.pending.Get(key); pending {
		return e, true, nil
	}
	found, err := s.entries().WithID(ctx, key.ID)
	if i := slices.IndexFunc(found, func(e lifecycle.Entry) bool { return e.Key == key }); i >= 0 {
		return found[i], true, nil
	}
	return lifecycle.Entry{}, false, err
}

// insert records a new entry, in place of any refusal under its key, and tells the
// entries that it bears on.
func (s *session) insert(ctx context.Context, e lifecycle.Entry) (_ lifecycle.Entry, err error) {
	if e.Position, err = s.nextRevision(ctx); err != nil {
		return e, err
	}
	if e.Basis.Override() {
		e.Overridden = e.Position
	}
	if err := s.entries().Insert(ctx, e); err != nil {
		return e, err
	}
	if err := s.keep(e); err != nil {
		return e, err
	}
	if err := s.shareID(ctx, e); err != nil {
		return e, err
	}
	return e, s.replaceFamily(ctx, e)
}

// apply puts an event through the lifecycle. It is for events that need no judge.
func (s *session) apply(ctx context.Context, e lifecycle.Entry, event lifecycle.Event) (lifecycle.Entry, error) {
	next, action := lifecycle.Next(e, event)
	if action != lifecycle.Record {
		return e, nil
	}
	return next, s.update(ctx, next)
}

// update records what the lifecycle has made of an entry.
func (s *session) update(ctx context.Context, e lifecycle.Entry) error {
	revision, err := s.nextRevision(ctx)
	if err != nil {
		return err
	}
	if err := s.entries().Update(ctx, e, revision); err != nil {
		return err
	}
	return s.keep(e)
}

// override sets the rules aside for a pending entry that they object to.
func (s *session) override(ctx context.Context, e lifecycle.Entry, objection string) (lifecycle.Entry, error) {
	return s.apply(ctx, e, lifecycle.Event{Kind: lifecycle.Force, Reason: overrideReason(objection), Revision: s.head.Revision + 1})
}

func overrideReason(objection string) string { return "admitted although " + objection }
