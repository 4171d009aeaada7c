package mirror

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// The columns of [model.Reference].
const (
	mspColumn = iota
	refColumn
	digestColumn
)

// Used returns the digest of the append that has used an organisation's reference.
func (v *View) Used(ctx context.Context, msp, ref string) (digest string, used bool, err error) {
	claim, used, err := v.claimOf(ctx, msp, ref)
	if !used {
		return "", false, err
	}
	return cell(claim.Row, digestColumn), true, nil
}

func (v *View) claimOf(ctx context.Context, msp, ref string) (model.Fact, bool, error) {
	claim, invalid := model.Reference.Fact(msp, ref, "")
	if invalid != nil {
		return claim, false, nil //nolint:nilerr // No row has a text that is not valid.
	}
	row, found, err := model.First(ctx, v, claim.Peers(model.Reference.Dependencies[0]))
	return model.Fact{Relation: model.Reference, Row: row}, found, err
}

func cell(row model.Row, column int) string { return row.AppendValues(nil)[column].Text() }

// Use is the append that has used a reference.
type Use struct {
	Digest string
	// Append has its references, and its rows if the peer still has its block.
	Append wire.Append
	// Ordered says whether its own reference is known, and comes first.
	Ordered bool
	Origin  *Outcome // nil if that is not known
}

// Recall returns what the ledger knows of the use of a reference, or nil if it is unused.
func (v *View) Recall(ctx context.Context, msp, ref string) (*Use, error) {
	claim, used, err := v.claimOf(ctx, msp, ref)
	if !used {
		return nil, err
	}
	use := &Use{Digest: cell(claim.Row, digestColumn)}
	origin, err := v.Origin(ctx, claim)
	if err != nil {
		return nil, err
	}
	if appended, known := v.appendOf(ctx, origin); known && appended.Digest() == use.Digest {
		use.Append, use.Ordered, use.Origin = appended, true, origin
		return use, nil
	}
	use.Append.References, err = v.usedWith(ctx, claim)
	use.Ordered = len(use.Append.References) == 1
	return use, err
}

// usedWith returns all the references of the append that made a claim, sorted.
func (v *View) usedWith(ctx context.Context, claim model.Fact) (refs []string, err error) {
	if cell(claim.Row, digestColumn) == lifecycle.Tombstone {
		return []string{cell(claim.Row, refColumn)}, nil
	}
	sameAppend := []int{mspColumn, digestColumn}
	claims, err := v.Lookup(ctx, model.Query{Relation: model.Reference, Columns: sameAppend, Key: claim.Row.Project(sameAppend)})
	for _, row := range claims {
		refs = append(refs, cell(row, refColumn))
	}
	slices.Sort(refs)
	return refs, err
}

// appendOf reads a transaction's arguments from its block. They are not known if no
// peer has the block, or if the transaction did not call Append itself.
func (v *View) appendOf(ctx context.Context, origin *Outcome) (wire.Append, bool) {
	if origin == nil {
		return wire.Append{}, false
	}
	call, err := v.m.channel.CommittedCall(ctx, origin.Block, origin.TxID)
	if err != nil {
		return wire.Append{}, false
	}
	appended, err := call.Append(v.Schema)
	return appended, err == nil
}
