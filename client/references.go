package client

import (
	"context"
	"fmt"
	"strings"

	"github.com/hyperledger/fabric-chaincode-go/v2/pkg/cid"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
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

func (c *Client) commitLoad(ctx context.Context, load wire.Load) error {
	argument, err := load.Argument()
	if err != nil {
		return err
	}
	return c.commitChange(ctx, referenceLoad{creator: c.channel.Creator(), rows: model.Facts(load), argument: argument})
}

// referenceLoad is the [change] that loads used references.
type referenceLoad struct {
	creator  cid.ChaincodeStubInterface
	rows     model.Facts
	argument string // the rows, as the chaincode reads them
}

func (l referenceLoad) call() (string, []string) { return wire.LoadFunction, []string{l.argument} }

// final spares what an endorser says for want of the latest definition. Its other
// refusals rest on the argument, or on references, which stay used.
func (referenceLoad) final(refusal *wire.RefusalError) error {
	switch {
	case refusal.Code == wire.NoSchema, refusal.Code == wire.Forbidden:
		return nil
	case refusal.Code == wire.Invalid && strings.HasPrefix(refusal.Reason, "there is no function"):
		return fmt.Errorf("the chaincode is too old to have %s: upgrade it on every peer, and load the snapshot again", wire.LoadFunction)
	default:
		return refusedChange(refusal)
	}
}

func (l referenceLoad) check(ctx context.Context, view *mirror.View) error {
	if _, err := wire.RequireAdministrator(l.creator, view.Definition.Administrators); err != nil {
		return refusedChange(err)
	}
	if view.Definition.Loading {
		return nil
	}
	_, used, err := model.First(ctx, view, model.Query{Relation: model.Reference})
	if err != nil || !used {
		return err
	}
	return fault.Invalidf("%w: references can only be loaded into a new ledger, and this one has some already", ErrForbidden)
}

func (l referenceLoad) shows(ctx context.Context, _, view *mirror.View) (bool, error) {
	return seed.HasAll(ctx, view, l.rows)
}
