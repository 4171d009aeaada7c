package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// SubmitOption adjusts a submission.
type SubmitOption struct{ apply func(*pool.Request) }

// WithID names the transaction in the pool and in witnesses. The default is its
// reference, or with neither a random name.
func WithID(id string) SubmitOption { return SubmitOption{func(r *pool.Request) { r.ID = id }} }

// WithReference gives the name that the transaction claims on the ledger, where
// an organisation can use each name for one set of rows. The default is its id.
func WithReference(ref string) SubmitOption {
	return SubmitOption{func(r *pool.Request) { r.Ref = ref }}
}

// WithHold stops after endorsement, until [Client.Release].
func WithHold() SubmitOption { return SubmitOption{func(r *pool.Request) { r.Hold = true }} }

// WithForce admits the transaction whatever the rules say, and records that. It
// does not override keys, dependencies or writers.
func WithForce() SubmitOption { return SubmitOption{func(r *pool.Request) { r.Force = true }} }

// Submit checks the rows against the rules and records them as pending, in one
// step. It then has them endorsed, sends them, and waits for their block.
//
// With no error the entry is committed, or is held, or is queued behind a pending
// inclusion target. A [*RefusedError], [*DeadError] or [*UnknownOutcomeError] comes
// with the entry and says what is safe next. After any other error nothing was sent.
//
// Repeating a call with the same id and rows carries on with the same entry.
func (c *Client) Submit(ctx context.Context, rows Rows, options ...SubmitOption) (Entry, error) {
	return c.submit(ctx, pool.Request{}, rows, options)
}

// Reissue submits rows that can never commit together with any of the named
// transactions, nor with any other attempt in their chains. The ledger itself
// enforces that. The rules count the rivals as alternatives and do not add them up.
//
// If one of them has committed, nothing is sent and the cause of the refusal is
// [AlreadyCommitted]. If one commits first, the error is a [*DeadError].
func (c *Client) Reissue(ctx context.Context, ids []string, rows Rows, options ...SubmitOption) (Entry, error) {
	if len(ids) == 0 {
		return Entry{}, errors.New("name at least one transaction to replace")
	}
	return c.submit(ctx, pool.Request{Replaces: ids}, rows, options)
}

// Cancel reissues a transaction with no rows, and returns that cancellation. Once
// it is committed, no attempt in the transaction's chain can commit.
func (c *Client) Cancel(ctx context.Context, id string, options ...SubmitOption) (Entry, error) {
	return c.Reissue(ctx, []string{id}, Rows{}, options...)
}

func (c *Client) submit(ctx context.Context, r pool.Request, rows Rows, options []SubmitOption) (Entry, error) {
	r.MSP = c.channel.MSP()
	for _, option := range options {
		if option.apply != nil {
			option.apply(&r)
		}
	}
	view, err := c.syncForCheck(ctx)
	if err != nil { // Not a refusal: with no ledger to go by, an earlier call may have committed.
		return Entry{}, err
	}
	if r.Rows, err = rows.facts(view.Schema); err != nil {
		return Entry{}, err
	}
	if len(r.Rows) == 0 && len(r.Replaces) == 0 {
		return Entry{}, errors.New("the transaction has no rows")
	}
	if r.ID == "" && r.Ref == "" && len(r.Replaces) == 0 { // Named here, so that asking again admits nothing new.
		r.ID = pool.NewID()
	}
	admission, err := c.pool.Admit(ctx, r)
	if errors.Is(err, poolhttp.ErrMayHaveActed) {
		e := Entry{ID: cmp.Or(r.ID, r.Ref), Ref: cmp.Or(r.Ref, r.ID), Status: Submitted, Reason: "the pool's answer was lost", MSP: r.MSP, Rows: r.Rows}
		return e, &UnknownOutcomeError{ID: e.ID, Stage: StageAdmit, Err: err}
	} else if err != nil {
		return Entry{}, err
	}
	d := admission.Detail
	switch {
	case d.Hold == r.Hold || !d.Status.Pending():
		d, err = c.carry(ctx, d)
	case d.Hold: // A repeat of a held submission, now without the hold. The reverse sends nothing.
		d, err = c.release(ctx, d)
	}
	return concludeAdmission(admission, d, err)
}

func concludeAdmission(admission pool.Admission, d pool.Detail, err error) (Entry, error) {
	e, err := conclude(d, err)
	if e.Cause = Cause(admission.Cause); admission.Report != nil {
		e.Check = new(newReport(*admission.Report))
	}
	if refusal, ok := errors.AsType[*RefusedError](err); ok {
		refusal.Cause, refusal.Report = e.Cause, e.Check
	}
	return e, err
}

// Register records an append that the application had endorsed by itself, so that
// checks count it. Its id is its Fabric transaction id. Submit it only if there
// is no error; an [*UnsafeError] means that the rules would have refused it.
//
// The SDK does not send it unless it is released, which an unsafe one cannot be.
func (c *Client) Register(ctx context.Context, tx *gateway.Transaction) (Entry, error) {
	if tx == nil {
		return Entry{}, errors.New("there is no transaction to register")
	}
	view, err := c.sync(ctx)
	if err != nil {
		return Entry{}, err
	}
	call, err := c.channel.Inspect(tx)
	if err != nil {
		return Entry{}, fmt.Errorf("register %s: %w", tx.TransactionID(), err)
	}
	// The contract API takes an optional contract's name, and either case of the first letter.
	if function := call.Function[strings.LastIndex(call.Function, ":")+1:]; !strings.EqualFold(function, wire.AppendFunction) || len(call.Arguments) < 2 {
		return Entry{}, fmt.Errorf("register %s: it calls %q, not %s", call.TxID, call.Function, wire.AppendFunction)
	}
	appended, err := wire.ParseAppend(view.Schema, call.Arguments[0], call.Arguments[1], call.TxID)
	if err != nil {
		return Entry{}, fmt.Errorf("register %s: %w", call.TxID, err)
	}
	admission, err := c.pool.Admit(ctx, pool.Request{
		ID: call.TxID, Ref: appended.References[0], Claims: appended.References[1:], MSP: call.MSP, Rows: appended.Rows,
		Registered: true, Force: true,
	})
	if err != nil {
		return Entry{}, fmt.Errorf("register %s: %w", call.TxID, err)
	}
	e, err := concludeAdmission(admission, admission.Detail, nil)
	if err == nil && e.Objected && admission.Status.Pending() {
		err = &UnsafeError{ID: e.ID, Reason: e.Reason, Report: e.Check}
	}
	return e, err
}
