package embedded

import (
	"fmt"
	"math"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"

	"github.com/foresee-ledger/foresee/chaincode"
	"github.com/foresee-ledger/foresee/network/internal/simulator"
)

// defaultQueryLimit is the totalQueryLimit of Fabric's sample configuration.
const defaultQueryLimit = 100_000

// Option changes how [Open] runs a ledger. Options are not kept in the folder.
type Option func(*settings)

type settings struct {
	chaincode  shim.Chaincode
	queryLimit int
}

// WithChaincode runs cc in place of Foresee's chaincode, under the same name.
// As on Fabric, it is invoked concurrently.
func WithChaincode(cc shim.Chaincode) Option {
	return func(s *settings) { s.chaincode = cc }
}

// WithQueryLimit sets the peer's totalQueryLimit: the number of keys at which a
// scan, or a page of one, silently stops. The default is Fabric's, 100,000.
func WithQueryLimit(n int) Option {
	return func(s *settings) { s.queryLimit = n }
}

func newSimulator(options []Option) (simulator.Simulator, error) {
	s := settings{queryLimit: defaultQueryLimit}
	for _, option := range options {
		option(&s)
	}
	if s.queryLimit < 1 || s.queryLimit >= math.MaxInt32 {
		return simulator.Simulator{}, fmt.Errorf("the query limit is %d, and must be from 1 to %d", s.queryLimit, math.MaxInt32-1)
	}
	if s.chaincode == nil {
		var err error
		if s.chaincode, err = chaincode.New(); err != nil {
			return simulator.Simulator{}, err
		}
	}
	return simulator.Simulator{Chaincode: s.chaincode, QueryLimit: s.queryLimit}, nil
}
