package client

import (
	"context"
	"errors"

	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
)

// parallelSends bounds the entries that one call works on at once.
const parallelSends = 16

// Wait returns once a transaction is committed or dead. One of the client's own
// that is neither held nor replaced is sent as soon as its inclusion targets have
// committed, unless the rules then hold it back with an [*UnsafeError]. If ctx ends
// first, the error is an [*UnknownOutcomeError].
func (c *Client) Wait(ctx context.Context, id string) (Entry, error) {
	a, err := c.current(ctx, id)
	if err != nil {
		return Entry{}, err
	}
	a, err = c.watch(ctx, a, func(a pool.Answer) (bool, error) { return c.due(a), nil })
	if err != nil {
		return c.conclude(a, unknown(a, StageCommit, err))
	}
	if a, err = c.takeUp(ctx, a); err != nil {
		return c.conclude(a, err)
	}
	return c.conclude(c.carry(ctx, a, lifecycle.SendUnasked))
}

// due reports whether an entry should go without being asked for by name. One that
// its owner has replaced must not race its own replacement.
func (c *Client) due(a pool.Answer) bool { return c.sendable(a) && !a.Replaced() }

// Resume sends every pending transaction of the client's organisation that is
// not held, replaced or waiting for a target, and returns how they ended. Call it
// after a restart. Each is judged again first. The error joins an [*UnsafeError] for
// each that was held back, and an [*UnknownOutcomeError] for each that is still unknown.
func (c *Client) Resume(ctx context.Context) ([]Entry, error) {
	if _, err := c.sync(ctx); err != nil {
		return nil, err
	}
	pending, err := c.pool.Pending(ctx)
	if err != nil {
		return nil, err
	}
	var due []pool.Answer
	held := []string{}
	for _, a := range pending {
		if c.due(a) {
			due = append(due, a)
		}
		if a.State.Status() == lifecycle.StatusEndorsed {
			held = append(held, a.TxID)
		}
	}
	if err := c.outbox.Keep(ctx, held); err != nil {
		return nil, err
	}
	entries, faults := make([]Entry, len(due)), make([]error, len(due))
	var group errgroup.Group
	group.SetLimit(parallelSends)
	for i, a := range due {
		group.Go(func() error {
			entries[i], faults[i] = c.resume(ctx, a)
			return nil
		})
	}
	_ = group.Wait() // Faults are kept by entry.
	return entries, errors.Join(faults...)
}

// resume sends one entry that is due. Its death is no error.
func (c *Client) resume(ctx context.Context, a pool.Answer) (Entry, error) {
	a, err := c.takeUp(ctx, a)
	if err == nil {
		a, err = c.carry(ctx, a, lifecycle.SendUnasked)
	}
	if a.State.Dead() {
		return c.entry(a), err
	}
	return c.conclude(a, err)
}

// carry takes an entry as far as it can go now. If that commits it, those that
// were waiting for it go too, within the same time.
func (c *Client) carry(ctx context.Context, a pool.Answer, how lifecycle.Kind) (pool.Answer, error) {
	ctx, cancel := context.WithTimeout(ctx, c.config.CommitTimeout)
	defer cancel()
	a, err := c.advance(ctx, a, how)
	if a.State == lifecycle.Committed {
		c.advanceWaiting(ctx)
	}
	return a, err
}

// advanceWaiting sends the entries whose targets have committed. Their faults are
// not the caller's: such an entry stays pending, for the next commit or Resume.
func (c *Client) advanceWaiting(ctx context.Context) {
	tried := map[string]bool{}
	for progress := true; progress; {
		ready, _ := c.pool.Ready(ctx, c.channel.MSP())
		var group errgroup.Group
		group.SetLimit(parallelSends)
		progress = false
		for _, id := range ready {
			if tried[id] {
				continue
			}
			if _, busy := c.sending.LoadOrStore(id, true); busy {
				continue
			}
			tried[id], progress = true, true
			group.Go(func() error {
				defer c.sending.Delete(id)
				return c.advanceReady(ctx, id)
			})
		}
		_ = group.Wait()
	}
}

func (c *Client) advanceReady(ctx context.Context, id string) error {
	a, err := c.pool.Get(ctx, c.channel.MSP(), id)
	if err != nil || !c.due(a) {
		return err
	}
	if a, err = c.takeUp(ctx, a); err != nil {
		return err
	}
	_, err = c.advance(ctx, a, lifecycle.SendUnasked)
	return err
}
