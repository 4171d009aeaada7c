package simulation_test

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/foresee-ledger/foresee/client"
)

const (
	// perLedger is how many histories share a ledger and its homes.
	perLedger = 100
	// mostLeftovers is how many pending entries of earlier histories a pool may keep.
	mostLeftovers = 8
)

// runner runs histories, and spares most of them the cost of a new ledger.
type runner struct {
	t      *testing.T
	tally  tally
	tamper func(command) command
	// shared is by layout, since a process that is not needed would still follow the blocks.
	shared map[layout]*sharedSite
}

// simulate runs a test under a clock that moves only when every goroutine waits for it.
func simulate(t *testing.T, test func(*testing.T, *runner)) {
	defer debug.SetGCPercent(debug.SetGCPercent(800))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // One goroutine works at a time, and waking other threads is costly.
	synctest.Test(t, func(t *testing.T) {
		r := &runner{t: t, tally: tally{}, shared: map[layout]*sharedSite{}}
		defer r.close()
		test(t, r)
	})
}

type sharedSite struct {
	*site
	histories []*history
	leftovers [2]int
}

func bookOf(seed int) book { return book(fmt.Sprint("s", seed)) }

// sharing returns the layout of the ledgers that a plan can share, or none.
func (p plan) sharing() layout {
	if p.alone() {
		return layout{}
	}
	return p.layout
}

func (r *runner) run(seed int) *history {
	g := newGenerator(seed)
	key := g.sharing()
	if r.shared[key] == nil {
		r.shared[key] = r.open(key, seed)
	}
	s := r.shared[key]
	h := r.newHistory(s.site, bookOf(seed))
	g.run(h)
	s.site, s.histories = h.site, append(s.histories, h)
	if g.alone() || len(s.histories) == perLedger || h.breach != "" {
		r.retire(key)
		return h
	}
	for home := range g.homes {
		s.tidy(h, home)
	}
	return h
}

// open returns a ledger with the first rows of all the histories that will share it.
func (r *runner) open(key layout, seed int) *sharedSite {
	s := &sharedSite{site: newSiteWithSchema(r.t)}
	books := map[book]rows{}
	for ; key != (layout{}) && len(books) < perLedger; seed++ {
		if g := newGenerator(seed); g.sharing() == key {
			books[bookOf(seed)] = g.given
		}
	}
	s.give(books)
	return s
}

// tidy cancels all that is pending in a home, if there is much of it or if the next history could send some.
func (s *sharedSite) tidy(h *history, home int) {
	p := h.pools[home]
	s.leftovers[home] += len(p.pending())
	if s.leftovers[home] <= mostLeftovers && !slices.ContainsFunc(p.entries, func(e *entry) bool { return p.due(e.org, e) }) {
		return
	}
	s.leftovers[home] = 0
	for _, org := range []string{org1, org2} {
		listed, err := s.process(actor{home, org1}).Pending(s.t.Context())
		s.succeed(err)
		var ids []string
		for _, e := range listed {
			if e.MSP == org {
				ids = append(ids, strings.TrimPrefix(e.ID, org+"/"))
			}
		}
		if len(ids) == 0 {
			continue
		}
		id := fmt.Sprint("tidy-", h.book, "-", home)
		if _, err := s.process(actor{home, org}).Reissue(s.t.Context(), ids, client.Rows{}, client.WithID(id)); err != nil {
			s.t.Fatalf("after %s, the cancellation of %v gives %v", h.book, ids, err)
		}
	}
}

// retire compares a ledger's rows with those of its histories' models, and closes it.
func (r *runner) retire(key layout) {
	s := r.shared[key]
	delete(r.shared, key)
	defer s.close()
	state := s.worldState()
	for _, h := range s.histories {
		if h.breach != "" {
			continue
		}
		if h.compareWorldState(state); h.breach != "" {
			r.t.Errorf("%s fails:\n%s%s", h.book, h.script, h.breach)
		}
	}
}

func (r *runner) close() {
	for key := range r.shared {
		r.retire(key)
	}
}
