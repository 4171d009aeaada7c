package orderer

import (
	"context"
	"fmt"
	"slices"
)

// Hold keeps envelopes out of blocks from now on.
func (o *Orderer) Hold() {
	o.holdMu.Lock()
	defer o.holdMu.Unlock()
	o.holding = true
}

// hold takes tx if envelopes are being held, and reports whether it did.
func (o *Orderer) hold(tx *transaction) bool {
	o.holdMu.Lock()
	defer o.holdMu.Unlock()
	if o.holding {
		o.held = append(o.held, tx)
	}
	return o.holding
}

// Held returns the ids of the held envelopes in arrival order.
func (o *Orderer) Held() []string {
	o.holdMu.Lock()
	defer o.holdMu.Unlock()
	ids := make([]string, len(o.held))
	for i, tx := range o.held {
		ids[i] = tx.id
	}
	return ids
}

// Cut commits the named envelopes as one block.
func (o *Orderer) Cut(ctx context.Context, txIDs []string) error {
	return o.release(txIDs, func(chosen []*transaction) error {
		_, err := o.commit(ctx, chosen)
		return err
	})
}

// Drop forgets the named envelopes.
func (o *Orderer) Drop(txIDs []string) error {
	return o.release(txIDs, func([]*transaction) error { return nil })
}

// release hands use the earliest held envelope for each id. They all stay held
// if any is missing or use fails.
func (o *Orderer) release(txIDs []string, use func([]*transaction) error) error {
	o.holdMu.Lock()
	defer o.holdMu.Unlock()
	rest := slices.Clone(o.held)
	chosen := make([]*transaction, len(txIDs))
	for n, id := range txIDs {
		i := slices.IndexFunc(rest, func(tx *transaction) bool { return tx.id == id })
		if i < 0 {
			return fmt.Errorf("transaction %q is not held", id)
		}
		chosen[n] = rest[i]
		rest = slices.Delete(rest, i, i+1)
	}
	if err := use(chosen); err != nil {
		return err
	}
	o.held = rest
	return nil
}

// Resume commits the held envelopes in arrival order, and then stops holding.
func (o *Orderer) Resume(ctx context.Context) error {
	o.holdMu.Lock()
	defer o.holdMu.Unlock()
	for len(o.held) > 0 {
		n := blockLength(o.held)
		if _, err := o.commit(ctx, o.held[:n]); err != nil {
			return err
		}
		o.held = slices.Delete(o.held, 0, n)
	}
	o.holding = false
	return nil
}
