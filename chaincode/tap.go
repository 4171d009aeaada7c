package chaincode

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/hyperledger/fabric-chaincode-go/v2/shim"

	"github.com/foresee-ledger/foresee/internal/poolhttp"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// A peer commits no block while a simulation lasts, so the tap must give up soon.
const (
	tapPatience = 2 * time.Second  // with replicas that are down or busy
	tapTimeout  = 10 * time.Second // in all
)

// Tap names the pool service that is to hear of every append before it is endorsed.
type Tap struct {
	// Pool is the service's URL, or those of its replicas with commas between them.
	Pool string
	// TLS has the certificate to show, which needs the service's right "tap".
	TLS *tls.Config
	// Gate also refuses to endorse an append that the pool does not admit.
	Gate bool
}

// NewWithTap is [New] for a chaincode that records each append in a pool before
// it answers, and refuses to endorse one that it cannot record. What it does
// endorse has the same response and read-write set as without the tap.
func NewWithTap(t Tap) (shim.Chaincode, error) {
	caller, err := poolhttp.NewCaller(t.Pool, t.TLS, tapPatience)
	if err != nil {
		return nil, err
	}
	return newChaincode(&tap{caller, t.Gate})
}

// FromEnvironment is [NewWithTap] if FORESEE_TAP_POOL is set, and otherwise [New].
// docs/chaincode.md lists the variables.
func FromEnvironment() (shim.Chaincode, error) {
	t := Tap{Pool: os.Getenv("FORESEE_TAP_POOL")}
	authority, certificate, key, gate := os.Getenv("FORESEE_TAP_CA"), os.Getenv("FORESEE_TAP_CERT"), os.Getenv("FORESEE_TAP_KEY"), os.Getenv("FORESEE_TAP_GATE")
	var err error
	if t.Gate, err = strconv.ParseBool(gate); err != nil && gate != "" {
		return nil, fmt.Errorf("FORESEE_TAP_GATE must be true or false, not %q", gate)
	}
	if t.Pool == "" && (t.Gate || authority+certificate+key != "") { // Running untapped would go unnoticed.
		return nil, errors.New("the tap has settings but no pool: set FORESEE_TAP_POOL")
	} else if t.Pool == "" {
		return New()
	}
	if t.TLS, err = poolhttp.ClientTLS(authority, certificate, key); err != nil {
		return nil, fmt.Errorf("FORESEE_TAP_CA, FORESEE_TAP_CERT and FORESEE_TAP_KEY: %w", err)
	}
	cc, err := NewWithTap(t)
	if err != nil {
		return nil, fmt.Errorf("FORESEE_TAP_POOL: %w", err)
	}
	return cc, nil
}

type tap struct {
	caller *poolhttp.Caller
	gate   bool
}

// record returns nil only if the pool has the append, or knows that it cannot commit.
func (t *tap) record(stub shim.ChaincodeStubInterface, msp string, schemaVersion int, call wire.Append) error {
	rows, err := call.Rows.MarshalJSON()
	if err != nil {
		return err
	}
	request, err := json.Marshal(poolhttp.Proposal{
		Channel: stub.GetChannelID(), TxID: stub.GetTxID(), MSP: msp, Rows: rows, References: call.References, SchemaVersion: schemaVersion, Gate: t.gate,
	})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), tapTimeout)
	defer cancel()
	var entry struct {
		Status string `json:"status"`
		Reason string `json:"reason"`
	}
	answer, err := t.caller.Do(ctx, poolhttp.Request{Method: http.MethodPost, Path: poolhttp.TapPath, Body: request})
	if err == nil {
		err = json.Unmarshal(answer, &entry)
	}
	if err == nil {
		switch entry.Status {
		case "endorsed", "submitted", "committed", "dead":
			return nil
		case "refused":
			return wire.Refuse(wire.NotAdmitted, errors.New("the pool refused it: "+entry.Reason))
		}
		err = fmt.Errorf("its answer has the status %q", entry.Status)
	}
	return wire.Refuse(wire.NoPool, fmt.Errorf("the append could not be recorded in the pool: %w", err))
}
