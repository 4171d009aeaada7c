package service_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client/internal/servicetest"
)

func proposal(txID, ref, rows string, gate bool) string {
	return fmt.Sprintf(`{"channel": "foresee", "tx_id": %q, "msp": "Org1MSP", "rows": %s, "references": [%q], "gate": %t}`, txID, rows, ref, gate)
}

func plainSite(t *testing.T) *caller {
	app := newSite(t, servicetest.Options{Plain: true}).caller(nil)
	app.header.Set("Foresee-MSP", "Org1MSP")
	return app
}

func TestAGateRefusesWhatIsDeadAndATapRecordsIt(t *testing.T) {
	app := plainSite(t)
	app.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, "queued")
	app.expect("POST /v1/progress", `{"id": "T1", "step": "abandon"}`, 200, `"status":"dead"`)
	app.expect("POST /v1/entries", submission("T1", order(1, 60)), 409, `"status":"dead"`)

	app.expect("POST /v1/tap", proposal("tx1", "T1", order(1, 60), true), 409, `"cause":"already_dead"`)
	app.expect("POST /v1/tap", proposal("T1", "T1", order(1, 60), false), 409, `"status":"refused"`)
	app.expect("GET /v1/entries", "", 200, `"pending":[]`)

	app.expect("POST /v1/tap", proposal("tx2", "T1", order(1, 60), false), 409, `"objected":true`)
	app.expect("POST /v1/entries", submission("T2", order(2, 60)), 409, `"witness":["tx2","T2"]`)
}

func TestAGateAndTheProtocolJudgeAgain(t *testing.T) {
	app := plainSite(t)
	app.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, "queued")
	app.expect("PUT /v1/rules", `{"source": "deny tight: sum(x) > 50 :- Order(_, x)."}`, 200, "")
	app.expect("POST /v1/tap", proposal("tx1", "T1", order(1, 60), true), 409, `"status":"refused"`)
	app.expect("POST /v1/progress", `{"id": "T1", "step": "sending"}`, 412, `"code":"held_back"`)

	app.expect("POST /v1/progress", `{"id": "T1", "step": "sending", "force": true}`, 200, `"status":"submitted"`)
	app.expect("POST /v1/tap", proposal("tx2", "T1", order(1, 60), true), 200, `"forced":true`)
}

func TestAGateJudgesByASelectUnderItsFilesName(t *testing.T) {
	app := plainSite(t)
	app.expect("PUT /v1/rules", `{"file": "tight.sql", "source": "SELECT SUM(amount) FROM \"Order\" HAVING SUM(amount) > 50"}`, 200, "CREATE ASSERTION tight")
	app.expect("POST /v1/tap", proposal("tx1", "T1", order(1, 30), true), 200, "endorsed")
	app.expect("POST /v1/tap", proposal("tx2", "T2", order(2, 30), true), 409, "could break tight")
	app.expect("PUT /v1/rules", `{"source": "CREATE ASSERTION a CHECK (missing > 0)"}`, 400, "line 1, column 27")
}

func TestWhatHasAnEnvelopeIsNeverRefusedOrGivenUp(t *testing.T) {
	app := plainSite(t)
	app.expect("POST /v1/entries", submission("Big", order(1, 500)), 409, `"status":"refused"`)
	app.expect("POST /v1/tap", proposal("tx1", "Big", order(1, 500), false), 409, `"objected":true`)
	app.expect("POST /v1/tap", proposal("tx1", "Big", order(1, 500), true), 409, `"status":"refused"`)
	for _, id := range []string{"Big", "tx1"} {
		app.expect("GET /v1/entry?id="+id, "", 200, `"status":"endorsed"`)
	}
	app.expect("POST /v1/entries", submission("Big", order(1, 500)), 409, `"status":"endorsed"`)
	app.expect("POST /v1/entries", `{"replaces": ["Big"]}`, 200, `"references":["tx1-cancel","Big"]`)

	app.expect("POST /v1/tap", proposal("tx2", "Refund", order(2, -1), true), 200, `"registered":true`)
	app.expect("POST /v1/entries", submission("Refund", order(2, -1)), 200, "queued")
	app.expect("POST /v1/progress", `{"id": "Refund", "step": "abandon"}`, 200, `"status":"queued"`)
}

func TestWhatIsReplacedIsNotSentUnasked(t *testing.T) {
	app := plainSite(t)
	step := func(name string, code int, part string) {
		t.Helper()
		app.expect("POST /v1/progress", `{"id": "T1", "step": "`+name+`"}`, code, part)
	}
	app.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, "queued")
	step("sending_unasked", 200, "submitted")
	app.expect("POST /v1/entries", `{"replaces": ["T1"], "hold": true}`, 200, "T1-cancel")
	step("sending_unasked", 412, `"cause":"replaced"`)
	step("release", 200, "submitted")
	step("resume", 412, `"cause":"replaced"`)
	step("sending", 200, "submitted")
}

func TestANewEnvelopeOfAnOriginalDoesNotReplaceItsReissue(t *testing.T) {
	app := plainSite(t)
	app.expect("POST /v1/tap", proposal("tx1", "T1", order(1, 60), true), 200, "endorsed")
	app.expect("POST /v1/entries", submission("R", order(1, 50), `"replaces": ["tx1"]`), 200, "queued")
	app.expect("POST /v1/tap", proposal("tx2", "T1", order(1, 60), true), 200, "endorsed")
	app.expect("POST /v1/progress", `{"id": "R", "step": "sending_unasked"}`, 200, "submitted")
}

func TestADryRunAgreesWithAForcedSubmission(t *testing.T) {
	app := plainSite(t)
	answer := app.expect("POST /v1/check", `{"candidate": `+submission("T1", order(1, 500), `"force": true`)+`}`, 200, "at_risk")
	if strings.Contains(answer, "cause") {
		t.Errorf("it would be turned down: %s", answer)
	}
}

func TestATimeThatIsFarOffIsRefused(t *testing.T) {
	app := plainSite(t)
	for _, asked := range []string{"9999-12-31T23:59:59-23:00", "0000-01-01T00:00:00+23:00"} {
		app.expect("POST /v1/entries", submission("T1", order(1, 500), `"asked": "`+asked+`"`), 400, "asked")
	}
}
