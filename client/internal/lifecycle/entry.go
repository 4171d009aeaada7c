package lifecycle

import (
	"errors"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Key identifies an entry. An id belongs to its organisation.
type Key struct{ MSP, ID string }

// String returns the name that no other organisation's id can be taken for.
func (k Key) String() string { return k.MSP + "/" + k.ID }

// Entry is the pool's record of one append. It may be endorsed many times, but
// its references let it commit only once. Copies share their slices, which are
// never changed in place.
type Entry struct {
	Key
	Append   wire.Append // its own reference comes first
	Claims   model.Facts // a row of [model.Reference] for each reference
	Replaces []string    // ids of the same organisation
	Admitted time.Time
	Position int64 // the pool's revision when it was recorded

	// Only events change the rest.
	State      State
	Basis      Basis
	Overridden int64    // the revision at which it became an override
	Shared     bool     // another organisation has an entry with the same id
	ReplacedBy []string // later attempts in its family, by their ids
	TxID       string   // of its latest envelope, or of the one that committed
	Block      uint64   // where it committed, if that is known
	Reason     string   // why it is refused, held back or dead, or what was overridden
	LostTo     Key      // the entry whose commit ruled it out
	Supplier   Key      // the dead entry that was to supply its inclusion target
}

// Seal works out the claims of the entry's append.
func (e *Entry) Seal() (err error) {
	if len(e.Append.References) == 0 {
		return errors.New("the entry has no reference")
	}
	e.Claims, err = e.Append.Claims(e.MSP)
	return err
}

// Name is the id, with the organisation where ids collide.
func (e Entry) Name() string {
	if e.Shared {
		return e.String()
	}
	return e.ID
}

// NameFor is the shortest name by which an organisation reaches the entry.
func (e Entry) NameFor(msp string) string {
	if e.MSP == msp {
		return e.ID
	}
	return e.Name()
}

// Ref returns the entry's own reference.
func (e Entry) Ref() string {
	if len(e.Append.References) == 0 {
		return ""
	}
	return e.Append.References[0]
}

// Digest identifies the append among those of its organisation.
func (e Entry) Digest() string { return ParseClaim(e.Claims[0]).Digest }

// Facts is all that the entry adds to the ledger: its claims, then its rows.
func (e Entry) Facts() model.Facts { return slices.Concat(e.Claims, e.Append.Rows) }

// Cancels reports whether the entry has no rows, and so only uses references up.
func (e Entry) Cancels() bool { return len(e.Append.Rows) == 0 }

// Replaced reports whether a later attempt in its family was ever admitted. That
// stays so if the later one dies: its owner has still asked for something else.
func (e Entry) Replaced() bool { return len(e.ReplacedBy) > 0 }

// Claim is a row of [model.Reference].
type Claim struct{ MSP, Ref, Digest string }

// Tombstone is the digest under which a snapshot keeps the reference of an
// dead entry used. No append has it.
const Tombstone = "dead"

// ParseClaim reads a row of [model.Reference].
func ParseClaim(fact model.Fact) Claim {
	var space [3]model.Value
	values := fact.Row.AppendValues(space[:0])
	return Claim{values[0].Text(), values[1].Text(), values[2].Text()}
}
