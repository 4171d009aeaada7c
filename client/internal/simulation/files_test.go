package simulation_test

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"

	"modernc.org/sqlite"

	"github.com/foresee-ledger/foresee/client"
)

// renamed begins the model's id for an entry that is put back under a random id, since its own is taken.
const renamed = "renamed-"

// memory is what a live process knows that a restored pool may not.
type memory struct {
	entries  []*entry // pending ones and tombstones, oldest first
	since    int      // the time on the pool's clock from which it has read every change
	restored bool     // the pool was restored, and the process has not looked at it since
}

// remember notes what a process knows now that it has looked at its pool.
func (h *history) remember(a actor) {
	p := h.pools[a.home]
	if h.memories[a] == nil {
		h.memories[a] = &memory{since: p.clock}
	}
	m := h.memories[a]
	for _, e := range p.tombstones() {
		if e.buried == 0 {
			e.buried = p.tick()
		}
	}
	m.entries = p.clone().filter(func(e *entry) bool { return e.fate == pending || e.fate == dead && e.buried > m.since })
}

func (s *site) poolFile(home int) string   { return filepath.Join(s.home(home), "pool.db") }
func (s *site) backupFile(home int) string { return filepath.Join(s.home(home), "backup.db") }

// copier is SQLite's backup API, which works while others have the file open.
type copier interface {
	NewBackup(to string) (*sqlite.Backup, error)
	NewRestore(from string) (*sqlite.Backup, error)
}

func (s *site) copyPool(home int, start func(copier, string) (*sqlite.Backup, error), other string) {
	db, err := sql.Open("sqlite", s.poolFile(home))
	s.succeed(err)
	conn, err := db.Conn(s.t.Context())
	s.succeed(err)
	s.succeed(conn.Raw(func(driver any) error {
		backup, err := start(driver.(copier), other)
		if err != nil {
			return err
		}
		_, err = backup.Step(-1)
		return errors.Join(err, backup.Finish())
	}))
	s.succeed(errors.Join(conn.Close(), db.Close()))
}

func (h *history) backUp(home int) {
	h.observe(actor{home, org1})
	h.site.copyPool(home, copier.NewBackup, h.site.backupFile(home))
	h.backups[home] = h.pools[home].clone()
}

func (h *history) restore(home int) {
	if h.backups[home] == nil {
		return
	}
	for _, e := range h.pools[home].pending() {
		if h.backups[home].byContent(e.transaction) == nil {
			h.count("a restore loses an entry")
		}
	}
	h.site.copyPool(home, copier.NewRestore, h.site.backupFile(home))
	h.pools[home], h.unexcused[home] = h.backups[home].clone(), false
	for a, m := range h.memories {
		if a.home == home {
			m.restored, m.since = true, h.pools[home].clock
			delete(h.seen, a)
		}
	}
}

// putBack tells a restored pool what a process remembers that cannot be undone.
func (h *history) putBack(a actor) {
	m, p := h.memories[a], h.pools[a.home]
	if m == nil || !m.restored {
		return
	}
	m.restored = false
	p.settle()
	for _, e := range m.entries {
		stored := p.byID(e.org, e.id)
		taken := stored != nil && stored.fate != refused
		switch {
		case taken && stored.String() == e.String():
			h.bringUpToDate(p, stored, e)
		case e.signed, e.abandoned && !taken:
			h.recordAgain(p, *e, taken)
			h.unexcused[a.home] = false
		}
		p.settle()
	}
}

func (h *history) bringUpToDate(p *pool, stored, known *entry) {
	if stored.fate != pending {
		return
	}
	if known.replaced && !stored.replaced {
		h.count("a live process puts a replacement's mark back")
		stored.replaced = true
	}
	if known.forced != 0 && stored.forced == 0 {
		stored.forced = p.tick()
	}
	if known.abandoned {
		stored.fate, stored.abandoned = dead, true
	}
	stored.held = stored.held && !known.sent
}

func (h *history) recordAgain(p *pool, e entry, idTaken bool) {
	h.count("a live process puts an entry back")
	if idTaken {
		e.id = renamed + e.references[0]
	}
	if e.forced != 0 {
		e.forced = p.tick()
	}
	e.buried = 0
	p.record(&e)
}

// replace moves a copy of the pool into its place, under the processes that have it open.
func (h *history) replace(c command) {
	h.observe(c.actor)
	copied := filepath.Join(h.site.home(c.home), "copy.db")
	h.site.copyPool(c.home, copier.NewBackup, copied)
	h.site.remove(c.home, "pool.db*")
	h.site.succeed(os.Rename(copied, h.site.poolFile(c.home)))

	refusal := h.call(command{actor: c.actor}, func(ctx context.Context, sdk *client.Client) error {
		_, err := sdk.Submit(ctx, h.encode(rows{{relation: approval, id: "unseen"}}), client.WithID(h.long("unseen")))
		return err
	})
	if !errors.Is(refusal.err, client.ErrOtherPool) || len(refusal.events) > 0 {
		h.fail("invariant 7: a submission to a pool that was replaced gives %v, with %v on the wire", refusal.err, refusal.events)
	}
	known := h.pools[c.home]
	h.pools[c.home] = &pool{ledger: h.ledger}
	for _, t := range h.ledger.committed {
		h.compareStatus(c.actor, t.org, t.references[0])
	}
	h.pools[c.home] = known
	h.killHome(c.home)
}

func (h *history) killHome(home int) {
	h.kill(actor{home, org1})
	h.kill(actor{home, org2})
}

// loseMirror removes the files that a power failure may set back.
func (h *history) loseMirror(c command) {
	h.killHome(c.home)
	h.site.remove(c.home, "mirror.db*")
	h.site.remove(c.home, "outbox.db*")
	if c.verb == rejoin {
		h.site.succeed(h.site.ledger.DropBlocks(h.site.t.Context()))
		h.ledger.blockless = len(h.ledger.committed)
	}
	h.check(c.actor)
}
