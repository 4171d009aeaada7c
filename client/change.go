package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/internal/wait"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// change is an administrator's call of the chaincode. It does not pass through the
// pool, and is safe to repeat.
type change interface {
	// call returns the chaincode's function and its arguments.
	call() (function string, arguments []string)
	// final returns an error for a refusal that no lag can explain, and else nil.
	final(refusal *wire.RefusalError) error
	// check returns the error that an endorser with the view's blocks would give, if any.
	check(ctx context.Context, view *mirror.View) error
	// shows reports whether a view has the change, which was endorsed after before.
	shows(ctx context.Context, before, view *mirror.View) (bool, error)
}

// commitChange tries until the change is committed or refused for good, or the
// CommitTimeout is over. An endorser may be at another height, so a refusal that lag
// could explain counts only if the mirror refuses too.
func (c *Client) commitChange(ctx context.Context, ch change) error {
	ctx, cancel := context.WithTimeout(ctx, c.config.CommitTimeout)
	defer cancel()
	var cause error
	for delay := range backoff {
		var again bool
		again, cause = c.tryChange(ctx, ch)
		if !again {
			break
		}
		if err := c.checkChange(ctx, ch, cause); err != nil {
			return err
		}
		if err := wait.For(ctx, delay); err != nil {
			return withCause(err, cause)
		}
	}
	return cause
}

// checkChange asks the mirror whether a change that failed for cause is worth another try.
func (c *Client) checkChange(ctx context.Context, ch change, cause error) error {
	view, err := c.mirror.Sync(ctx)
	if errors.Is(err, ErrUnreachable) {
		return nil // The peer may come back, as an endorser may.
	}
	if err != nil {
		return withCause(err, cause)
	}
	return ch.check(ctx, view)
}

// tryChange sends one envelope. With an error, it reports whether another may fare better.
//
// It sends even what the endorsers took for no change. They may have compared it
// with an older version, and only the block's check of their reads can tell.
func (c *Client) tryChange(ctx context.Context, ch change) (again bool, err error) {
	before := c.mirror.View()
	function, arguments := ch.call()
	tx, err := c.channel.Endorse(ctx, function, arguments...)
	if refusal, refused := errors.AsType[*wire.RefusalError](err); refused {
		if final := ch.final(refusal); final != nil {
			return false, final
		}
		return true, fmt.Errorf("an endorser refuses what this peer's blocks allow: %w", err)
	}
	if channel.NoEndorsers(err) && before.Schema == nil {
		return false, err // Nothing shows that there is such a chaincode.
	}
	if err != nil {
		return channel.Passing(err), err
	}
	var code peer.TxValidationCode
	_, err = c.deliver(ctx, tx, func(ctx context.Context) (err error) {
		code, err = c.awaitChange(ctx, before, ch, tx.TransactionID())
		return err
	})
	if err != nil {
		return false, fmt.Errorf("it may yet commit, and is safe to repeat: %w", err)
	}
	if code == peer.TxValidationCode_VALID {
		return false, nil
	}
	again = code == peer.TxValidationCode_MVCC_READ_CONFLICT || code == peer.TxValidationCode_PHANTOM_READ_CONFLICT ||
		code == peer.TxValidationCode_DUPLICATE_TXID
	return again, fmt.Errorf("its transaction failed with %s", code)
}

// awaitChange returns how a transaction that was endorsed after the given view ended.
// It counts as valid once a view shows the change, because a mirror that starts from
// pages may never see the transaction's block.
func (c *Client) awaitChange(ctx context.Context, before *mirror.View, ch change, txID string) (peer.TxValidationCode, error) {
	for view := c.mirror.View(); ; {
		shown, err := ch.shows(ctx, before, view)
		if err != nil {
			return 0, err
		}
		if shown {
			return peer.TxValidationCode_VALID, nil
		}
		outcome, err := view.Outcome(ctx, txID)
		if err != nil {
			return 0, err
		}
		if outcome != nil {
			return outcome.Code, nil
		}
		if view, err = c.mirror.Next(ctx, view); err != nil {
			return 0, err
		}
	}
}

// refusedChange words a refusal for the SDK's caller. Nil stays nil.
func refusedChange(err error) error {
	refusal, ok := errors.AsType[*wire.RefusalError](err)
	switch {
	case !ok:
		return err
	case refusal.Code == wire.Forbidden:
		return fmt.Errorf("%w: %s", ErrForbidden, refusal.Reason)
	default:
		return fault.Invalidf("%s", refusal.Reason)
	}
}
