package store

import (
	"context"
	"sync"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
)

// pollInterval is how often waiters look for blocks from other processes.
const pollInterval = 20 * time.Millisecond

// tip is the greatest height that this process knows of.
type tip struct {
	mu     sync.Mutex
	height uint64
	grown  chan struct{} // closed and replaced when height rises
	polled time.Time
}

func (t *tip) advance(height uint64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if height > t.height {
		t.height = height
		close(t.grown)
		t.grown = make(chan struct{})
	}
}

func (t *tip) current() (height uint64, grown <-chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.height, t.grown
}

// claimPoll picks one waiter to read the file on behalf of all.
func (t *tip) claimPoll() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if time.Since(t.polled) < pollInterval/2 {
		return false
	}
	t.polled = time.Now()
	return true
}

// awaitHeight returns once the chain has more than height blocks.
func (s *Store) awaitHeight(ctx context.Context, height uint64) error {
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	for {
		known, grown := s.tip.current()
		if known > height {
			return nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-grown:
		case <-poll.C:
			if s.tip.claimPoll() {
				chain, err := s.Chain(ctx)
				if err != nil {
					return err
				}
				s.tip.advance(chain.GetHeight())
			}
		}
	}
}

// AwaitBlock returns a block as soon as any process has committed it.
func (s *Store) AwaitBlock(ctx context.Context, number uint64) (*common.Block, error) {
	return await(ctx, s, func() (*common.Block, error) { return s.Block(ctx, number) })
}

// AwaitStatus returns the [View.KeptStatus] of a transaction id as soon as it has
// one.
func (s *Store) AwaitStatus(ctx context.Context, txID string) (*Status, error) {
	return await(ctx, s, func() (*Status, error) { return s.KeptStatus(ctx, txID) })
}

// await repeats find after each new block until it finds something.
func await[T any](ctx context.Context, s *Store, find func() (*T, error)) (*T, error) {
	for {
		// Taken before the search, so that a block in between is not missed.
		height, _ := s.tip.current()
		if found, err := find(); found != nil || err != nil {
			return found, err
		}
		if err := s.awaitHeight(ctx, height); err != nil {
			return nil, err
		}
	}
}
