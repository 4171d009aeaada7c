package pool

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/store"
	"github.com/foresee-ledger/foresee/engine/lang"
)

// memory is what a process remembers of the store, so that it need only read what
// has changed. It is used only after refresh has shown that the store has passed
// through the version that it remembers.
type memory struct {
	// saved is the latest head that the store is known to have had. head is ahead of
	// it while a transaction writes.
	saved, head store.Head
	// sound is false while the rest may not be as of head.
	sound bool
	term  string // under which this process last wrote

	view        *mirror.View // never below the settled height
	pending     *judge.Set
	waiting     map[lifecycle.Key]bool
	approved    map[lifecycle.Key]approval
	rules       []*lang.Rule
	rulesSource string

	// restored is set from the time that the store is seen to have gone back until
	// former, the entries from before, have been set against it.
	restored bool
	former   []lifecycle.Entry
	// tombstones are those that this process has seen made. The ledger could not tell
	// a restored store of them.
	tombstones map[lifecycle.Key]lifecycle.Entry
}

// approval is the ledger and the rules under which the judge last let an entry go on.
type approval struct {
	height uint64
	rules  int64
}

func (m *memory) now() approval { return approval{m.view.Height, m.head.Rules} }

// keep makes the memory agree with an entry.
func (m *memory) keep(e lifecycle.Entry) error {
	delete(m.waiting, e.Key)
	if e.State == lifecycle.Waiting {
		m.waiting[e.Key] = true
	}
	if !e.State.Pending() {
		delete(m.approved, e.Key)
	}
	if e.State == lifecycle.Abandoned {
		m.tombstones[e.Key] = e
	}
	return m.pending.Put(e)
}

// behindError reports a mirror that lacks blocks which the store was settled against.
type behindError struct{ settled channel.Tip }

func (e *behindError) Error() string {
	return fmt.Sprintf("%v: the pool has seen %d blocks", mirror.ErrStale, e.settled.Height)
}

func (e *behindError) Unwrap() error { return mirror.ErrStale }

// readHead returns the head, unless the store now holds another pool.
func (p *Pool) readHead(ctx context.Context, tx store.Tx) (store.Head, error) {
	head, err := tx.Head(ctx)
	if err == nil && head.Pool != p.id {
		return head, fault.Mark(fault.ErrOtherPool, errors.New("the pool's database was replaced by another pool's while it was open, so restart every process that uses it"))
	}
	return head, err
}

// refresh reads what other processes have changed, up to the stored head.
func (s *session) refresh(ctx context.Context, stored store.Head) error {
	view, err := s.viewFor(ctx, stored)
	if err != nil {
		return err
	}
	if err := s.noticeRestore(ctx, stored); err != nil {
		return err
	}
	reload := !s.sound || s.pending.Schema() != view.Schema
	s.sound, s.view = false, view
	if reload {
		err = s.reload(ctx)
	} else {
		err = s.readChanges(ctx, stored)
	}
	if err != nil {
		return err
	}
	if reload || stored.Rules != s.head.Rules {
		if err := s.readRules(ctx, stored.Rules); err != nil {
			return err
		}
	}
	s.saved, s.head, s.sound = stored, stored, true
	return nil
}

// viewFor returns a view of the ledger that has every block the store was settled
// against. So a transaction that has left T by committing is always in R.
func (s *session) viewFor(ctx context.Context, stored store.Head) (*mirror.View, error) {
	deployment, view := s.pool.mirror.Deployment(), s.pool.mirror.View()
	if stored.Deployment != "" && stored.Deployment != deployment {
		return nil, fmt.Errorf("%w: its pool is for %q, not %q", mirror.ErrOtherLedger, stored.Deployment, deployment)
	}
	if view.Height < stored.Settled.Height {
		return nil, &behindError{stored.Settled}
	}
	if !slices.Equal(stored.Settled.Hash, s.saved.Settled.Hash) {
		if err := view.Verify(ctx, stored.Settled); err != nil {
			return nil, err
		}
	}
	if view.Schema == nil {
		return nil, fault.ErrNoSchema
	}
	return view, nil
}

// noticeRestore gives the memory up if the store has not passed through the version
// that it is of, as after a restore or a failover to a copy. The entries are set
// aside for putBack, and no longer count.
func (s *session) noticeRestore(ctx context.Context, stored store.Head) error {
	if s.pending == nil {
		return nil
	}
	follows, err := s.tx.Follows(ctx, stored, s.saved.Version)
	if follows || err != nil {
		return err
	}
	s.sound, s.restored = false, true
	s.former = slices.Concat(s.former, s.pending.All(), slices.Collect(maps.Values(s.tombstones)))
	slices.SortStableFunc(s.former, byPosition)
	return nil
}

func (s *session) reload(ctx context.Context) error {
	entries, err := s.entries().Pending(ctx)
	if err != nil {
		return err
	}
	pending, err := judge.NewSet(s.view.Schema, s.view, nil)
	if err != nil {
		return err
	}
	s.pending, s.term = pending, ""
	s.waiting, s.approved = map[lifecycle.Key]bool{}, map[lifecycle.Key]approval{}
	return s.keepAll(entries)
}

func (s *session) readChanges(ctx context.Context, stored store.Head) error {
	s.pending.SetState(s.view)
	if stored.Revision == s.head.Revision {
		return nil
	}
	changed, err := s.entries().Since(ctx, s.head.Revision)
	if err != nil {
		return err
	}
	return s.keepAll(changed)
}

func (m *memory) keepAll(entries []lifecycle.Entry) error {
	for _, e := range entries {
		if err := m.keep(e); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) readRules(ctx context.Context, revision int64) (err error) {
	if s.rulesSource, err = s.tx.Rules(ctx, revision); err != nil {
		return err
	}
	s.rules = lang.RereadRules(s.view.Schema, s.rulesSource)
	return nil
}
