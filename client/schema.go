package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Schema returns the ledger's latest schema, which the caller must not change.
func (c *Client) Schema(ctx context.Context) (*model.Schema, error) {
	view, err := c.sync(ctx)
	if err != nil {
		return nil, err
	}
	return view.Schema, nil
}

// DefineSchema defines the ledger's schema, or replaces it with one that extends
// it. The client must be an administrator. With no administrators named they stay
// as they are, and at first they are the client's organisation. The name of the
// file is only for error messages. It waits for endorsers that are down or at other
// heights, until the CommitTimeout. It is safe to repeat after any error.
func (c *Client) DefineSchema(ctx context.Context, file, source string, administrators ...string) error {
	if _, err := lang.ParseSchema(file, source); err != nil {
		return err
	}
	list, err := json.Marshal(administrators)
	if err != nil {
		return fmt.Errorf("administrators: %w", err)
	}
	view, err := c.mirror.Sync(ctx) // It notices a home of another ledger.
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, c.config.CommitTimeout)
	defer cancel()
	change := wire.SchemaChange{Creator: c.channel.Creator(), Source: source, Administrators: string(list)}
	if err := c.changeSchema(ctx, view, change); err != nil {
		return fmt.Errorf("define the schema: %w", err)
	}
	return nil
}

// changeSchema tries until the change is committed, or the mirror refuses it too.
// No endorser's word is final, since it may be at another height.
func (c *Client) changeSchema(ctx context.Context, view *mirror.View, change wire.SchemaChange) error {
	var cause error
	for delay := range backoff {
		var again bool
		if again, cause = c.tryChange(ctx, view, change); !again {
			break
		}
		latest, err := c.mirror.Sync(ctx)
		if err != nil {
			return withCause(err, cause)
		}
		view = latest
		if _, err := change.Apply(view.Definition, view.Schema); err != nil {
			return refusedChange(err)
		}
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			return withCause(ctx.Err(), cause)
		}
	}
	return cause
}

// tryChange sends one envelope. With an error, it reports whether another may fare better.
//
// It sends even what the endorsers took for no change. They may have compared it
// with an older version, and only the block's check of their reads can tell.
func (c *Client) tryChange(ctx context.Context, view *mirror.View, change wire.SchemaChange) (again bool, err error) {
	tx, err := c.channel.Endorse(ctx, wire.DefineFunction, change.Source, change.Administrators)
	if _, refused := errors.AsType[*wire.RefusalError](err); refused {
		return true, fmt.Errorf("an endorser refuses what this peer's blocks allow: %w", err)
	}
	if channel.NoEndorsers(err) && view.Schema == nil {
		return false, err // Nothing shows that there is such a chaincode.
	}
	if err != nil {
		return channel.Passing(err), err
	}
	var code peer.TxValidationCode
	_, err = c.deliver(ctx, tx, func(ctx context.Context) (err error) {
		code, err = c.awaitChange(ctx, view, change, tx.TransactionID())
		return err
	})
	if err != nil {
		return false, fmt.Errorf("it may yet commit, and is safe to repeat: %w", err)
	}
	if code == peer.TxValidationCode_VALID {
		return false, nil
	}
	again = code == peer.TxValidationCode_MVCC_READ_CONFLICT || code == peer.TxValidationCode_DUPLICATE_TXID
	return again, fmt.Errorf("its transaction failed with %s", code)
}

// awaitChange returns how a transaction that was endorsed after the given view ended.
// A later version with the change counts as valid, because a mirror that starts from
// pages may never see the transaction's block.
func (c *Client) awaitChange(ctx context.Context, before *mirror.View, change wire.SchemaChange, txID string) (peer.TxValidationCode, error) {
	for view := c.mirror.View(); ; {
		if view.Definition.Version > before.Definition.Version && hasChange(view, change) {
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

func hasChange(view *mirror.View, change wire.SchemaChange) bool {
	next, err := change.Apply(view.Definition, view.Schema)
	return err == nil && next.Version == view.Definition.Version
}

// refusedChange words a refusal for the SDK's caller.
func refusedChange(err error) error {
	refusal, ok := errors.AsType[*wire.RefusalError](err)
	switch {
	case !ok:
		return err
	case refusal.Code == wire.Forbidden:
		return fmt.Errorf("%w: %s", ErrForbidden, refusal.Reason)
	default:
		return errors.New(refusal.Reason)
	}
}
