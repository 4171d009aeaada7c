package client

import (
	"context"
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/foresee-ledger/foresee/client/internal/fault"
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
// as they are, and at first they are the client's organisation. The file's name and
// the text are as for [lang.ParseSchema], which also gives any warnings, and the ledger
// keeps what [lang.PortableSchema] returns. It waits for endorsers that are down or at other
// heights, until the CommitTimeout. It is safe to repeat after any error.
// A faulty schema, or one that does not extend the ledger's, is an [ErrInvalid].
func (c *Client) DefineSchema(ctx context.Context, file, source string, administrators ...string) error {
	source, err := lang.PortableSchema(file, source)
	if err != nil {
		return fault.Invalid(err)
	}
	list, err := json.Marshal(administrators)
	if err != nil {
		return fault.Invalidf("administrators: %w", err)
	}
	if _, err := c.mirror.Sync(ctx); err != nil { // It notices a home of another ledger.
		return err
	}
	ch := schemaChange{wire.SchemaChange{Creator: c.channel.Creator(), Source: source, Administrators: string(list)}}
	if err := c.commitChange(ctx, ch); err != nil {
		return fmt.Errorf("define the schema: %w", err)
	}
	return nil
}

// schemaChange is the [change] that defines a schema.
type schemaChange struct{ wire.SchemaChange }

func (s schemaChange) call() (string, []string) {
	return wire.DefineFunction, []string{s.Source, s.Administrators}
}

// final leaves every refusal to the mirror, which can make all of an endorser's checks.
func (schemaChange) final(*wire.RefusalError) error { return nil }

func (s schemaChange) check(_ context.Context, view *mirror.View) error {
	_, err := s.Apply(view.Definition, view.Schema)
	return refusedChange(err)
}

// shows looks for a later version, to which the change would add nothing.
func (s schemaChange) shows(_ context.Context, before, view *mirror.View) (bool, error) {
	version := view.Definition.Version
	if version <= before.Definition.Version {
		return false, nil
	}
	next, refused := s.Apply(view.Definition, view.Schema)
	return refused == nil && next.Version == version, nil
}
