package client

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
)

// loadPending records a snapshot's pending transactions, then endorses those that it can.
func (c *Client) loadPending(ctx context.Context, requests []pool.Request) error {
	if err := c.pool.Load(ctx, requests); err != nil {
		return err
	}
	due, err := c.pool.Pending(ctx)
	if err != nil {
		return err
	}
	due = slices.DeleteFunc(due, func(a pool.Answer) bool { return !c.holdable(a) })
	var reporting sync.Mutex
	done := 0
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelSends)
	for _, a := range due {
		group.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, c.config.CommitTimeout)
			defer cancel()
			if _, err := c.hold(ctx, a); err != nil {
				return err
			}
			reporting.Lock()
			defer reporting.Unlock()
			done++
			c.config.Progress("Endorsing pending transactions", done, len(due))
			return nil
		})
	}
	return group.Wait()
}

// holdable reports whether the client can endorse an entry that is to be held.
func (c *Client) holdable(a pool.Answer) bool {
	return a.State == lifecycle.Parked && a.Missing == "" && a.MSP == c.channel.MSP() && a.Cause == ""
}
