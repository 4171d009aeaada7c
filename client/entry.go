package client

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/pool"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Status is how far a transaction has got.
type Status string

// The statuses. Queued, endorsed and submitted transactions are pending: checks
// count on them until a block settles them, however long that takes. Committed and
// dead are final.
const (
	Refused   = Status(lifecycle.StatusRefused)   // not admitted, and never sent; it may be asked for again
	Queued    = Status(lifecycle.StatusQueued)    // admitted and not endorsed, as when an inclusion target is pending
	Endorsed  = Status(lifecycle.StatusEndorsed)  // held by its owner
	Submitted = Status(lifecycle.StatusSubmitted) // on its way to the orderer, or lost on the way
	Committed = Status(lifecycle.StatusCommitted) // on the ledger
	Dead      = Status(lifecycle.StatusDead)      // can never commit
)

// Entry is the record of one transaction. It may have several envelopes in its
// life, and its reference lets at most one of them add its rows.
type Entry struct {
	// ID names the entry to this client. An id belongs to its organisation, so where
	// ids collide another organisation's is "MSP/id".
	ID string `json:"id"`
	// Name is "MSP/id" where ids collide, and otherwise empty. Witnesses, and the
	// fields below that name other entries, then use that form for all.
	Name   string `json:"name,omitempty"`
	Ref    string `json:"ref"`
	Status Status `json:"status"`
	// Reason says why it is refused, held back, queued or dead, or what was overridden.
	Reason string `json:"reason,omitempty"`
	// Cause is set by the call that refused it, or that would not send it.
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
	Rivals []string `json:"rivals,omitempty"`
	// Replaces and ReplacedBy are ids of its own organisation. One that has been
	// replaced is sent only by [Client.Release].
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

// entry returns the zero Entry for the zero answer.
func (c *Client) entry(a pool.Answer) Entry {
	e := Entry{
		ID: a.NameFor(c.channel.MSP()), Ref: a.Ref(), Status: Status(a.State.Status()), Reason: cmp.Or(a.Reason, a.Missing), Cause: Cause(a.Cause),
		MSP: a.MSP, Admitted: a.Admitted, Rows: slices.Clone(a.Append.Rows),
		Held: a.State.OnHold(), Forced: a.Basis == lifecycle.ByForce, Objected: a.Basis == lifecycle.OverObjection,
		TxID: a.TxID, Block: a.Block, Awaits: a.Awaits, Rivals: a.Rivals, Replaces: slices.Clone(a.Replaces), ReplacedBy: slices.Clone(a.ReplacedBy),
		Winner: a.Winner, DiedWith: a.DiedWith, Casualties: a.Casualties,
	}
	if a.Shared {
		e.Name = a.Name()
	}
	if a.Outcome != nil {
		e.Block, e.Validation = a.Outcome.Block, a.Outcome.Code.String()
	}
	if a.Report != nil {
		e.Check = new(newReport(*a.Report))
	}
	return e
}

// conclude returns an entry with the error that its answer calls for.
func (c *Client) conclude(a pool.Answer, err error) (Entry, error) {
	e := c.entry(a)
	switch {
	case err != nil:
		return e, err
	case e.Status == Dead:
		return e, &DeadError{ID: e.ID, Reason: e.Reason, Winner: e.Winner}
	case e.Status == Refused:
		return e, &RefusedError{ID: e.ID, Cause: e.Cause, Reason: e.Reason, Report: e.Check}
	}
	return e, heldBack(a, e.Check)
}

// heldBack returns the error for a pending entry that a call would not send, or nil.
func heldBack(a pool.Answer, report *Report) error {
	switch a.Cause {
	case "":
		return nil
	case judge.Undecided:
		return unknown(a, StageSubmit, errors.New(a.Reason))
	default:
		return &UnsafeError{ID: a.ID, Cause: Cause(a.Cause), Reason: a.Reason, Report: report}
	}
}

// Status returns an entry as of the peer's latest block. It sends nothing, and a
// refused or dead entry is no error.
//
// A bare id means the organisation's own entry, or else the only one with that id;
// "MSP/id" names any. Where the pool has lost the entry or never had it, the ledger
// answers for the reference of that name.
func (c *Client) Status(ctx context.Context, id string) (Entry, error) {
	a, err := c.current(ctx, id)
	if errors.Is(err, ErrOtherPool) {
		if recalled, used, err := pool.Recall(ctx, c.mirror.View(), c.channel.MSP(), id); used {
			return c.entry(recalled), err
		}
	}
	return c.entry(a), err
}

func (c *Client) current(ctx context.Context, id string) (pool.Answer, error) {
	if _, err := c.sync(ctx); err != nil {
		return pool.Answer{}, err
	}
	return c.pool.Get(ctx, c.channel.MSP(), id)
}

// Pending returns the entries that no block has settled, oldest first.
func (c *Client) Pending(ctx context.Context) ([]Entry, error) {
	if _, err := c.sync(ctx); err != nil {
		return nil, err
	}
	pending, err := c.pool.Pending(ctx)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(pending))
	for i, a := range pending {
		entries[i] = c.entry(a)
	}
	return entries, nil
}
