package chaincode

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-contract-api-go/v2/contractapi"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

type storedSchema struct {
	value      []byte
	definition wire.Definition
	schema     *model.Schema
}

// GetSchema returns the latest version of the schema.
func (c *contract) GetSchema(ctx contractapi.TransactionContextInterface) (*wire.Definition, error) {
	current, err := c.requireSchema(ctx.GetStub())
	if err != nil {
		return nil, err
	}
	return &current.definition, nil
}

// DefineSchema defines the schema, or replaces it with one that extends it. The
// administrators are a JSON array of MSP ids. When it is empty they stay as they
// are, and at first they are the caller's organisation. It ends any loading of
// references.
func (c *contract) DefineSchema(ctx contractapi.TransactionContextInterface, source, administrators string) (*wire.Definition, error) {
	stub := ctx.GetStub()
	current, err := c.latestSchema(stub)
	if err != nil {
		return nil, err
	}
	before := cmp.Or(current, &storedSchema{})
	change := wire.SchemaChange{Creator: stub, Source: source, Administrators: administrators}
	next, err := change.Apply(before.definition, before.schema)
	if err != nil {
		return nil, err
	}
	if next.Version == before.definition.Version {
		return &next, nil
	}
	if _, err := c.beginWriting(stub, current); err != nil {
		return nil, err
	}
	writes, err := next.Writes()
	if err != nil {
		return nil, err
	}
	return &next, write(stub, writes)
}

func (c *contract) requireSchema(stub shim.ChaincodeStubInterface) (*storedSchema, error) {
	current, err := c.latestSchema(stub)
	if err == nil && current == nil {
		err = wire.Refuse(wire.NoSchema, errors.New("the ledger has no schema yet: an administrator must define one"))
	}
	return current, err
}

// latestSchema returns nil when there is no schema. It reads the next version's
// key as absent, so a change of schema invalidates what was endorsed before it.
func (c *contract) latestSchema(stub shim.ChaincodeStubInterface) (*storedSchema, error) {
	version, err := latestVersion(stub)
	if err != nil || version == 0 {
		return nil, err
	}
	value, err := stub.GetState(wire.DefinitionKey(version))
	if err != nil {
		return nil, fmt.Errorf("read the schema: %w", err)
	}
	if cached := c.parsed.Load(); cached != nil && bytes.Equal(cached.value, value) {
		return cached, nil
	}
	definition, schema, err := wire.ParseDefinition(value)
	if err != nil {
		return nil, err
	}
	current := &storedSchema{value, definition, schema}
	c.parsed.Store(current)
	return current, nil
}

// latestVersion narrows the range of versions with a batch of reads at a time.
// Up to version 3 that is one batch, and it grows with the logarithm after that.
func latestVersion(stub shim.ChaincodeStubInterface) (int, error) {
	const batch = 4
	present, step, growing := 0, 1, true
	for step > 0 {
		keys := make([]string, batch)
		for i := range keys {
			keys[i] = wire.VersionKey(present + (i+1)*step)
		}
		found, err := readKeys(stub, keys)
		if err != nil {
			return 0, err
		}
		count := 0
		for count < batch && len(found[keys[count]]) > 0 {
			count++
		}
		present += count * step
		if growing = growing && count == batch; growing {
			step *= batch
		} else {
			step /= batch
		}
	}
	return present, nil
}
