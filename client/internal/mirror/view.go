package mirror

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/sqlitefile"
)

// View is the ledger after its first Height blocks, as a [model.State]. It never
// changes, and can be read until the mirror is closed.
type View struct {
	m      *Mirror
	Height uint64
	floor  uint64
	*layout
	recent recent
}

// Since visits the rows that the ledger lacked at an earlier height. After a
// start from paged state it may visit older ones too.
func (v *View) Since(ctx context.Context, height uint64, visit func(model.Fact)) error {
	if height > 0 && height == v.floor {
		height-- // The pages may have brought rows that an unchecked mirror lacked at this same height.
	}
	return v.addedSince(ctx, height, visit)
}

func (v *View) addedSince(ctx context.Context, height uint64, visit func(model.Fact)) error {
	for _, t := range v.tables {
		rows, err := v.m.db.QueryContext(ctx, t.between(), height, v.Height)
		if err == nil {
			err = eachRow(ctx, rows, func(row model.Row) { visit(model.Fact{Relation: t.relation, Row: row}) })
		}
		if err != nil {
			return fmt.Errorf("read %s from the mirror: %w", t.relation.Name, err)
		}
	}
	return nil
}

// Gained makes a view a [model.Growing], so that checks keep their totals from one
// block to the next.
func (v *View) Gained(ctx context.Context, earlier model.State, visit func(model.Fact)) (bool, error) {
	old, ok := earlier.(*View)
	if !ok || old.m != v.m || old.Height > v.Height {
		return false, nil
	}
	if old.Height == v.Height {
		return true, nil
	}
	return true, v.addedSince(ctx, old.Height, visit)
}

// Outcome is what a block did with a transaction.
type Outcome struct {
	TxID  string
	Block uint64
	Code  peer.TxValidationCode
}

// Outcome returns how a Fabric transaction ended, or nil if no block has it. Of
// several envelopes under one id a valid one counts, and otherwise the first.
func (v *View) Outcome(ctx context.Context, txID string) (*Outcome, error) {
	return v.outcome(ctx,
		"SELECT tx_id, block, code FROM outcomes WHERE tx_id = ? AND +block < ? ORDER BY code != 0, block, position LIMIT 1", []any{txID, v.Height})
}

// Origin returns the transaction that added a row. It is nil if the row is not
// committed, or was read from paged state.
func (v *View) Origin(ctx context.Context, fact model.Fact) (*Outcome, error) {
	t := v.tables[fact.Relation.Name]
	query := "SELECT tx_id, block, code FROM outcomes WHERE (block, position) = (" + t.lookup("block, position", t.relation.AllColumns()) + ")"
	return v.outcome(ctx, query, append(cells(nil, fact.Row, len(t.relation.Columns)), v.Height, 1))
}

func (v *View) outcome(ctx context.Context, query string, arguments []any) (*Outcome, error) {
	var o Outcome
	statement, err := v.m.db.Prepared(context.WithoutCancel(ctx), query)
	if err == nil {
		err = statement.QueryRowContext(context.WithoutCancel(ctx), arguments...).Scan(&o.TxID, &o.Block, &o.Code)
	}
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("read a transaction's outcome from the mirror: %w", err)
	}
	return &o, nil
}

// Failures returns the ids of the transactions marked invalid since a height.
func (v *View) Failures(ctx context.Context, height uint64) ([]string, error) {
	return sqlitefile.Texts(ctx, v.m.db, "SELECT tx_id FROM outcomes WHERE block >= ? AND block < ? AND code != 0", height, v.Height)
}

// Tip returns the end of the view's chain.
func (v *View) Tip(ctx context.Context) (channel.Tip, error) {
	hash, err := hashAt(ctx, v.m.db, v.Height)
	return channel.Tip{Height: v.Height, Hash: hash}, err
}

// Verify returns [ErrOtherLedger] if the mirror has another block at that height.
func (v *View) Verify(ctx context.Context, tip channel.Tip) error { return verify(ctx, v.m.db, tip) }

func verify(ctx context.Context, q querier, tip channel.Tip) error {
	hash, err := hashAt(ctx, q, tip.Height)
	if err == nil && hash != nil && !bytes.Equal(hash, tip.Hash) {
		return fmt.Errorf("%w: the two differ at block %d", ErrOtherLedger, tip.Height-1)
	}
	return err
}

// hashAt returns nil for a height that the mirror has not seen.
func hashAt(ctx context.Context, q querier, height uint64) ([]byte, error) {
	var hash []byte
	err := q.QueryRowContext(ctx, "SELECT hash FROM hashes WHERE height = ?", height).Scan(&hash)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return hash, err
}

// Claim returns a row of [model.Reference] that was added together with the
// given row, or the zero Fact if that is not known.
func (v *View) Claim(ctx context.Context, fact model.Fact) (claim model.Fact, err error) {
	t, references := v.tables[fact.Relation.Name], v.tables[model.Reference.Name]
	query := fmt.Sprintf("SELECT %s FROM rows_%d WHERE (block, position) = (%s) LIMIT 1",
		references.row(), references.number, t.lookup("block, position", t.relation.AllColumns()))
	rows, err := v.m.db.QueryContext(ctx, query, append(cells(nil, fact.Row, len(t.relation.Columns)), v.Height, 1)...)
	if err == nil {
		err = eachRow(ctx, rows, func(row model.Row) { claim = model.Fact{Relation: model.Reference, Row: row} })
	}
	return claim, err
}
