package client

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/seed"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// loadReferences commits a snapshot's used references. The ledger then takes no
// append until its schema is defined again.
func (c *Client) loadReferences(ctx context.Context, loads []wire.Load) error {
	done, total := 0, 0
	for _, load := range loads {
		total += len(load)
	}
	const task = "Loading references"
	for _, load := range loads {
		c.config.Progress(task, done, total)
		if err := c.commitLoad(ctx, load); err != nil {
			return fmt.Errorf("load the snapshot's references: %w", err)
		}
		done += len(load)
	}
	if total > 0 {
		c.config.Progress(task, done, total)
	}
	return nil
}

// commitLoad tries until the load is in the mirror. It waits out endorsers that lag.
func (c *Client) commitLoad(ctx context.Context, load wire.Load) error {
	rows, err := load.Argument()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, c.config.CommitTimeout)
	defer cancel()
	for delay := range backoff {
		again, cause := c.tryLoad(ctx, load, rows)
		if !again {
			return cause
		}
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			return withCause(ctx.Err(), cause)
		}
	}
	return nil
}

// tryLoad sends one envelope. With an error, it reports whether another may fare better.
func (c *Client) tryLoad(ctx context.Context, load wire.Load, rows string) (again bool, err error) {
	tx, err := c.channel.Endorse(ctx, wire.LoadFunction, rows)
	if refusal, refused := errors.AsType[*wire.RefusalError](err); refused {
		return refusal.Code == wire.NoSchema, refusedLoad(refusal)
	}
	if err != nil {
		return channel.Passing(err), err
	}
	var code peer.TxValidationCode
	_, err = c.deliver(ctx, tx, func(ctx context.Context) (err error) {
		code, err = c.awaitLoad(ctx, load, tx.TransactionID())
		return err
	})
	if err != nil || code == peer.TxValidationCode_VALID {
		return false, err
	}
	again = code == peer.TxValidationCode_MVCC_READ_CONFLICT || code == peer.TxValidationCode_PHANTOM_READ_CONFLICT
	return again, fmt.Errorf("its transaction failed with %s", code)
}

// awaitLoad returns how the transaction ended. It counts as valid once the mirror has
// its rows, because a mirror that starts from pages may never see its block.
func (c *Client) awaitLoad(ctx context.Context, load wire.Load, txID string) (peer.TxValidationCode, error) {
	for view := c.mirror.View(); ; {
		outcome, err := view.Outcome(ctx, txID)
		if err != nil {
			return 0, err
		}
		if outcome != nil {
			return outcome.Code, nil
		}
		loaded, err := seed.HasAll(ctx, view, model.Facts(load))
		if err != nil || loaded {
			return peer.TxValidationCode_VALID, err
		}
		if view, err = c.mirror.Next(ctx, view); err != nil {
			return 0, err
		}
	}
}

func refusedLoad(refusal *wire.RefusalError) error {
	if refusal.Code == wire.Invalid && strings.HasPrefix(refusal.Reason, "there is no function") {
		return fmt.Errorf("the chaincode is too old to have %s: upgrade it on every peer, and load the snapshot again", wire.LoadFunction)
	}
	return refusedChange(refusal)
}
