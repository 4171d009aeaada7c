package pool

import (
	"context"
	"fmt"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// index is the pending entries in memory, as of one revision of the store.
type index struct {
	head
	view        *mirror.View // never below the settled height
	db          *worlds.Database
	pending     map[string]*Entry
	waiting     map[string]bool // the entries to send once their targets commit
	rules       []*lang.Rule
	rulesSource string
}

func newIndex(view *mirror.View) *index {
	return &index{view: view, db: worlds.New(view.Schema, view), pending: map[string]*Entry{}, waiting: map[string]bool{}}
}

// indexOf returns an index that is its caller's alone.
func indexOf(view *mirror.View, rules []*lang.Rule, entries []Entry) (*index, error) {
	x := newIndex(view)
	x.rules = rules
	for _, e := range entries {
		if err := x.put(e); err != nil {
			return nil, err
		}
	}
	return x, nil
}

// put makes the index agree with the entry.
func (x *index) put(e Entry) error {
	old := x.pending[e.ID]
	if old != nil && (!e.Status.Pending() || old.claims[0] != e.claims[0]) {
		x.db.Remove(e.ID)
		delete(x.pending, e.ID)
		old = nil
	}
	delete(x.waiting, e.ID)
	if !e.Status.Pending() {
		return nil
	}
	x.pending[e.ID] = &e
	if e.Status == Queued && e.Waiting && !e.Hold {
		x.waiting[e.ID] = true
	}
	if old != nil {
		return nil
	}
	return x.db.Add(e.Transaction())
}

// behindError reports a mirror that lacks blocks which the store was settled against.
type behindError struct{ settled channel.Tip }

func (e *behindError) Error() string {
	return fmt.Sprintf("%v: the pool has seen %d blocks", mirror.ErrStale, e.settled.Height)
}

func (e *behindError) Unwrap() error { return mirror.ErrStale }

// refresh reads what other processes have changed, and moves to a view of the
// ledger that has every block the store was settled against. So a transaction
// that has left T by committing is always in R.
func (s *session) refresh(ctx context.Context) error {
	stored, err := s.readHead(ctx)
	if err != nil {
		return err
	} else if stored.deployment != "" && stored.deployment != s.mirror.Deployment() {
		return fmt.Errorf("%w: its pool is for %q, not %q", mirror.ErrOtherLedger, stored.deployment, s.mirror.Deployment())
	}
	view := s.mirror.View()
	if view.Height < stored.settled.Height {
		return &behindError{stored.settled}
	} else if s.db == nil || stored.settled.Height != s.settled.Height {
		if err := view.Verify(ctx, stored.settled); err != nil {
			return err
		}
	}
	if view.Schema == nil {
		return ErrNoSchema
	}
	var changed []Entry
	if s.db == nil || s.db.Schema() != view.Schema || stored.revision < s.revision { // The last, after a restore or failover.
		*s.index = *newIndex(view)
		changed, err = s.entries(ctx, isPending+" ORDER BY position")
	} else if s.view = view; stored.revision != s.revision {
		changed, err = s.entries(ctx, "revision > $1 ORDER BY +position", s.revision)
	}
	if err != nil {
		return err
	}
	s.db.SetState(view)
	for _, e := range changed {
		if err := s.put(e); err != nil {
			return err
		}
	}
	if stored.rules != s.head.rules {
		if err := s.tx.QueryRowContext(ctx, "SELECT source FROM rules WHERE revision = $1", stored.rules).Scan(&s.rulesSource); err != nil {
			return err
		}
		if s.rules, err = lang.ParseRules(view.Schema, "the pool's rules", s.rulesSource); err != nil {
			return err
		}
	}
	s.head = stored
	return nil
}
