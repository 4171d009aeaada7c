package embedded

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/internal/lag"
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
	l.node.Peers.Lagging.Resume(lag.Gateway) // The snapshot is of the latest block.
	return nil
}

// Peer is one of the ledger's three peers.
type Peer string

const (
	// GatewayPeer is the peer that clients connect to. It gives the blocks, the
	// commit statuses and what qscc evaluates. It endorses nothing.
	GatewayPeer Peer = lag.Gateway
	// Org1Peer runs the chaincode for Org1MSP.
	Org1Peer Peer = "Org1MSP"
	// Org2Peer runs the chaincode for Org2MSP.
	Org2Peer Peer = "Org2MSP"
)

var allPeers = []string{string(GatewayPeer), string(Org1Peer), string(Org2Peer)}

// Lag leaves these peers at the present height until [Ledger.CatchUp], while the
// others go on. A peer that already lags stays where it is. It affects only this
// Ledger, which keeps a copy of the world state in memory.
//
// If Org1Peer or Org2Peer lags, it answers the chaincode's Evaluate, and Endorse
// fails where it refuses or reads something else than the other. If both lag, they
// endorse what may fail with MVCC_READ_CONFLICT. If GatewayPeer lags, the chaincode
// answers from blocks that no client can see yet.
func (l *Ledger) Lag(ctx context.Context, peers ...Peer) error {
	if err := l.checkOpen(); err != nil {
		return err
	}
	var names []string
	for _, p := range peers {
		if !slices.Contains(allPeers, string(p)) {
			return fmt.Errorf("the embedded ledger has no peer %q", p)
		}
		names = append(names, string(p))
	}
	if len(names) == 0 {
		return errors.New("name at least one peer to lag")
	}
	if err := l.node.Peers.Lagging.Stop(ctx, l.node.Store, names...); err != nil {
		return fmt.Errorf("copy the embedded ledger's state: %w", err)
	}
	return nil
}

// CatchUp gives every peer every block, and ends what [Ledger.Lag] began.
func (l *Ledger) CatchUp() { l.node.Peers.Lagging.Resume(allPeers...) }
