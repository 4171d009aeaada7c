package client

import (
	"context"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Status is how far a transaction has got.
type Status string

// The statuses. Queued, endorsed and submitted transactions are pending: checks
// count on them until a block settles them, however long that takes.
const (
	Refused   = Status(pool.Refused)   // not admitted, and never sent
	Queued    = Status(pool.Queued)    // admitted and not endorsed, as when an inclusion target is pending
	Endorsed  = Status(pool.Endorsed)  // held by its owner
	Submitted = Status(pool.Submitted) // on its way to the orderer, or lost on the way
	Committed = Status(pool.Committed) // on the ledger
	Dead      = Status(pool.Dead)      // can never commit
)

// Entry is the record of one transaction. It may have several envelopes in its
// life, and its reference lets at most one of them add its rows.
type Entry struct {
	ID     string `json:"id"`
	Ref    string `json:"ref"`
	Status Status `json:"status"`
	// Reason says why it is refused, queued or dead, or what was overridden.
	Reason string `json:"reason,omitempty"`
	// Cause is set by the call that refused it.
	Cause Cause `json:"cause,omitempty"`

	MSP      string      `json:"msp"`
	Admitted time.Time   `json:"admitted,omitzero"`
	Rows     model.Facts `json:"rows"`
	// Held is true until it is released. Forced records that the rules were overridden.
	Held   bool `json:"held,omitempty"`
	Forced bool `json:"forced,omitempty"`
	// Objected marks one that the rules would have refused, but that was endorsed
	// outside the SDK, and so had to be recorded.
	Objected bool `json:"objected,omitempty"`

	// TxID is the Fabric transaction id of the envelope that committed, or else of
	// the latest. Block and Validation are set once a block has that envelope.
	TxID       string `json:"tx_id,omitempty"`
	Block      uint64 `json:"block,omitempty"`
	Validation string `json:"validation,omitempty"`

	// Awaits names the pending entries that can supply its missing inclusion targets.
	Awaits []string `json:"awaits,omitempty"`
	// Rivals names the pending entries that can never commit together with it.
	// It and Awaits stop at 100 names.
	Rivals     []string `json:"rivals,omitempty"`
	Replaces   []string `json:"replaces,omitempty"`
	ReplacedBy []string `json:"replaced_by,omitempty"`
	// Winner is the entry whose commit ruled it out.
	Winner string `json:"winner,omitempty"`
	// DiedWith is the dead entry that it was queued behind. Casualties names the
	// entries that died with this one.
	DiedWith   string   `json:"died_with,omitempty"`
	Casualties []string `json:"casualties,omitempty"`

	// Check is set by the call that checked it against the rules.
	Check *Report `json:"check,omitempty"`
}

func newEntry(d pool.Detail) Entry {
	e := Entry{
		ID: d.ID, Ref: d.Ref(), Status: Status(d.Status), Reason: d.Reason,
		MSP: d.MSP, Admitted: d.Admitted, Rows: slices.Clone(d.Append.Rows), Held: d.Hold && d.Status.Pending(), Forced: d.Forced, Objected: d.Objected,
		TxID: d.TxID, Block: d.Block, Awaits: d.Awaits, Rivals: d.Rivals, Replaces: slices.Clone(d.Replaces), ReplacedBy: d.ReplacedBy,
		Winner: d.Winner, DiedWith: d.DiedWith, Casualties: d.Casualties,
	}
	if d.Outcome != nil {
		e.Block, e.Validation = d.Outcome.Block, d.Outcome.Code.String()
	}
	if e.Reason == "" {
		e.Reason = d.Missing
	}
	return e
}

// conclude returns an entry with the error that its status calls for.
func conclude(d pool.Detail, err error) (Entry, error) {
	e := newEntry(d)
	switch {
	case err != nil:
	case e.Status == Dead:
		err = &DeadError{ID: e.ID, Reason: e.Reason, Winner: e.Winner}
	case e.Status == Refused:
		err = &RefusedError{ID: e.ID, Reason: e.Reason}
	}
	return e, err
}

// Status returns an entry as of the peer's latest block. It sends nothing, and a
// refused or dead entry is no error.
func (c *Client) Status(ctx context.Context, id string) (Entry, error) {
	d, err := c.current(ctx, id)
	return newEntry(d), err
}

func (c *Client) current(ctx context.Context, id string) (pool.Detail, error) {
	if _, err := c.sync(ctx); err != nil {
		return pool.Detail{}, err
	}
	return c.pool.Get(ctx, id)
}

// Pending returns the entries that no block has settled, oldest first.
func (c *Client) Pending(ctx context.Context) ([]Entry, error) {
	if _, err := c.sync(ctx); err != nil {
		return nil, err
	}
	details, err := c.pool.Pending(ctx)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(details))
	for i, d := range details {
		entries[i] = newEntry(d)
	}
	return entries, nil
}
