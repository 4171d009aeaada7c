package client

import (
	"cmp"
	"context"
	"fmt"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/client/internal/seed"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

// Init puts a snapshot on a new ledger. It defines the schema, keeps the rules,
// commits the state with its used references, and holds the pending transactions
// under their ids, all whatever the rules say. The client must be an administrator.
//
// It looks for faults before it writes. If it is interrupted, call it again with
// the same snapshot. While the references load, nothing can be appended. While the
// rows load, the client's organisation is a writer of every relation in the state.
// A fault of the snapshot, or a ledger that is in use, is an [ErrInvalid].
func (c *Client) Init(ctx context.Context, s *snapshot.Snapshot) error {
	if s == nil || s.Database == nil {
		return fault.Invalidf("there is no snapshot to load")
	}
	msp, schema := c.channel.MSP(), s.Database.Schema()
	if _, err := lang.ParseRules(schema, "the snapshot's rules", s.RulesSource); err != nil {
		return fault.Invalid(err)
	}
	plan, err := seed.New(ctx, s.Database, msp)
	if err != nil {
		return err
	}
	source, err := lang.PortableSchema("", cmp.Or(s.SchemaSource, schema.String()))
	if err != nil {
		return fault.Invalid(err)
	}
	opened := cmp.Or(seed.OpenedSchema(schema, plan.State, msp), source)
	view, err := c.mirror.Sync(ctx)
	if err != nil {
		return err
	}
	if view.Schema != nil {
		if view.Schema.String() != schema.String() && view.Definition.Source != opened {
			return fault.Invalidf("the ledger already has a different schema, and a snapshot can only be loaded into a new one: for an embedded ledger, use another home folder")
		}
		if plan, err = plan.Remaining(ctx, view); err != nil {
			return err
		}
	}
	if len(plan.State) == 0 {
		opened = source
	}

	if view.Schema == nil { // Defining it again would end a loading of references that has begun.
		if err := c.DefineSchema(ctx, "", opened); err != nil {
			return err
		}
	}
	if err := c.loadReferences(ctx, plan.References); err != nil {
		return err
	}
	if err := c.ensureSchema(ctx, opened); err != nil {
		return err
	}
	if err := c.SetRules(ctx, "", s.RulesSource); err != nil {
		return err
	}
	if err := c.loadState(ctx, plan.State); err != nil {
		return err
	}
	if err := c.ensureSchema(ctx, source); err != nil {
		return err
	}
	return c.loadPending(ctx, plan.Pending)
}

// ensureSchema leaves the ledger with this schema, and open to appends.
func (c *Client) ensureSchema(ctx context.Context, source string) error {
	if current := c.mirror.View().Definition; current.Source == source && !current.Loading {
		return nil
	}
	return c.DefineSchema(ctx, "", source)
}

// loadState commits the chunks in order. They pass through the pool, so that a
// check counts even one that is on its way.
func (c *Client) loadState(ctx context.Context, chunks []pool.Request) error {
	done, total := 0, 0
	for _, chunk := range chunks {
		total += len(chunk.Rows)
	}
	const task = "Loading rows"
	for _, chunk := range chunks {
		c.config.Progress(task, done, total)
		if err := c.pool.Load(ctx, []pool.Request{chunk}); err != nil {
			return err
		}
		if _, err := c.Wait(ctx, chunk.ID); err != nil {
			return fmt.Errorf("load the state: %w", err)
		}
		done += len(chunk.Rows)
	}
	if total > 0 {
		c.config.Progress(task, done, total)
	}
	return nil
}
