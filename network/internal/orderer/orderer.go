// Package orderer plays the ordering service and the committing peer: it admits
// envelopes, puts them into blocks, validates them and commits the blocks.
package orderer

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/network/internal/membership"
	"github.com/foresee-ledger/foresee/network/internal/store"
)

// The limits of a block, as in Fabric's sample channel configuration.
const (
	maxMessageCount   = 500
	preferredMaxBytes = 2 << 20
	absoluteMaxBytes  = 10 << 20
)

var errClosed = errors.New("the ledger is closed")

// Orderer orders one process's envelopes. Those of other processes fall into
// line through the store's lock. It is safe for concurrent use.
type Orderer struct {
	store   *store.Store
	members *membership.Service
	arrived chan struct{}
	stop    context.CancelFunc
	stopped chan struct{}

	queueMu sync.Mutex
	queue   []*transaction

	holdMu  sync.Mutex
	holding bool
	held    []*transaction
}

// Start returns a running orderer, having given the store its genesis block if
// it had none. ctx covers only the start.
func Start(ctx context.Context, s *store.Store, members *membership.Service) (*Orderer, error) {
	if err := ensureGenesis(ctx, s); err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	o := &Orderer{store: s, members: members, arrived: make(chan struct{}, 1), stop: stop, stopped: make(chan struct{})}
	go o.run(ctx)
	return o, nil
}

// Stop abandons the envelopes that are not in a block.
func (o *Orderer) Stop() {
	o.stop()
	<-o.stopped
}

// Submit returns nil once the envelope is held or is in a block on disk, valid
// or not. If ctx ends first, the envelope may still be ordered.
func (o *Orderer) Submit(ctx context.Context, envelope *common.Envelope) error {
	tx, err := o.admit(ctx, envelope)
	if err != nil || o.hold(tx) {
		return err
	}
	o.queueMu.Lock()
	o.queue = append(o.queue, tx)
	o.queueMu.Unlock()
	select {
	case o.arrived <- struct{}{}:
	default:
	}
	select {
	case err := <-tx.ordered:
		return err
	case <-o.stopped:
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Commit gives an envelope a block of its own, even while others are held.
func (o *Orderer) Commit(ctx context.Context, envelope *common.Envelope) (peer.TxValidationCode, error) {
	tx, err := o.admit(ctx, envelope)
	if err != nil {
		return unvalidated, err
	}
	codes, err := o.commit(ctx, []*transaction{tx})
	if err != nil {
		return unvalidated, err
	}
	return codes[0], nil
}

// run has no batch timer: a block takes whatever arrived while the one before
// was being written.
func (o *Orderer) run(ctx context.Context) {
	defer close(o.stopped)
	for {
		select {
		case <-ctx.Done():
			return
		case <-o.arrived:
		}
		o.queueMu.Lock()
		waiting := o.queue
		o.queue = nil
		o.queueMu.Unlock()
		for len(waiting) > 0 {
			n := blockLength(waiting)
			_, err := o.commit(ctx, waiting[:n])
			for _, tx := range waiting[:n] {
				tx.ordered <- err
			}
			waiting = slices.Delete(waiting, 0, n)
		}
	}
}

// blockLength returns how many of the waiting transactions fit into the next
// block. The first always does.
func blockLength(waiting []*transaction) int {
	size := 0
	for i, tx := range waiting {
		size += len(tx.envelope)
		if i == maxMessageCount || i > 0 && size > preferredMaxBytes {
			return i
		}
	}
	return len(waiting)
}
