package chaincode_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/chaincode"
	"github.com/foresee-ledger/foresee/internal/wire"
	"github.com/foresee-ledger/foresee/network/embedded"
)

// alternating gives the two endorsers different chaincodes. The gateway accepts
// their endorsements only if the responses and read-write sets are the same bytes.
type alternating struct {
	shim.Chaincode
	other shim.Chaincode
	calls atomic.Int32
}

func (a *alternating) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	if a.calls.Add(1)%2 == 0 {
		return a.other.Invoke(stub)
	}
	return a.Chaincode.Invoke(stub)
}

// tappedLedger has a tap at one endorser, and a pool that gives this answer.
func tappedLedger(t *testing.T, code int, answer string) (*ledger, <-chan string) {
	heard := make(chan string, 1000)
	pool := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		heard <- string(body)
		w.WriteHeader(code)
		fmt.Fprint(w, answer)
	}))
	t.Cleanup(pool.Close)
	plain, err := chaincode.New()
	if err != nil {
		t.Fatal(err)
	}
	tapped, err := chaincode.NewWithTap(chaincode.Tap{Pool: pool.URL})
	if err != nil {
		t.Fatal(err)
	}
	return newLedger(t, clearing, embedded.WithChaincode(&alternating{Chaincode: plain, other: tapped})), heard
}

func TestTheTapChangesNothingThatIsEndorsed(t *testing.T) {
	l, heard := tappedLedger(t, http.StatusOK, `{"status": "endorsed"}`)
	tx := l.user.commit("Append", `{"Member": [["North", "10.50"]]}`, `["r1"]`)
	want := `{"channel":"foresee","tx_id":"` + tx.TransactionID() +
		`","msp":"Org1MSP","rows":{"Member":[{"name":"North","cap":"10.5"}]},"references":["r1"],"schema_version":1,"gate":false}`
	if got := <-heard; got != want {
		t.Errorf("the pool heard %s\nwant %s", got, want)
	}

	// Neither a repeat nor a refusal can add a row.
	l.user.endorse("Append", `{"Member": [["North", "10.50"]]}`, `["r1"]`)
	if _, err := l.user.try("Append", `{"Member": [["North", "11"]]}`, ""); err == nil || len(heard) > 0 {
		t.Errorf("got %v, and the pool heard %d more", err, len(heard))
	}
}

func TestWhatIsNotRecordedIsNotEndorsed(t *testing.T) {
	for _, c := range []struct {
		code   int
		answer string
		want   wire.Code
	}{
		{http.StatusConflict, `{"status": "refused", "reason": "it could break over_cap"}`, wire.NotAdmitted},
		{http.StatusOK, `{}`, wire.NoPool},
		{http.StatusOK, `<html>`, wire.NoPool},
		{http.StatusForbidden, `{"code": "forbidden", "message": "no"}`, wire.NoPool},
		{http.StatusFound, ``, wire.NoPool},
	} {
		l, _ := tappedLedger(t, c.code, c.answer)
		if _, err := l.user.try("Append", `{"Member": [["North", 1]]}`, ""); err == nil || !strings.Contains(message(err), string(c.want)) {
			t.Errorf("%d %s: got %v, want %s", c.code, c.answer, err, c.want)
		}
	}
}

func TestAHalfConfiguredTapDoesNotStart(t *testing.T) {
	for want, settings := range map[string][]string{
		"set FORESEE_TAP_POOL": {"GATE=true"},
		"true or false":        {"POOL=https://127.0.0.1", "GATE=yes"},
		"needs its key":        {"POOL=https://127.0.0.1", "CERT=cert.pem"},
		"https://":             {"POOL=http://pool.invalid"},
	} {
		t.Run(want, func(t *testing.T) {
			for _, setting := range settings {
				name, value, _ := strings.Cut(setting, "=")
				t.Setenv("FORESEE_TAP_"+name, value)
			}
			if _, err := chaincode.FromEnvironment(); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v", err)
			}
		})
	}
}
