// Package lag keeps track of which of the embedded ledger's peers have stopped
// receiving blocks, and where.
package lag

import (
	"context"
	"sync"

	"github.com/foresee-ledger/foresee/network/internal/store"
)

// Gateway names the peer that clients connect to. An endorsing peer goes by its
// organisation's MSP id.
const Gateway = "gateway"

// Peers are the peers that lag. The zero value has none. It is safe for
// concurrent use.
type Peers struct {
	mu      sync.Mutex
	stopped map[string]stop
}

type stop struct {
	past    *store.Past
	resumed chan struct{}
}

// Stop leaves these peers at the ledger's present height. One that has already
// stopped stays where it is.
func (p *Peers) Stop(ctx context.Context, ledger *store.Store, names ...string) error {
	p.mu.Lock() // Held while the state is copied, so that no peer serves a block and then lacks it.
	defer p.mu.Unlock()
	past, err := ledger.Remember(ctx)
	if err != nil {
		return err
	}
	if p.stopped == nil {
		p.stopped = map[string]stop{}
	}
	for _, name := range names {
		if _, stopped := p.stopped[name]; !stopped {
			p.stopped[name] = stop{past, make(chan struct{})}
		}
	}
	return nil
}

// Resume gives these peers every block, now and from now on.
func (p *Peers) Resume(names ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, name := range names {
		if s, stopped := p.stopped[name]; stopped {
			close(s.resumed)
			delete(p.stopped, name)
		}
	}
}

func (p *Peers) find(name string) stop {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.stopped[name]
}

// Past returns the ledger as a peer has it, or nil if the peer does not lag.
func (p *Peers) Past(name string) *store.Past { return p.find(name).past }

// Await returns once a peer has a block that is already committed.
func (p *Peers) Await(ctx context.Context, name string, block uint64) error {
	s := p.find(name)
	if !s.past.Lacks(block) {
		return nil
	}
	select {
	case <-s.resumed:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
