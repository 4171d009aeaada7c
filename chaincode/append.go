package chaincode

import (
	"context"
	"errors"
	"fmt"

	"github.com/hyperledger/fabric-chaincode-go/v2/pkg/cid"
	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-contract-api-go/v2/contractapi"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// receipt is the result of Append.
type receipt struct {
	References []string `json:"references"`
	Digest     string   `json:"digest"`
}

// Append adds all the rows or none. The rows are a JSON object from relation
// names to arrays of rows. The references are a JSON array, or empty for the
// transaction's id. Repeating a committed append succeeds and writes nothing.
func (c *contract) Append(ctx contractapi.TransactionContextInterface, rows, references string) (*receipt, error) {
	stub := ctx.GetStub()
	current, err := c.requireSchema(stub)
	if err != nil {
		return nil, err
	}
	if current.definition.Loading {
		return nil, wire.Refuse(wire.Loading, errors.New("a snapshot is being loaded: try again once an administrator's init has finished"))
	}
	msp, err := cid.GetMSPID(stub)
	if err != nil {
		return nil, fmt.Errorf("identify the caller: %w", err)
	}
	call, err := wire.ParseAppend(current.schema, rows, references, stub.GetTxID())
	if err != nil {
		return nil, wire.Refuse(wire.Invalid, err)
	}
	plan, err := call.Plan(current.schema, msp)
	if err != nil {
		return nil, wire.Refuse(wire.Invalid, err)
	}
	if err := wire.CheckWriter(call.Rows, msp); err != nil {
		return nil, wire.Refuse(wire.Forbidden, err)
	}
	missing, err := checkPlan(stub, plan)
	if err != nil {
		return nil, err
	}
	result := &receipt{References: call.References, Digest: call.Digest()}
	if len(missing) == 0 {
		return result, nil
	}
	proposed, err := c.beginWriting(stub, current)
	if err != nil {
		return nil, err
	}
	if c.tap != nil {
		if err := c.tap.record(stub, msp, current.definition.Version, call); err != nil {
			return nil, err
		}
	}
	if proposed {
		return result, write(stub, missing)
	}
	batches, err := wire.Stamped(missing, stub.GetTxID(), result.Digest)
	if err != nil {
		return nil, err
	}
	return result, write(stub, batches...)
}

// checkPlan checks the constraints, and returns the writes that the state lacks.
func checkPlan(stub shim.ChaincodeStubInterface, plan wire.Plan) ([]wire.Write, error) {
	state, err := readGuards(stub, plan.Reads)
	if err != nil {
		return nil, err
	}
	if err := model.CheckAppend(context.Background(), state, plan.Facts); err != nil {
		return nil, classify(err)
	}
	var missing []wire.Write
	for _, w := range plan.Writes {
		if len(state[w.Key]) == 0 { // Rewriting even the same value would invalidate endorsed readers.
			state[w.Key] = w.Value
			missing = append(missing, w)
		}
	}
	return missing, nil
}

func classify(err error) error {
	if conflict, ok := errors.AsType[*model.ConflictError](err); ok {
		if conflict.Fact.Relation == model.Reference {
			claim := conflict.Fact.Row.AppendValues(nil)
			return wire.Refuse(wire.ReferenceUsed, fmt.Errorf("%s has already used the reference %s for another transaction", claim[0], claim[1]))
		}
		return wire.Refuse(wire.Conflict, err)
	}
	if _, ok := errors.AsType[*model.MissingTargetError](err); ok {
		return wire.Refuse(wire.MissingTarget, err)
	}
	return err
}

// write sends the batches in order. Within one, the shim keeps no order.
func write(stub shim.ChaincodeStubInterface, batches ...[]wire.Write) error {
	for _, batch := range batches {
		stub.StartWriteBatch()
		for _, w := range batch {
			if err := stub.PutState(w.Key, w.Value); err != nil {
				return fmt.Errorf("write the world state: %w", err)
			}
		}
		if err := stub.FinishWriteBatch(); err != nil {
			return fmt.Errorf("write the world state: %w", err)
		}
	}
	return nil
}
