package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
)

// SubmitOption adjusts a submission.
type SubmitOption struct{ apply func(*pool.Request) }

// WithID names the transaction in the pool and in witnesses. Each organisation has
// its own ids. The default is its reference, or with neither a random name.
func WithID(id string) SubmitOption { return SubmitOption{func(r *pool.Request) { r.ID = id }} }

// WithReference gives the name that the transaction claims on the ledger, where
// an organisation can use each name for one set of rows. The default is its id.
func WithReference(ref string) SubmitOption {
	return SubmitOption{func(r *pool.Request) { r.Ref = ref }}
}

// WithHold stops after endorsement, until [Client.Release].
func WithHold() SubmitOption { return SubmitOption{func(r *pool.Request) { r.Hold = true }} }

// WithForce admits the transaction whatever the rules say, and records that. It
// does not override keys, dependencies or writers. On a repeat, it overrides the
// rules for a pending transaction that they would hold back.
func WithForce() SubmitOption { return SubmitOption{func(r *pool.Request) { r.Force = true }} }

// Submit checks the rows against the rules and records them as pending, in one
// step. It then has them endorsed, sends them, and waits for their block.
//
// With no error the entry is committed, or is held, or is queued behind a pending
// inclusion target. A [*RefusedError], [*DeadError] or [*UnknownOutcomeError] comes
// with the entry and says what is safe next. After any other error nothing was sent.
//
// Repeating a call with the same id and rows carries on with the same entry. If the
// rules now object to it, or it has been replaced, it stays pending and the error is
// an [*UnsafeError]. One that is dead stays dead.
func (c *Client) Submit(ctx context.Context, rows Rows, options ...SubmitOption) (Entry, error) {
	return c.submit(ctx, pool.Request{}, rows, options)
}

// Reissue submits rows that can never commit together with any of the named
// transactions, nor with any other attempt in their families. The ledger itself
// enforces that. The rules count the rivals as alternatives and do not add them up.
//
// If one of them has committed, nothing is sent and the cause of the refusal is
// [AlreadyCommitted]. If one commits first, the error is a [*DeadError].
func (c *Client) Reissue(ctx context.Context, ids []string, rows Rows, options ...SubmitOption) (Entry, error) {
	if len(ids) == 0 {
		return Entry{}, fault.Invalidf("name at least one transaction to replace")
	}
	return c.submit(ctx, pool.Request{Replaces: ids}, rows, options)
}

// Cancel reissues a transaction with no rows, and returns that cancellation. Once
// it is committed, no attempt in the transaction's family can commit.
func (c *Client) Cancel(ctx context.Context, id string, options ...SubmitOption) (Entry, error) {
	return c.Reissue(ctx, []string{id}, Rows{}, options...)
}

func (c *Client) submit(ctx context.Context, r pool.Request, rows Rows, options []SubmitOption) (Entry, error) {
	r, err := c.request(ctx, r, rows, options)
	if err != nil { // Not a refusal: with no ledger to go by, an earlier call may have committed.
		return Entry{}, err
	}
	admission, err := c.pool.Admit(ctx, r)
	if errors.Is(err, poolhttp.ErrMayHaveActed) {
		e := Entry{ID: cmp.Or(r.ID, r.Ref), Ref: cmp.Or(r.Ref, r.ID), Status: Submitted, Reason: "the pool's answer was lost", MSP: r.MSP, Rows: r.Rows}
		return e, &UnknownOutcomeError{ID: e.ID, Stage: StageAdmit, Err: err}
	}
	if err != nil {
		return Entry{}, err
	}
	a, err := c.proceed(ctx, admission, r.Hold)
	if a.Report == nil && a.Cause == admission.Cause {
		a.Report = admission.Report
	}
	return c.conclude(a, err)
}

// request completes a request, on a mirror that has caught up.
func (c *Client) request(ctx context.Context, r pool.Request, rows Rows, options []SubmitOption) (pool.Request, error) {
	r.MSP = c.channel.MSP()
	for _, option := range options {
		if option.apply != nil {
			option.apply(&r)
		}
	}
	view, err := c.syncForCheck(ctx)
	if err != nil {
		return r, err
	}
	if r.Rows, err = rows.facts(view.Schema); err != nil {
		return r, err
	}
	if len(r.Rows) == 0 && len(r.Replaces) == 0 {
		return r, fault.Invalidf("the transaction has no rows")
	}
	if r.ID == "" && r.Ref == "" && len(r.Replaces) == 0 { // Named here, so that asking again admits nothing new.
		r.ID = pool.NewID()
	}
	return r, nil
}

// proceed takes an entry that the pool has admitted as far as the caller asked.
func (c *Client) proceed(ctx context.Context, a pool.Answer, hold bool) (_ pool.Answer, err error) {
	switch {
	case a.Cause != "", hold && !a.State.OnHold() && a.State.Pending(): // A repeat cannot take back a release.
		return a, nil
	case !hold && a.State.OnHold():
		if a, err = c.release(ctx, a, false); err != nil {
			return a, err
		}
	}
	if a.Cancels() { // It pays nothing, so asking for it again always sends it.
		return c.carry(ctx, a, lifecycle.Send)
	}
	return c.carry(ctx, a, lifecycle.SendUnasked)
}

// Register records an append that the application had endorsed by itself, so that
// checks count it. Its id is its Fabric transaction id. Submit it only if there
// is no error; an [*UnsafeError] means that it would have been refused.
//
// The SDK does not send it unless it is released, which an unsafe one cannot be.
func (c *Client) Register(ctx context.Context, tx *gateway.Transaction) (Entry, error) {
	if tx == nil {
		return Entry{}, fault.Invalidf("there is no transaction to register")
	}
	view, err := c.sync(ctx)
	if err != nil {
		return Entry{}, err
	}
	call, err := c.channel.Inspect(tx)
	if err != nil {
		return Entry{}, fault.Invalidf("register %s: %w", tx.TransactionID(), err)
	}
	appended, err := call.Append(view.Schema)
	if err != nil {
		return Entry{}, fault.Invalidf("register %s: %w", call.TxID, err)
	}
	a, err := c.pool.Admit(ctx, pool.Request{
		ID: call.TxID, Ref: appended.References[0], Claims: appended.References[1:], MSP: call.MSP, Rows: appended.Rows, Registered: true,
	})
	if err != nil {
		return Entry{}, fmt.Errorf("register %s: %w", call.TxID, err)
	}
	e, err := c.conclude(a, nil)
	if err == nil && a.State == lifecycle.Objected {
		err = &UnsafeError{ID: e.ID, Cause: BreaksRule, Reason: e.Reason, Report: e.Check}
	}
	return e, err
}
