package simulation_test

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

// initialise exports a home, loads it into a new ledger, and goes on there.
func (h *history) initialise(c command) {
	loader := actor{c.home, org1}
	dir := filepath.Join(h.site.dir, "snapshot")
	var exported *snapshot.Snapshot
	h.ask(loader, "export", func(ctx context.Context, sdk *client.Client) error {
		s, _, err := sdk.Snapshot(ctx)
		if err != nil {
			return err
		}
		if err := s.Write(ctx, dir); err != nil {
			return err
		}
		exported, err = snapshot.Read(ctx, dir)
		return err
	})
	if h.breach != "" {
		return
	}
	old := h.site
	old.close()
	h.site = newSite(old.t)
	h.site.schema = old.schema
	h.kept, h.backups, h.unexcused = nil, [2]*pool{}, [2]bool{}
	h.ledger.blockless = len(h.ledger.committed)
	clear(h.memories)
	clear(h.seen)
	h.pools[c.home] = h.pools[c.home].exported()
	h.pools[1-c.home] = &pool{ledger: h.ledger}

	loading := h.call(command{actor: loader}, func(ctx context.Context, sdk *client.Client) error { return sdk.Init(ctx, exported) })
	if loading.err != nil {
		h.fail("Init gives %v", loading.err)
		return
	}
	h.compareOverrides(loader)
	h.check(loader)
}

// exported returns what a snapshot keeps of a pool: the rules, the pending entries,
// which are then held, and on the ledger the references of the dead ones.
func (p *pool) exported() *pool {
	loaded := &pool{ledger: p.ledger, rules: p.rules}
	for _, e := range p.pending() {
		loaded.record(&entry{transaction: e.transaction, id: e.id, fate: pending, held: true})
	}
	for _, e := range p.filter(func(e *entry) bool { return e.fate == dead }) {
		own := e.facts()[0]
		claimed := slices.ContainsFunc(loaded.entries, func(other *entry) bool { return other.facts().has(claim, own.id) })
		if !claimed && !p.ledger.rows.has(claim, own.id) {
			p.ledger.rows = append(p.ledger.rows, row{relation: claim, id: own.id, digest: "tombstone"})
		}
	}
	return loaded
}

// compareOverrides checks that only entries that may be to blame are forced, and
// that the others cannot make anything worse.
func (h *history) compareOverrides(loader actor) {
	p := h.pools[loader.home]
	for _, got := range h.pending(loader) {
		e := p.byID(got.MSP, h.bare(got))
		if e == nil {
			h.fail("Init has made %s of %s pending", got.ID, got.MSP)
			return
		}
		h.count("init loads a pending entry")
		if !got.Forced {
			continue
		}
		h.count("init records an override")
		e.forced = p.tick()
		if verdict := p.judgeWithAll(e); verdict.mustPass() {
			h.fail("%s is %s, and Init records it as an override", e.name(), verdict)
		}
	}
	for _, r := range p.rules {
		if p.worldsWithoutOverrides().canWorsen(r) {
			h.fail("what Init has loaded can break %s, and is no override", r.name)
		}
	}
}
