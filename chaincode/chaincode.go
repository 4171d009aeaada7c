// Package chaincode is the Fabric contract that keeps append-only relations on
// the world state and enforces their keys, functional dependencies, inclusion
// dependencies and writers.
//
// Every row is written once. Constraints are enforced by point reads of guard
// keys, so two rivals read the same guard as absent and Fabric's MVCC check lets
// one commit, while independent appends never conflict.
package chaincode

import (
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-contract-api-go/v2/contractapi"
	"github.com/hyperledger/fabric-contract-api-go/v2/metadata"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
)

// contract's exported methods are the chaincode's functions.
type contract struct {
	contractapi.Contract
	parsed  atomic.Pointer[storedSchema] // saves parsing the same schema for every call
	tap     *tap
	writers writers
}

// GetEvaluateTransactions marks the read-only functions in the contract's metadata.
func (*contract) GetEvaluateTransactions() []string {
	return []string{"GetSchema", "GetReference", "ReadRows"}
}

// New returns the chaincode, ready for [shim.Start] or a [shim.ChaincodeServer].
func New() (shim.Chaincode, error) { return newChaincode(nil) }

func newChaincode(t *tap) (shim.Chaincode, error) {
	info := metadata.InfoMetadata{
		Title:       "Foresee",
		Description: "Append-only relations with keys, functional dependencies and inclusion dependencies.",
		Version:     "1",
	}
	cc, err := contractapi.NewChaincode(&contract{Contract: contractapi.Contract{Name: "foresee", Info: info, BeforeTransaction: checkCall}, tap: t})
	if err != nil {
		return nil, fmt.Errorf("create the contract: %w", err)
	}
	return guarded{cc}, nil
}

// guarded keeps one call from ending the process that serves every call. The
// shim stops on a panic, and on a message that is not valid UTF-8, which the
// contract API produces when it quotes a caller's function name.
type guarded struct{ contract shim.Chaincode }

func (g guarded) Init(stub shim.ChaincodeStubInterface) *peer.Response {
	return guard(g.contract.Init, stub)
}

func (g guarded) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	return guard(g.contract.Invoke, stub)
}

func guard(call func(shim.ChaincodeStubInterface) *peer.Response, stub shim.ChaincodeStubInterface) (response *peer.Response) {
	defer func() {
		if cause := recover(); cause != nil {
			response = shim.Error(fmt.Sprintf("internal error: %v", cause))
		}
		response.Message = strings.ToValidUTF8(response.GetMessage(), "\uFFFD")
	}()
	return call(stub)
}
