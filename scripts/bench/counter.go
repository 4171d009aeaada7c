package main

import (
	"os"
	"strconv"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/chaincode"
)

// chaincodeArgument makes this program the local network's chaincode.
const chaincodeArgument = "-chaincode"

func serveChaincode() error {
	foresee, err := chaincode.New()
	if err != nil {
		return err
	}
	server := shim.ChaincodeServer{
		CCID: os.Getenv("CHAINCODE_ID"), Address: os.Getenv("CHAINCODE_SERVER_ADDRESS"), CC: withCounter{foresee}, TLSProps: shim.TLSProperties{Disabled: true},
	}
	return server.Start()
}

// withCounter adds Count(id, cap), which keeps a cap the usual way: it stores the
// order, and raises one shared total.
type withCounter struct{ shim.Chaincode }

func (c withCounter) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	function, args := stub.GetFunctionAndParameters()
	if function != "Count" || len(args) != 2 {
		return c.Chaincode.Invoke(stub)
	}
	stored, err := stub.GetState("counter")
	if err != nil {
		return shim.Error(err.Error())
	}
	total, _ := strconv.Atoi(string(stored)) // Absent is zero.
	if limit, _ := strconv.Atoi(args[1]); total >= limit {
		return shim.Error("over the cap")
	}
	raised := []byte(strconv.Itoa(total + 1))
	for _, key := range []string{"counter", "order/" + args[0]} {
		if err := stub.PutState(key, raised); err != nil {
			return shim.Error(err.Error())
		}
	}
	return shim.Success(raised)
}
