package chaincode

import (
	"errors"
	"fmt"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-contract-api-go/v2/contractapi"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// LoadReferences adds rows of _Reference, for any organisation, to a ledger that
// has never had an append. The first call marks the schema as loading, which
// stops appends until DefineSchema is next called.
func (c *contract) LoadReferences(ctx contractapi.TransactionContextInterface, rows string) error {
	stub := ctx.GetStub()
	current, err := c.requireSchema(stub)
	if err != nil {
		return err
	}
	if _, err := wire.RequireAdministrator(stub, current.definition.Administrators); err != nil {
		return err
	}
	load, err := wire.ParseLoad(current.schema, rows)
	if err != nil {
		return wire.Refuse(wire.Invalid, err)
	}
	plan, err := load.Plan(current.schema)
	if err != nil {
		return wire.Refuse(wire.Invalid, err)
	}
	opening, err := openLoading(stub, current.definition)
	if err != nil {
		return err
	}
	missing, err := checkPlan(stub, plan)
	if err != nil {
		return err
	}
	proposed, err := c.beginWriting(stub, current)
	if err != nil {
		return err
	}
	if !proposed {
		return wire.Refuse(wire.Forbidden, errors.New("references are loaded only by the call that an administrator signed, not by another chaincode"))
	}
	return write(stub, opening, missing)
}

// openLoading returns the writes that mark the schema as loading, unless it is.
// Every append claims a reference, so a ledger with none has had no append. Fabric
// repeats the scan at commit, and the new version invalidates what is endorsed.
func openLoading(stub shim.ChaincodeStubInterface, definition wire.Definition) ([]wire.Write, error) {
	if definition.Loading {
		return nil, nil
	}
	prefix := wire.RowPrefix(model.Reference)
	scan, err := stub.GetStateByRange(prefix, prefix+"~")
	if err != nil {
		return nil, fmt.Errorf("scan the references: %w", err)
	}
	defer scan.Close()
	if scan.HasNext() {
		return nil, wire.Refuse(wire.Forbidden, errors.New("references can only be loaded into a new ledger, and this one has some already"))
	}
	definition.Version++
	definition.Loading = true
	return definition.Writes()
}
