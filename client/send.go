package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/internal/wait"
)

const (
	// resendAfter is how long an acknowledged envelope may stay out of a block.
	// Raft can lose one when its leader changes.
	resendAfter = 10 * time.Second
	// maxFailures is how many envelopes of one entry may fail in one call for a
	// cause other than a collision, such as the endorsement policy.
	maxFailures = 3
)

func unknown(a pool.Answer, stage Stage, err error) error {
	return &UnknownOutcomeError{ID: a.ID, Stage: stage, TxID: a.TxID, Err: err}
}

func (c *Client) sendable(a pool.Answer) bool {
	return a.State.Pending() && a.MSP == c.channel.MSP() && !a.State.OnHold() && a.Missing == "" && a.Cause == ""
}

// advance endorses an entry and, unless it is held, sends it until it is settled or
// the pool holds it back. how is the event that each envelope is announced with:
// [lifecycle.Send] if the caller asked for this very entry, and else [lifecycle.SendUnasked].
//
// Each envelope has a new Fabric transaction id, so no id is ever signed twice.
// They all claim the same reference, so only one of them can add the rows.
func (c *Client) advance(ctx context.Context, a pool.Answer, how lifecycle.Kind) (pool.Answer, error) {
	if c.holdable(a) {
		return c.hold(ctx, a)
	}
	if !c.sendable(a) {
		return a, nil
	}
	failures := 0
	for delay := range backoff {
		latest, failure, err := c.attempt(ctx, a, how)
		a = latest
		if failure == nil || err != nil {
			return a, err
		}
		failed := fmt.Errorf("its last envelope failed with %s", failure.Code)
		if failure.Code != peer.TxValidationCode_MVCC_READ_CONFLICT {
			failures++
		}
		if failures == maxFailures {
			return a, unknown(a, StageCommit, fmt.Errorf("%d envelopes failed, the last with %s", failures, failure.Code))
		}
		if err := wait.For(ctx, delay); err != nil { // An endorser that lags gives the same stale reads until it has caught up.
			return a, unknown(a, StageCommit, withCause(err, failed))
		}
	}
	return a, nil
}

// attempt sends one envelope. It returns the envelope's failure if the entry is then
// still pending, and so needs another.
func (c *Client) attempt(ctx context.Context, a pool.Answer, how lifecycle.Kind) (latest pool.Answer, failure *mirror.Outcome, err error) {
	tx, a, err := c.envelope(ctx, a)
	if tx == nil {
		return a, nil, err
	}
	announced, err := c.pool.Advance(ctx, a.MSP, pool.Step{Name: a.ID, Kind: how, TxID: tx.TransactionID()})
	if err != nil {
		return a, nil, unknown(a, StageSubmit, err)
	}
	if a = announced; !a.MaySend() {
		return a, nil, nil
	}
	failed := func(pool.Answer) (bool, error) {
		failure, err = c.mirror.View().Outcome(ctx, tx.TransactionID())
		return failure != nil && failure.Code != peer.TxValidationCode_VALID, err
	}
	stage, err := c.deliver(ctx, tx, func(ctx context.Context) (err error) {
		a, err = c.watch(ctx, a, failed)
		return err
	})
	if err != nil {
		return a, nil, unknown(a, stage, err)
	}
	if !a.State.Pending() {
		return a, nil, nil
	}
	return a, failure, nil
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
		}
		if stage == StageSubmit && !channel.Passing(refused) {
			return stage, refused
		}
		bounded, cancel := context.WithTimeout(ctx, delay)
		err = await(bounded)
		timedOut := bounded.Err() != nil
		cancel()
		if err != nil && ctx.Err() != nil && refused != nil {
			return stage, withCause(ctx.Err(), refused)
		}
		if err == nil || !timedOut || ctx.Err() != nil {
			break
		}
	}
	return stage, err
}

// watch looks at an entry after each block, until it is settled or done says so.
// It returns the latest that it saw, even with an error.
func (c *Client) watch(ctx context.Context, a pool.Answer, done func(pool.Answer) (bool, error)) (pool.Answer, error) {
	msp := c.channel.MSP()
	name := a.ID
	if a.MSP != msp {
		name = a.String()
	}
	for view := c.mirror.View(); a.State.Pending(); {
		latest, err := c.pool.Get(ctx, msp, name)
		if err != nil {
			return a, err
		}
		if a = latest; !a.State.Pending() {
			break
		}
		if stop, err := done(a); stop || err != nil {
			return a, err
		}
		if view, err = c.mirror.Next(ctx, view); err != nil {
			return a, err
		}
	}
	return a, nil
}
