package client

import (
	"context"
	"errors"
	"fmt"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/client/internal/pool"
)

// parallelSends bounds the entries that one call works on at once.
const parallelSends = 16

// Release sends a pending transaction of the client's organisation, and waits
// as [Client.Submit] does. It was checked when it was admitted and has counted in
// every check since, so it is not checked again. It is safe to release a
// transaction that was already sent: its rows are added once.
func (c *Client) Release(ctx context.Context, id string) (Entry, error) {
	d, err := c.owned(ctx, id)
	if err != nil {
		return Entry{}, err
	}
	return conclude(c.release(ctx, d))
}

func (c *Client) owned(ctx context.Context, id string) (pool.Detail, error) {
	d, err := c.current(ctx, id)
	if err == nil {
		err = d.CheckOwner(c.channel.MSP())
	}
	return d, err
}

func (c *Client) release(ctx context.Context, d pool.Detail) (pool.Detail, error) {
	released, err := c.pool.Release(ctx, c.channel.MSP(), d.ID)
	if errors.Is(err, ErrForbidden) {
		return pool.Detail{}, err
	} else if err != nil {
		return d, unknown(d, StageSubmit, err)
	}
	return c.carry(ctx, released)
}

// Take hands over the unsigned envelope of a held transaction, for the application
// to sign and submit by itself. The entry counts as submitted from then on.
func (c *Client) Take(ctx context.Context, id string) (*gateway.Transaction, error) {
	d, err := c.owned(ctx, id)
	if err != nil {
		return nil, err
	}
	var tx *gateway.Transaction
	if d.Status == pool.Endorsed {
		if tx, d, err = c.envelope(ctx, d); err == nil && tx != nil {
			d, err = c.pool.Sending(ctx, d.MSP, pool.Envelope{ID: id, TxID: tx.TransactionID()})
		}
	}
	if _, err := conclude(d, err); err != nil {
		return nil, err
	} else if tx == nil || d.Status != pool.Submitted {
		return nil, fmt.Errorf("%s is %s, so it has no held envelope", id, d.Status)
	}
	return tx, nil
}

// Wait returns once a transaction is committed or dead. One of the client's own
// that is neither held nor replaced is sent as soon as its inclusion targets have
// committed. If ctx ends first, the error is an [*UnknownOutcomeError].
func (c *Client) Wait(ctx context.Context, id string) (Entry, error) {
	d, err := c.current(ctx, id)
	if err != nil {
		return Entry{}, err
	}
	d, err = c.watch(ctx, d, func(d pool.Detail) (bool, error) { return c.due(d), nil })
	if err != nil {
		return conclude(d, unknown(d, StageCommit, err))
	}
	return conclude(c.carry(ctx, d))
}

func (c *Client) sendable(d pool.Detail) bool {
	return d.Status.Pending() && d.MSP == c.channel.MSP() && !d.Hold && d.Missing == ""
}

// due reports whether an entry should go without being asked for by name. One that
// its owner has replaced must not race its own replacement.
func (c *Client) due(d pool.Detail) bool { return c.sendable(d) && !d.Superseded() }

// Resume sends every pending transaction of the client's organisation that is
// not held, replaced or waiting for a target, and returns how they ended. Call it
// after a restart. The error joins those of the outcomes that are still unknown.
func (c *Client) Resume(ctx context.Context) ([]Entry, error) {
	if _, err := c.sync(ctx); err != nil {
		return nil, err
	}
	pending, err := c.pool.Pending(ctx)
	if err != nil {
		return nil, err
	}
	var due []pool.Detail
	held := []string{}
	for _, d := range pending {
		if c.due(d) {
			due = append(due, d)
		}
		if d.Status == pool.Endorsed {
			held = append(held, d.TxID)
		}
	}
	if err := c.outbox.Keep(ctx, held); err != nil {
		return nil, err
	}
	entries, faults := make([]Entry, len(due)), make([]error, len(due))
	var group errgroup.Group
	group.SetLimit(parallelSends)
	for i, d := range due {
		group.Go(func() error {
			d, faults[i] = c.carry(ctx, d)
			entries[i] = newEntry(d)
			return nil
		})
	}
	_ = group.Wait() // Faults are kept by entry.
	return entries, errors.Join(faults...)
}

// carry takes an entry as far as it can go now. If that commits it, those that
// were queued behind it go too, within the same time.
func (c *Client) carry(ctx context.Context, d pool.Detail) (pool.Detail, error) {
	ctx, cancel := context.WithTimeout(ctx, c.config.CommitTimeout)
	defer cancel()
	d, err := c.advance(ctx, d)
	if d.Status == pool.Committed {
		c.advanceQueued(ctx)
	}
	return d, err
}

// advanceQueued sends the entries whose targets have committed. Their faults are
// not the caller's: such an entry stays pending, for the next commit or Resume.
func (c *Client) advanceQueued(ctx context.Context) {
	tried := map[string]bool{}
	for progress := true; progress; {
		ready, _ := c.pool.Ready(ctx, c.channel.MSP())
		var group errgroup.Group
		group.SetLimit(parallelSends)
		progress = false
		for _, id := range ready {
			if tried[id] {
				continue
			} else if _, busy := c.sending.LoadOrStore(id, true); busy {
				continue
			}
			tried[id], progress = true, true
			group.Go(func() error {
				defer c.sending.Delete(id)
				d, err := c.pool.Get(ctx, id)
				if err == nil && c.due(d) {
					_, err = c.advance(ctx, d)
				}
				return err
			})
		}
		_ = group.Wait()
	}
}
