// Package probe is for tests of a ledger. It has a chaincode that does what its
// caller says, and a client that fails the test on any unexpected error.
package probe

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/chaincode"
)

// Function runs each of its arguments as a step, and returns what they yield,
// joined by spaces. A step is a verb and its operands, separated by spaces.
//
//	get KEY...                  yields KEY=VALUE for each, from one request
//	put KEY [VALUE]             writes
//	fill KEY BYTES              writes a value of that size
//	delete KEY                  deletes
//	batch                       batches the writes that follow
//	scan FROM TO                yields the keys of a range
//	page FROM TO SIZE [MARK]    yields the keys of a page, then next=MARK
//	composite PART              makes a composite key
//	event NAME PAYLOAD          sets the transaction's event
//	random                      yields something new each time
//	fail MESSAGE                refuses the proposal
const Function = "Probe"

// New returns Foresee's chaincode with [Function] added.
func New() (shim.Chaincode, error) {
	foresee, err := chaincode.New()
	return scripted{foresee}, err
}

// ServeIfAsked turns the process into the chaincode's service if it was started
// as one. A TestMain calls it, so that the test program can be that command.
func ServeIfAsked() {
	address := os.Getenv("CHAINCODE_SERVER_ADDRESS")
	if address == "" {
		return
	}
	cc, err := New()
	if err == nil {
		server := shim.ChaincodeServer{CCID: os.Getenv("CHAINCODE_ID"), Address: address, CC: cc, TLSProps: shim.TLSProperties{Disabled: true}}
		err = server.Start()
	}
	fmt.Fprintln(os.Stderr, "serve the chaincode:", err)
	os.Exit(1)
}

type scripted struct{ shim.Chaincode }

func (s scripted) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	function, steps := stub.GetFunctionAndParameters()
	if function != Function {
		return s.Chaincode.Invoke(stub)
	}
	var output []string
	for _, step := range steps {
		words := strings.Split(step, " ")
		yielded, err := run(stub, words[0], words[1:])
		if err != nil {
			return shim.Error(err.Error())
		}
		output = append(output, yielded...)
	}
	return shim.Success([]byte(strings.Join(output, " ")))
}

func run(stub shim.ChaincodeStubInterface, verb string, operands []string) ([]string, error) {
	var arg [4]string
	copy(arg[:], operands)
	switch verb {
	case "get":
		return get(stub, operands)
	case "put":
		return nil, stub.PutState(arg[0], []byte(arg[1]))
	case "fill":
		size, err := strconv.Atoi(arg[1])
		if err != nil {
			return nil, err
		}
		return nil, stub.PutState(arg[0], make([]byte, size))
	case "delete":
		return nil, stub.DelState(arg[0])
	case "batch":
		stub.StartWriteBatch()
		return nil, nil
	case "scan":
		return keys(stub.GetStateByRange(arg[0], arg[1]))
	case "page":
		return page(stub, arg[0], arg[1], arg[2], arg[3])
	case "composite":
		_, err := stub.CreateCompositeKey("probe", operands)
		return nil, err
	case "event":
		return nil, stub.SetEvent(arg[0], []byte(arg[1]))
	case "random":
		return []string{rand.Text()}, nil
	case "fail":
		return nil, errors.New(strings.Join(operands, " "))
	default:
		return nil, fmt.Errorf("%q is not a step", verb)
	}
}

func get(stub shim.ChaincodeStubInterface, names []string) ([]string, error) {
	if len(names) == 1 {
		value, err := stub.GetState(names[0])
		return []string{names[0] + "=" + string(value)}, err
	}
	values, err := stub.GetMultipleStates(names...)
	pairs := make([]string, len(values))
	for i, value := range values {
		pairs[i] = names[i] + "=" + string(value)
	}
	return pairs, err
}

func page(stub shim.ChaincodeStubInterface, from, to, size, bookmark string) ([]string, error) {
	n, err := strconv.ParseInt(size, 10, 32)
	if err != nil {
		return nil, err
	}
	scan, metadata, err := stub.GetStateByRangeWithPagination(from, to, int32(n), bookmark)
	found, err := keys(scan, err)
	return append(found, "next="+metadata.GetBookmark()), err
}

func keys(scan shim.StateQueryIteratorInterface, err error) ([]string, error) {
	if err != nil {
		return nil, err
	}
	defer scan.Close()
	var found []string
	for scan.HasNext() {
		entry, err := scan.Next()
		if err != nil {
			return nil, err
		}
		found = append(found, entry.GetKey())
	}
	return found, nil
}
