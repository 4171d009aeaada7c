package embedded

import (
	"context"
	"fmt"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
)

// Hold makes Submit acknowledge envelopes but keep them out of blocks, until
// [Ledger.Resume]. It affects only this Ledger, which keeps them in memory.
func (l *Ledger) Hold() { l.node.Orderer.Hold() }

// Held returns the Fabric transaction ids of the held envelopes, in arrival
// order. An id that was submitted twice appears twice.
func (l *Ledger) Held() []string { return l.node.Orderer.Held() }

// Cut commits one block of these held envelopes, in this order. Each mention of
// an id takes the earliest envelope still held under it. With no ids there is no
// block, and after an error nothing has changed.
func (l *Ledger) Cut(ctx context.Context, txIDs ...string) error {
	if err := l.checkOpen(); err != nil {
		return err
	}
	return l.node.Orderer.Cut(ctx, txIDs)
}

// Drop loses these held envelopes, as a failing orderer might. Their ids are not
// spent, so they can be submitted again. Ids are matched as by [Ledger.Cut].
func (l *Ledger) Drop(txIDs ...string) error { return l.node.Orderer.Drop(txIDs) }

// Resume commits what is still held, in arrival order, and stops holding.
func (l *Ledger) Resume(ctx context.Context) error {
	if err := l.checkOpen(); err != nil {
		return err
	}
	return l.node.Orderer.Resume(ctx)
}

// Upgrade commits a block that raises the Sequence of the chaincode's definition,
// even while envelopes are held. Every transaction endorsed before it then fails
// with MVCC_READ_CONFLICT.
func (l *Ledger) Upgrade(ctx context.Context) error {
	if err := l.checkOpen(); err != nil {
		return err
	}
	for {
		envelope, err := l.node.Peers.EndorseUpgrade(ctx)
		if err != nil {
			return fmt.Errorf("endorse the upgrade: %w", err)
		}
		switch code, err := l.node.Orderer.Commit(ctx, envelope); {
		case err != nil:
			return fmt.Errorf("commit the upgrade: %w", err)
		case code == peer.TxValidationCode_VALID:
			return nil
		case code != peer.TxValidationCode_MVCC_READ_CONFLICT: // That means only that another upgrade came first.
			return fmt.Errorf("the upgrade failed with %s", code)
		}
	}
}

// DropBlocks makes the ledger like a peer that has just joined from a snapshot.
// It keeps the world state and knows which ids are spent, but serves only later
// blocks. It affects everyone who shares the folder, and cannot be undone.
func (l *Ledger) DropBlocks(ctx context.Context) error {
	if err := l.checkOpen(); err != nil {
		return err
	}
	if err := l.node.Store.DropBlocks(ctx); err != nil {
		return fmt.Errorf("drop the embedded ledger's blocks: %w", err)
	}
	return nil
}
