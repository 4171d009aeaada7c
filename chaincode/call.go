package chaincode

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hyperledger/fabric-contract-api-go/v2/contractapi"

	"github.com/foresee-ledger/foresee/internal/wire"
)

// parameters names each function's arguments.
var parameters = map[string][]string{
	wire.AppendFunction: {"rows", "references"},
	wire.DefineFunction: {"source", "administrators"},
	wire.LoadFunction:   {"rows"},
	"GetReference":      {"msp", "reference"},
	"GetSchema":         {},
	"ReadRows":          {"relation", "pageSize", "bookmark"},
}

// functionName returns the function that the contract API calls for a name, such
// as Append for foresee:append.
func functionName(name string) string {
	name = name[strings.LastIndex(name, ":")+1:]
	if name == "" {
		return ""
	}
	return strings.ToUpper(name[:1]) + name[1:]
}

// checkCall refuses a call of the wrong shape. Left to itself, the contract API
// drops extra arguments silently, which could lose a reference, and reports the
// other mistakes without a code or the argument's name.
func checkCall(ctx contractapi.TransactionContextInterface) error {
	function, arguments := ctx.GetStub().GetFunctionAndParameters()
	function = functionName(function)
	names, known := parameters[function]
	if !known {
		return wire.Refuse(wire.Invalid, fmt.Errorf("there is no function %.60q: the functions are %s",
			function, strings.Join(slices.Sorted(maps.Keys(parameters)), ", ")))
	}
	if len(arguments) != len(names) {
		return wire.Refuse(wire.Invalid, fmt.Errorf("%s takes %d arguments (%s), but the call has %d",
			function, len(names), strings.Join(names, ", "), len(arguments)))
	}
	if i := slices.Index(names, "pageSize"); i >= 0 {
		if _, err := strconv.ParseInt(arguments[i], 10, 32); err != nil {
			return badPageSize(arguments[i])
		}
	}
	return nil
}
