package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/internal/wire"
)

const (
	// resendAfter is how long an acknowledged envelope may stay out of a block.
	// Raft can lose one when its leader changes.
	resendAfter = 10 * time.Second
	// maxFailures is how many envelopes of one entry may fail in one call for a
	// cause other than a collision, such as the endorsement policy.
	maxFailures = 3
)

func unknown(d pool.Detail, stage Stage, err error) error {
	return &UnknownOutcomeError{ID: d.ID, Stage: stage, TxID: d.TxID, Err: err}
}

// advance endorses an entry and, unless it is held, sends it until it is settled.
//
// Each envelope has a new Fabric transaction id, so no id is ever signed twice.
// They all claim the same reference, so only one of them can add the rows.
func (c *Client) advance(ctx context.Context, d pool.Detail) (pool.Detail, error) {
	if d.Hold && d.Status == pool.Queued && d.Missing == "" {
		return c.hold(ctx, d)
	}
	for failures := 0; c.sendable(d); {
		tx, latest, err := c.envelope(ctx, d)
		if d = latest; err != nil || tx == nil {
			return d, err
		}
		if latest, err = c.pool.Sending(ctx, d.MSP, pool.Envelope{ID: d.ID, TxID: tx.TransactionID()}); err != nil {
			return d, unknown(d, StageSubmit, err)
		} else if d = latest; d.Status != pool.Submitted {
			break
		}
		var outcome *mirror.Outcome
		stage, err := c.deliver(ctx, tx, func(ctx context.Context) (err error) {
			d, err = c.watch(ctx, d, func(pool.Detail) (done bool, err error) {
				outcome, err = c.mirror.View().Outcome(ctx, tx.TransactionID())
				return outcome != nil && outcome.Code != peer.TxValidationCode_VALID, err
			})
			return err
		})
		if err != nil {
			return d, unknown(d, stage, err)
		}
		if d.Status.Pending() && outcome.Code != peer.TxValidationCode_MVCC_READ_CONFLICT {
			if failures++; failures == maxFailures {
				return d, unknown(d, StageCommit, fmt.Errorf("%d envelopes failed, the last with %s", failures, outcome.Code))
			}
		}
	}
	return d, nil
}

// hold endorses an entry and keeps its envelope back.
func (c *Client) hold(ctx context.Context, d pool.Detail) (pool.Detail, error) {
	envelope, d, err := c.endorseToHold(ctx, d)
	if err != nil || envelope == nil {
		return d, err
	}
	if err := c.pool.Held(ctx, d.MSP, []pool.Envelope{*envelope}); err != nil {
		return d, unknown(d, StageEndorse, err)
	}
	held, err := c.pool.Get(ctx, d.ID)
	if err != nil {
		return d, unknown(d, StageEndorse, err)
	}
	return held, nil
}

func (c *Client) endorseToHold(ctx context.Context, d pool.Detail) (*pool.Envelope, pool.Detail, error) {
	tx, d, err := c.endorse(ctx, d)
	if err != nil || tx == nil {
		return nil, d, err
	}
	unsigned, err := tx.Bytes()
	if err == nil {
		err = c.outbox.Put(ctx, tx.TransactionID(), unsigned)
	}
	if err != nil {
		return nil, d, unknown(d, StageEndorse, err)
	}
	return &pool.Envelope{ID: d.ID, TxID: tx.TransactionID()}, d, nil
}

// envelope returns the entry's held envelope, or else is endorse.
func (c *Client) envelope(ctx context.Context, d pool.Detail) (*gateway.Transaction, pool.Detail, error) {
	if d.Status == pool.Endorsed {
		unsigned, err := c.outbox.Take(ctx, d.TxID)
		if err != nil {
			return nil, d, unknown(d, StageSubmit, err)
		} else if tx := c.channel.Restore(unsigned); tx != nil {
			return tx, d, nil
		}
	}
	return c.endorse(ctx, d)
}

// endorse returns a new envelope for the entry, or none if the entry turns out to
// be settled. It waits out nodes that are down, ahead of the mirror or behind it.
func (c *Client) endorse(ctx context.Context, d pool.Detail) (*gateway.Transaction, pool.Detail, error) {
	arguments, err := d.Append.Arguments()
	if err != nil {
		return nil, d, unknown(d, StageEndorse, err)
	}
	for delay := range backoff {
		tx, cause := c.channel.Endorse(ctx, wire.AppendFunction, arguments...)
		if cause == nil {
			return tx, d, nil
		}
		if refusal, ok := errors.AsType[*wire.RefusalError](cause); ok {
			final := refusal.Code == wire.Invalid || refusal.Code == wire.Forbidden || refusal.Code == wire.NotAdmitted
			latest, err := c.current(ctx, d.ID)
			if err == nil && final {
				latest, err = c.pool.Abandon(ctx, d.MSP, d.ID, "the chaincode refused it: "+refusal.Reason)
			}
			if err != nil {
				return nil, d, unknown(d, StageEndorse, errors.Join(cause, err))
			} else if d = latest; !d.Status.Pending() {
				return nil, d, nil
			} else if final {
				return nil, d, unknown(d, StageEndorse, cause)
			}
		} else if !channel.Passing(cause) {
			return nil, d, unknown(d, StageEndorse, cause)
		}
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			return nil, d, unknown(d, StageEndorse, withCause(ctx.Err(), cause))
		}
	}
	return nil, d, nil
}

// backoff yields growing delays, without end.
func backoff(yield func(time.Duration) bool) {
	for delay := 20 * time.Millisecond; yield(delay); {
		delay = min(2*delay, 2*time.Second)
	}
}

// withCause adds to a context's error the failure that used up its time.
func withCause(ended, cause error) error {
	if errors.Is(cause, ended) {
		return cause
	}
	return fmt.Errorf("%w: %w", ended, cause)
}

// deliver sends the same bytes again and again until await returns nil. It gives
// await a context that ends when it is time to send again.
func (c *Client) deliver(ctx context.Context, tx *gateway.Transaction, await func(context.Context) error) (stage Stage, err error) {
	stage = StageSubmit
	for delay := range backoff {
		refused := c.channel.Send(ctx, tx)
		if refused == nil {
			stage, delay = StageCommit, resendAfter
		} else if stage == StageSubmit && !channel.Passing(refused) {
			return stage, refused
		}
		bounded, cancel := context.WithTimeout(ctx, delay)
		err = await(bounded)
		timedOut := bounded.Err() != nil
		cancel()
		if err != nil && ctx.Err() != nil && refused != nil {
			return stage, withCause(ctx.Err(), refused)
		} else if err == nil || !timedOut || ctx.Err() != nil {
			break
		}
	}
	return stage, err
}

// watch looks at an entry after each block, until it is settled or done says so.
// It returns the latest that it saw, even with an error.
func (c *Client) watch(ctx context.Context, d pool.Detail, done func(pool.Detail) (bool, error)) (pool.Detail, error) {
	for view := c.mirror.View(); ; {
		latest, err := c.pool.Get(ctx, d.ID)
		if err != nil {
			return d, err
		} else if d = latest; !d.Status.Pending() {
			return d, nil
		} else if stop, err := done(d); stop || err != nil {
			return d, err
		}
		if view, err = c.mirror.Next(ctx, view); err != nil {
			return d, err
		}
	}
}
