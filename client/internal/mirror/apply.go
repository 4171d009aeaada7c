package mirror

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/internal/wire"
)

var errRewritten = errors.New("a row was changed or deleted, which Foresee's chaincode never does")

// writer adds to the file within one database transaction, so that rows and
// checkpoint move together.
type writer struct {
	tx *sql.Tx
	checkpoint
	*layout
	inserts map[int]*sql.Stmt // by table
}

func (m *Mirror) write(ctx context.Context, change func(*writer) error) error {
	err := m.db.Update(ctx, func(tx *sql.Tx) (err error) {
		w := &writer{tx: tx, layout: m.View().layout, inserts: map[int]*sql.Stmt{}}
		if w.checkpoint, err = m.checkpoint(ctx, tx); err != nil {
			return err
		}
		if w.version != w.Definition.Version {
			if w.layout, err = loadLayout(ctx, tx, w.version); err != nil {
				return err
			}
		}
		before := w.checkpoint
		if err := change(w); err != nil || w.checkpoint == before {
			return err
		}
		_, err = tx.ExecContext(ctx, "UPDATE checkpoint SET deployment = ?, height = ?, floor = ?, checked_floor = ?, version = ?",
			m.Deployment(), w.height, w.floor, w.checkedFloor, w.version)
		return err
	})
	if err == nil {
		_, err = m.reload(ctx)
	}
	return err
}

// apply adds the blocks that the file does not have yet.
func (m *Mirror) apply(ctx context.Context, blocks []*common.Block) error {
	return m.write(ctx, func(w *writer) error {
		for _, block := range blocks {
			if err := w.block(ctx, m.channel, block); err != nil {
				return fmt.Errorf("mirror block %d: %w", block.GetHeader().GetNumber(), err)
			}
		}
		return nil
	})
}

func (w *writer) block(ctx context.Context, ch *channel.Channel, block *common.Block) error {
	number := block.GetHeader().GetNumber()
	hash, err := fabricmsg.BlockHash(block.GetHeader())
	switch {
	case err != nil:
		return err
	case number < w.height:
		return verify(ctx, w.tx, channel.Tip{Height: number + 1, Hash: hash})
	case number > w.height:
		return fmt.Errorf("block %d should have come first", w.height)
	}
	if err := verify(ctx, w.tx, channel.Tip{Height: number, Hash: block.GetHeader().GetPreviousHash()}); err != nil {
		return err
	}
	effects, err := ch.Effects(block)
	if err != nil {
		return err
	}
	for _, effect := range effects {
		_, err := w.tx.ExecContext(ctx, "INSERT INTO outcomes VALUES (?, ?, ?, ?)", number, effect.Position, effect.TxID, int32(effect.Code))
		if err != nil {
			return err
		}
		if effect.Code != peer.TxValidationCode_VALID {
			continue
		}
		for _, write := range wire.Effective(effect.Writes) {
			if err := w.key(ctx, write, effect.Position); err != nil {
				return fmt.Errorf("key %q: %w", write.GetKey(), err)
			}
		}
	}
	return w.advance(ctx, channel.Tip{Height: number + 1, Hash: hash})
}

func (w *writer) advance(ctx context.Context, tip channel.Tip) error {
	w.height = tip.Height
	_, err := w.tx.ExecContext(ctx, "INSERT INTO hashes VALUES (?, ?)", tip.Height, tip.Hash)
	return err
}

func (w *writer) key(ctx context.Context, write *kvrwset.KVWrite, position int) error {
	if wire.IsDefinitionKey(write.GetKey()) {
		return w.define(ctx, write.GetValue())
	}
	name, isRow := wire.RowRelation(write.GetKey())
	t, known := w.tables[name]
	switch {
	case !isRow:
		return nil
	case write.GetIsDelete():
		return errRewritten
	case !known:
		return errors.New("the schema has no such relation")
	}
	fact, err := wire.ParseRecord(t.relation, write.GetValue())
	if err != nil {
		return err
	}
	added, err := w.insert(ctx, fact, int64(w.height), sql.Null[int]{V: position, Valid: true})
	if err == nil && !added && w.height >= w.floor { // Below the floor, the pages may have had it already.
		return errRewritten
	}
	return err
}

func (w *writer) insert(ctx context.Context, fact model.Fact, block int64, position sql.Null[int]) (added bool, err error) {
	t := w.tables[fact.Relation.Name]
	if w.inserts[t.number] == nil {
		if w.inserts[t.number], err = w.tx.PrepareContext(ctx, t.insert()); err != nil {
			return false, err
		}
	}
	result, err := w.inserts[t.number].ExecContext(context.WithoutCancel(ctx), cells([]any{block, position}, fact.Row, len(t.relation.Columns))...)
	if err != nil {
		return false, err
	}
	count, err := result.RowsAffected()
	return count > 0, err
}

// define moves to a later version of the schema, and makes its new tables and columns.
func (w *writer) define(ctx context.Context, value []byte) error {
	definition, schema, err := wire.ParseDefinition(value)
	if err != nil || definition.Version <= w.version {
		return err
	}
	if _, err := w.tx.ExecContext(ctx, "INSERT INTO definitions VALUES (?, ?)", definition.Version, value); err != nil {
		return err
	}
	for _, r := range relations(schema) {
		if err := w.makeRoom(ctx, r); err != nil {
			return err
		}
	}
	w.version = definition.Version
	w.layout, err = loadLayout(ctx, w.tx, w.version)
	return err
}

// makeRoom gives a relation a table that has all its columns.
func (w *writer) makeRoom(ctx context.Context, r *model.Relation) error {
	t, known := w.tables[r.Name]
	if !known {
		t.relation = r
		if err := w.tx.QueryRowContext(ctx, "INSERT INTO relations (name) VALUES (?) RETURNING number", r.Name).Scan(&t.number); err != nil {
			return err
		}
		_, err := w.tx.ExecContext(ctx, t.create())
		return err
	}
	if len(r.Columns) <= len(t.relation.Columns) {
		return nil
	}
	delete(w.inserts, t.number) // The transaction closes it.
	_, err := w.tx.ExecContext(ctx, t.widen(r))
	return err
}
