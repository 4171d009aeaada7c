package pool

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Status is how far an entry has got.
type Status string

// The statuses. The SDK's own constants explain them.
const (
	Refused   Status = "refused"
	Queued    Status = "queued"
	Endorsed  Status = "endorsed"
	Submitted Status = "submitted"
	Committed Status = "committed"
	Dead      Status = "dead"
)

// Pending reports whether an entry with this status is in T.
func (s Status) Pending() bool { return s == Queued || s == Endorsed || s == Submitted }

// Entry is the pool's record of one append. It may be endorsed many times, but
// its references let it commit only once.
type Entry struct {
	ID     string
	Status Status
	MSP    string
	Append wire.Append // its own reference comes first

	Hold       bool // it is not to be sent until it is released
	Forced     bool // it was admitted whatever the rules said
	Objected   bool // it was not admitted, but is recorded because it is endorsed
	Registered bool // its only envelope was endorsed outside the SDK
	Waiting    bool // it lacked an inclusion target when it was admitted
	Admitted   time.Time
	Replaces   []string

	TxID     string // of its latest envelope, or of the one that committed
	Block    uint64 // where it committed, if that is known
	Reason   string // why it is refused or dead, or what was overridden
	Winner   string // the entry whose commit ruled it out
	DiedWith string // the entry that was to supply its inclusion target

	claims model.Facts
}

// Ref returns the entry's own reference.
func (e Entry) Ref() string {
	if len(e.Append.References) == 0 {
		return ""
	}
	return e.Append.References[0]
}

// CheckOwner returns an error unless the organisation may act on the entry.
func (e Entry) CheckOwner(msp string) error {
	if e.MSP != msp {
		return fmt.Errorf("%w: %s belongs to %q, not %q", ErrForbidden, e.ID, e.MSP, msp)
	}
	return nil
}

func (e Entry) digest() string { return parseClaim(e.claims[0]).digest }

// Transaction is the entry as the engine sees it: its claims, then its rows.
func (e Entry) Transaction() model.Transaction {
	return model.Transaction{ID: e.ID, Rows: slices.Concat(e.claims, e.Append.Rows)}
}

// claim is a row of [model.Reference].
type claim struct{ msp, ref, digest string }

func parseClaim(fact model.Fact) claim {
	var space [3]model.Value
	values := fact.Row.AppendValues(space[:0])
	return claim{values[0].Text(), values[1].Text(), values[2].Text()}
}

// Seal works out the claims of an entry that was made outside this package.
func (e *Entry) Seal() (err error) {
	if len(e.Append.References) == 0 {
		return errors.New("the entry has no reference")
	}
	e.claims, err = e.Append.Claims(e.MSP)
	return err
}

// SplitClaims takes the rows of [model.Reference] out of an organisation's facts,
// and returns their references.
func SplitClaims(facts model.Facts, msp string) (rows model.Facts, references []string, err error) {
	for _, fact := range facts {
		if fact.Relation != model.Reference {
			rows = append(rows, fact)
		} else if c := parseClaim(fact); c.msp == msp {
			references = append(references, c.ref)
		} else {
			return nil, nil, fmt.Errorf("%w: %q cannot claim a reference of %q", ErrForbidden, msp, c.msp)
		}
	}
	return rows, references, nil
}

// encodeFacts writes each fact as its relation's name and its row's stored form,
// each after its length as a varint.
func encodeFacts(facts model.Facts) []byte {
	var data []byte
	for _, fact := range facts {
		row, _ := fact.Row.MarshalBinary() // Never fails.
		data = append(binary.AppendUvarint(data, uint64(len(fact.Relation.Name))), fact.Relation.Name...)
		data = append(binary.AppendUvarint(data, uint64(len(row))), row...)
	}
	return data
}

var errDamaged = errors.New("its rows are damaged")

// setFacts reads what encodeFacts wrote of [Entry.Transaction].
func (e *Entry) setFacts(schema *model.Schema, data []byte) error {
	for len(data) > 0 {
		var fields [2][]byte
		for i := range fields {
			size, n := binary.Uvarint(data)
			if n <= 0 || size > uint64(len(data)-n) {
				return errDamaged
			}
			fields[i], data = data[n:n+int(size)], data[n+int(size):]
		}
		fact := model.Fact{Relation: schema.Relation(string(fields[0]))}
		if fact.Relation == nil {
			return fmt.Errorf("the ledger's schema has no relation %q", fields[0])
		} else if err := fact.Row.UnmarshalBinary(fields[1]); err != nil {
			return err
		}
		if fact.Relation != model.Reference {
			e.Append.Rows = append(e.Append.Rows, fact)
			continue
		} else if len(fact.Row.AppendValues(nil)) != len(model.Reference.Columns) {
			return errDamaged
		}
		e.claims = append(e.claims, fact)
		e.Append.References = append(e.Append.References, parseClaim(fact).ref)
	}
	if len(e.claims) == 0 {
		return errDamaged
	}
	return nil
}
