package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/client/internal/pool"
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
// file is only for error messages. It is safe to repeat after any error.
func (c *Client) DefineSchema(ctx context.Context, file, source string, administrators ...string) error {
	if _, err := lang.ParseSchema(file, source); err != nil {
		return err
	}
	list, err := json.Marshal(administrators)
	if err != nil {
		return fmt.Errorf("administrators: %w", err)
	}
	if _, err := c.mirror.Sync(ctx); err != nil { // It notices a home of another ledger.
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, c.config.CommitTimeout)
	defer cancel()
	for code := peer.TxValidationCode_MVCC_READ_CONFLICT; code != peer.TxValidationCode_VALID; {
		if code != peer.TxValidationCode_MVCC_READ_CONFLICT {
			return fmt.Errorf("define the schema: its transaction failed with %s", code)
		}
		if code, err = c.define(ctx, source, string(list)); err != nil {
			return fmt.Errorf("define the schema: %w", err)
		}
	}
	return nil
}

func (c *Client) define(ctx context.Context, source, administrators string) (peer.TxValidationCode, error) {
	tx, err := c.channel.Endorse(ctx, wire.DefineFunction, source, administrators)
	if refusal, ok := errors.AsType[*wire.RefusalError](err); ok && refusal.Code == wire.Forbidden {
		return 0, fmt.Errorf("%w: %s", ErrForbidden, refusal.Reason)
	} else if ok {
		return 0, errors.New(refusal.Reason)
	} else if err != nil {
		return 0, err
	}
	var outcome *mirror.Outcome
	_, err = c.deliver(ctx, tx, func(ctx context.Context) (err error) {
		for view := c.mirror.View(); err == nil; view, err = c.mirror.Next(ctx, view) {
			if outcome, err = view.Outcome(ctx, tx.TransactionID()); outcome != nil || err != nil {
				break
			}
		}
		return err
	})
	if err != nil {
		return 0, fmt.Errorf("it may yet commit, and is safe to repeat: %w", err)
	}
	return outcome.Code, nil
}

// Rules returns the text of the rules that submissions are checked against.
func (c *Client) Rules(ctx context.Context) (string, error) { return c.pool.Rules(ctx) }

// SetRules replaces the rules, for everyone who shares the pool. Transactions that
// are already pending are not checked again; [Client.Check] shows where they stand.
// The name of the file is only for error messages.
func (c *Client) SetRules(ctx context.Context, file, source string) error {
	if _, err := c.sync(ctx); err != nil {
		return err
	}
	return c.pool.SetRules(ctx, c.channel.MSP(), pool.Source{File: file, Text: source})
}
