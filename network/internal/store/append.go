package store

import (
	"context"
	"database/sql"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// Draft is the next block while it is being built. Its [View] sees the writes
// of the transactions added so far, but not their ids.
type Draft struct {
	View
	chain     *common.BlockchainInfo
	ids       []string
	envelopes [][]byte
	codes     []peer.TxValidationCode
}

// Append commits the block that build drafts, unless that is empty. No other
// goroutine or process adds a block meanwhile. The block is on disk when Append
// returns nil, and leaves no trace otherwise.
func (s *Store) Append(ctx context.Context, build func(*Draft) error) error {
	var height uint64
	err := s.db.Update(ctx, func(tx *sql.Tx) (err error) {
		draft := &Draft{View: View{prepared: s.prepared, tx: tx}}
		if draft.chain, err = draft.Chain(ctx); err != nil {
			return err
		}
		if err := build(draft); err != nil || len(draft.ids) == 0 {
			return err
		}
		height = draft.Number() + 1
		return draft.seal(ctx)
	})
	if err == nil {
		s.tip.advance(height)
	}
	return err
}

// Number returns the number that the block will have.
func (d *Draft) Number() uint64 { return d.chain.GetHeight() }

// Add puts an envelope into the block, and applies its writes if it is valid.
func (d *Draft) Add(ctx context.Context, txID string, envelope []byte, code peer.TxValidationCode, accesses []wire.Access) error {
	if code == peer.TxValidationCode_VALID {
		for _, access := range accesses {
			for _, write := range access.GetWrites() {
				if err := d.write(ctx, access.Namespace, write); err != nil {
					return err
				}
			}
		}
	}
	d.ids = append(d.ids, txID)
	d.envelopes = append(d.envelopes, envelope)
	d.codes = append(d.codes, code)
	return nil
}

func (d *Draft) write(ctx context.Context, namespace string, write *kvrwset.KVWrite) error {
	key := []byte(write.GetKey())
	if write.GetIsDelete() {
		return d.exec(ctx, deleteKey, namespace, key)
	}
	return d.exec(ctx, upsertKey, namespace, key, d.Number(), len(d.ids), write.GetValue())
}

func (d *Draft) seal(ctx context.Context) error {
	// The first envelope under an id gives its status, even if a later one in
	// this block is the valid one. Fabric's index does the same.
	for i, id := range d.ids {
		if err := d.exec(ctx, insertStatus, id, d.Number(), int32(d.codes[i])); err != nil {
			return err
		}
	}
	block := wire.NewBlock(d.chain, d.envelopes, d.codes)
	hash, err := fabricmsg.BlockHash(block.GetHeader())
	if err != nil {
		return err
	}
	var e wire.Encoder
	encoded := e.Bytes(block)
	if e.Err != nil {
		return e.Err
	}
	return d.exec(ctx, insertBlock, d.Number(), hash, d.chain.GetCurrentBlockHash(), encoded)
}

func (d *Draft) exec(ctx context.Context, s statement, args ...any) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	_, err := d.statement(ctx, s).ExecContext(ctx, args...)
	return err
}
