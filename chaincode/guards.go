package chaincode

import (
	"context"
	"fmt"
	"slices"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// guards is the part of the world state that one call has read, as a [model.State].
type guards map[string][]byte

// readGuards reads the keys, and takes those that are void to be absent.
func readGuards(stub shim.ChaincodeStubInterface, keys []string) (guards, error) {
	values, err := readKeys(stub, keys)
	if err != nil {
		return nil, err
	}
	g := guards(values)
	return g, g.clearVoid(stub)
}

// clearVoid empties the guards that are [wire.Void]. It reads nothing unless one has a stamp.
func (g guards) clearVoid(stub shim.ChaincodeStubInterface) error {
	var callKeys []string
	for _, value := range g {
		if key, stamped := wire.CallKey(value); stamped {
			callKeys = append(callKeys, key)
		}
	}
	if len(callKeys) == 0 {
		return nil
	}
	slices.Sort(callKeys)
	calls, err := readKeys(stub, slices.Compact(callKeys))
	if err != nil {
		return err
	}
	for key, value := range g {
		if wire.Void(value, calls) {
			g[key] = nil
		}
	}
	return nil
}

// readKeys reads the keys in one batch.
func readKeys(stub shim.ChaincodeStubInterface, keys []string) (map[string][]byte, error) {
	values, err := stub.GetMultipleStates(keys...)
	if err != nil {
		return nil, fmt.Errorf("read the world state: %w", err)
	}
	if len(values) != len(keys) {
		return nil, fmt.Errorf("read the world state: asked for %d keys and got %d", len(keys), len(values))
	}
	read := make(map[string][]byte, len(keys))
	for i, key := range keys {
		read[key] = values[i]
	}
	return read, nil
}

// Lookup returns at most one row, which is all that a constraint check asks for.
func (g guards) Lookup(_ context.Context, q model.Query) ([]model.Row, error) {
	for _, key := range wire.GuardKeys(q) {
		value, read := g[key]
		if !read {
			// Answering "absent" would leave the key out of the read set, and let a rival through.
			return nil, fmt.Errorf("internal error: guard %s was not read", key)
		}
		if len(value) == 0 {
			continue
		}
		fact, err := wire.ParseRecord(q.Relation, value)
		if err != nil || fact.Row.Project(q.Columns) != q.Key {
			return nil, err
		}
		return []model.Row{fact.Row}, nil
	}
	return nil, nil
}
