package store

import (
	"context"
	"database/sql"
	"errors"
)

// ErrDropped says that a block is older than [View.FirstBlock]. Applications
// match on "bootstrapped from a snapshot".
var ErrDropped = errors.New("the ledger is bootstrapped from a snapshot, and has no older blocks")

// DropBlocks forgets the contents of every block so far. The world state and the
// spent ids stay. So does the last block's row, emptied, because the next block
// needs its hash.
func (s *Store) DropBlocks(ctx context.Context) error {
	return s.db.Update(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `
			DELETE FROM blocks WHERE number < (SELECT max(number) FROM blocks);
			UPDATE blocks SET block = x''`)
		return err
	})
}

// FirstBlock returns the number of the oldest block that has not been dropped,
// which may be still to come.
func (v *View) FirstBlock(ctx context.Context) (number uint64, err error) {
	_, err = v.row(ctx, selectFirst, nil, &number)
	return number, err
}

// KeptStatus is [View.Status], but nil for an id in a dropped block. To Fabric's
// endorsers and gateway such an id looks unused; only validation knows better.
func (v *View) KeptStatus(ctx context.Context, txID string) (*Status, error) {
	status, err := v.Status(ctx, txID)
	if status == nil {
		return nil, err
	}
	if first, err := v.FirstBlock(ctx); err != nil || status.Block < first {
		return nil, err
	}
	return status, nil
}
