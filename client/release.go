package client

import (
	"context"
	"errors"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
)

// Release sends a pending transaction of the client's organisation, and waits
// as [Client.Submit] does. It is safe to release a transaction that was already
// sent: its rows are added once.
//
// One that has been replaced goes only if its inclusion targets have committed, so
// release it again once they have.
//
// The rules or the ledger may have changed since it was admitted, so it is judged
// again. If it fails, it stays pending as it was and the error is an [*UnsafeError].
func (c *Client) Release(ctx context.Context, id string) (Entry, error) {
	return c.releaseNamed(ctx, id, false)
}

// ForceRelease is [Client.Release], but overrides any rule that would hold the
// transaction back, and records that.
func (c *Client) ForceRelease(ctx context.Context, id string) (Entry, error) {
	return c.releaseNamed(ctx, id, true)
}

func (c *Client) releaseNamed(ctx context.Context, id string, force bool) (Entry, error) {
	a, err := c.owned(ctx, id)
	if err != nil {
		return Entry{}, err
	}
	if a, err = c.release(ctx, a, force); err != nil {
		return c.conclude(a, err)
	}
	return c.conclude(c.carry(ctx, a, lifecycle.Send))
}

func (c *Client) owned(ctx context.Context, id string) (pool.Answer, error) {
	a, err := c.current(ctx, id)
	if err != nil {
		return a, err
	}
	return a, pool.CheckOwner(a.Entry, c.channel.MSP())
}

// release has a pending entry judged again, and ends any hold if it passes.
func (c *Client) release(ctx context.Context, a pool.Answer, force bool) (pool.Answer, error) {
	return c.judgeAgain(ctx, a, pool.Step{Name: a.ID, Kind: lifecycle.Release, Force: force})
}

// takeUp has an entry judged again that is to be sent without being asked for.
func (c *Client) takeUp(ctx context.Context, a pool.Answer) (pool.Answer, error) {
	return c.judgeAgain(ctx, a, pool.Step{Name: a.ID, Kind: lifecycle.Resume})
}

func (c *Client) judgeAgain(ctx context.Context, a pool.Answer, step pool.Step) (pool.Answer, error) {
	if !a.State.Pending() {
		return a, nil
	}
	judged, err := c.pool.Advance(ctx, a.MSP, step)
	if errors.Is(err, ErrForbidden) {
		return pool.Answer{}, err
	}
	if err != nil {
		return a, unknown(a, StageSubmit, err)
	}
	return judged, nil
}

// Take hands over the unsigned envelope of a held transaction, for the application
// to sign and submit by itself. The entry counts as submitted from then on. It is
// judged again first, as by [Client.Release].
func (c *Client) Take(ctx context.Context, id string) (*gateway.Transaction, error) {
	a, err := c.owned(ctx, id)
	if err != nil {
		return nil, err
	}
	if a.State.Status() == lifecycle.StatusEndorsed { // One that is held back keeps its envelope.
		a, err = c.release(ctx, a, false)
	}
	var tx *gateway.Transaction
	if err == nil && a.Cause == "" && a.State.Status() == lifecycle.StatusEndorsed {
		tx, a, err = c.envelope(ctx, a)
	}
	if tx != nil {
		a, err = c.pool.Advance(ctx, a.MSP, pool.Step{Name: a.ID, Kind: lifecycle.Send, TxID: tx.TransactionID()})
	}
	if _, err := c.conclude(a, err); err != nil {
		return nil, err
	}
	if tx == nil || !a.MaySend() {
		return nil, fault.Invalidf("%s is %s, so it has no held envelope", id, a.State.Status())
	}
	return tx, nil
}
