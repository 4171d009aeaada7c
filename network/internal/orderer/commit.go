package orderer

import (
	"context"
	"slices"

	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/internal/store"
	"github.com/foresee-ledger/foresee/network/internal/wire"
)

const (
	valid       = peer.TxValidationCode_VALID
	unvalidated = peer.TxValidationCode_NOT_VALIDATED
)

// commit makes one block of txs, and returns their validation codes.
func (o *Orderer) commit(ctx context.Context, txs []*transaction) ([]peer.TxValidationCode, error) {
	codes := make([]peer.TxValidationCode, len(txs))
	err := o.store.Append(ctx, func(draft *store.Draft) (err error) {
		v := validator{view: &draft.View, claimed: map[string]bool{}}
		for i, tx := range txs {
			if codes[i], err = v.validate(ctx, tx); err != nil {
				return err
			}
			if err := draft.Add(ctx, tx.id, tx.envelope, codes[i], tx.accesses); err != nil {
				return err
			}
		}
		return nil
	})
	return codes, err
}

// validator decides the transactions of one block, in order.
type validator struct {
	view *store.View
	// claimed holds the ids of this block's properly endorsed transactions. In
	// earlier blocks, any envelope at all spends its id.
	claimed map[string]bool
}

func (v validator) validate(ctx context.Context, tx *transaction) (peer.TxValidationCode, error) {
	if tx.form != valid {
		return tx.form, nil
	}
	switch earlier, err := v.view.Status(ctx, tx.id); {
	case err != nil:
		return unvalidated, err
	case earlier != nil:
		return peer.TxValidationCode_DUPLICATE_TXID, nil
	case tx.endorsement != valid:
		return tx.endorsement, nil
	case v.claimed[tx.id]:
		return peer.TxValidationCode_DUPLICATE_TXID, nil
	}
	v.claimed[tx.id] = true
	for _, access := range tx.accesses {
		if code, err := v.checkReads(ctx, access); code != valid {
			return code, err
		}
	}
	return valid, nil
}

// checkReads is Fabric's MVCC check: all that a transaction read must be as it
// was when the transaction was endorsed.
func (v validator) checkReads(ctx context.Context, access wire.Access) (peer.TxValidationCode, error) {
	for _, read := range access.GetReads() {
		entry, err := v.view.Get(ctx, access.Namespace, read.GetKey())
		if err != nil {
			return unvalidated, err
		}
		if !unchanged(entry, read) {
			return peer.TxValidationCode_MVCC_READ_CONFLICT, nil
		}
	}
	for _, scan := range access.GetRangeQueriesInfo() {
		reads, end := scan.GetRawReads().GetKvReads(), scan.GetEndKey()
		if !scan.GetItrExhausted() {
			end += "\x00" // The scan stopped at its end key, not before it.
		}
		entries, err := v.view.Range(ctx, access.Namespace, scan.GetStartKey(), end, len(reads)+1)
		if err != nil {
			return unvalidated, err
		}
		if !slices.EqualFunc(entries, reads, unchanged) {
			return peer.TxValidationCode_PHANTOM_READ_CONFLICT, nil
		}
	}
	return valid, nil
}

func unchanged(entry store.Entry, read *kvrwset.KVRead) bool {
	now, then := entry.Version, read.GetVersion()
	return entry.Key == read.GetKey() && (now == nil) == (then == nil) &&
		now.GetBlockNum() == then.GetBlockNum() && now.GetTxNum() == then.GetTxNum()
}
