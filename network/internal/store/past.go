package store

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"

	"github.com/foresee-ledger/foresee/network/internal/wire"
)

// Past is the ledger as it was at one height, with its world state in memory.
type Past struct {
	chain *common.BlockchainInfo
	state map[string][]Entry // by namespace, in the order of the keys
}

// Remember copies the ledger as it is now.
func (s *Store) Remember(ctx context.Context) (*Past, error) {
	past := &Past{state: map[string][]Entry{}}
	err := s.Snapshot(ctx, func(view *View) (err error) {
		for _, namespace := range []string{wire.Lifecycle, wire.Chaincode} {
			if past.state[namespace], err = view.Range(ctx, namespace, "", "", math.MaxInt); err != nil {
				return err
			}
		}
		past.chain, err = view.Chain(ctx)
		return err
	})
	return past, err
}

// Lacks reports whether the block came later. A nil Past is the present, which
// lacks none.
func (p *Past) Lacks(block uint64) bool { return p != nil && block >= p.chain.GetHeight() }

// At returns a view that shows nothing later than past, unless that is nil.
func (v *View) At(past *Past) *View {
	return &View{prepared: v.prepared, tx: v.tx, past: past}
}

// scan is [View.Range] with both bounds given.
func (p *Past) scan(namespace, start, end string, limit int) []Entry {
	entries := p.state[namespace]
	byKey := func(entry Entry, key string) int { return strings.Compare(entry.Key, key) }
	first, _ := slices.BinarySearchFunc(entries, start, byKey)
	count, _ := slices.BinarySearchFunc(entries[first:], end, byKey)
	return entries[first : first+min(count, limit)]
}

func (p *Past) get(namespace, key string) Entry {
	if found := p.scan(namespace, key, key+"\x00", 1); len(found) > 0 {
		return found[0]
	}
	return Entry{Key: key}
}
