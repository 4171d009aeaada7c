package service_test

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/service"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
	"github.com/foresee-ledger/foresee/internal/poolhttp"
	"github.com/foresee-ledger/foresee/network/embedded"
)

func submission(id string, rows string, more ...string) string {
	return fmt.Sprintf(`{"id": %q, "rows": %s%s}`, id, rows, strings.Join(append([]string{""}, more...), ", "))
}

func onEachStore(t *testing.T, test func(*testing.T, *site)) {
	for _, store := range servicetest.Stores() {
		t.Run(string(store), func(t *testing.T) { test(t, newSite(t, servicetest.Options{Store: store})) })
	}
}

func TestAnApplicationInAnyLanguage(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *site) {
		app := s.member("Org2MSP", "app", "client")
		first := decode[struct{ Rows, References json.RawMessage }](t, app.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, `"status":"queued"`))
		app.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, `"status":"queued"`)
		app.expect("POST /v1/entries", submission("T2", order(2, 60)), 409, "If T1 and T2 commit, sum(x) is 120")
		app.expect("POST /v1/check", `{"candidate": {"rows": `+order(2, 40)+`}}`, 200, `"verdict":"safe"`)
		app.expect("POST /v1/check", `{"rules": {"source": "deny some :- Order(_, _)."}}`, 200, `"witness":["T1"]`)
		app.expect("POST /v1/entries", `{"replaces": ["T1"]}`, 200, `"references":["T1-cancel","T1"]`)
		app.expect("POST /v1/progress", `{"id": "T1", "step": "sending"}`, 200, `"status":"submitted"`)

		_, err := s.gateway("Org2MSP").GetNetwork(embedded.Channel).GetContract(embedded.Chaincode).
			SubmitTransaction("Append", string(first.Rows), string(first.References))
		succeed(t, err)
		app.expect("GET /v1/entry?id=T1", "", 200, `"status":"committed"`)
		app.expect("GET /v1/entry?id=T1-cancel", "", 200, `"winner":"T1"`)
		app.expect("GET /v1/entries", "", 200, `"pending":[]`)
		app.expect("GET /v1/audit", "", 200, `"verdict":"safe"`)
		app.expect("GET /", "", 200, "over_cap")
		app.expect("GET /v1/openapi.yaml", "", 200, "openapi: 3")
		app.expect("GET /metrics", "", 200, `foresee_admissions_total{cause="rule",source="submission",status="refused"} 1`)
	})
}

func TestBadRequestsChangeNothing(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *site) {
		admin := s.member("Org1MSP", "administrator", "admin")
		admin.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, "queued")
		before := admin.expect("GET /v1/pool", "", 200, "T1")
		for _, bad := range []struct {
			call, body string
			code       int
			part       string
		}{
			{"POST /v1/entries", `{`, 400, "read the request"},
			{"POST /v1/entries", `{}`, 400, "no rows"},
			{"POST /v1/entries", submission("T2", order(2, 1), `"forced": true`), 400, "forced"},
			{"POST /v1/entries", submission("T2", `{"Order": [[2, "x"]]}`), 400, "amount"},
			{"POST /v1/entries", submission("a,b", order(2, 1)), 400, "comma"},
			{"POST /v1/entries", `{"replaces": ["\u0000"]}`, 404, "no transaction"},
			{"GET /v1/entry?id=%00%ff", "", 404, "no transaction"},
			{"POST /v1/progress", `{"id": "T1", "step": "delete"}`, 400, "unknown step"},
			{"POST /v1/progress", `{"id": "T1", "step": "sending", "tx_id": "\u0000"}`, 400, "tx_id"},
			{"PUT /v1/rules", `{}`, 400, "source"},
			{"PUT /v1/rules", `{"source": "deny a :- Nothing(x)."}`, 400, "line 1, column 11"},
			{"POST /v1/check", `{"limit": 1001}`, 400, "limit"},
			{"POST /v1/load", `{"entries": [` + submission("T2", order(2, 1)) + `, ` + submission("T1", order(3, 1)) + `]}`, 400, "different transaction"},
			{"POST /v1/load", `{"entries": [` + submission("T2", order(2, 1)) + `, ` + submission("T2", order(3, 1)) + `]}`, 400, "twice"},
			{"DELETE /v1/entry?id=T1", "", 404, "not_found"},
		} {
			admin.expect(bad.call, bad.body, bad.code, bad.part)
		}
		if after := admin.expect("GET /v1/pool", "", 200, ""); after != before {
			t.Errorf("before: %s\nafter: %s", before, after)
		}
	})
}

func TestAnyIDSurvivesTheURL(t *testing.T) {
	s := newSite(t, servicetest.Options{})
	c := s.client("Org1MSP", s.URL)
	for i, id := range []string{".", "..", "/", "a/../b", "x/progress", "100% é?#"} {
		if e, err := c.Submit(t.Context(), orderRows(i, 1), client.WithID(id)); err != nil || e.ID != id || e.Status != client.Committed {
			t.Errorf("%q: got %q %s, %v", id, e.ID, e.Status, err)
		}
	}
}

func TestOnlyTheConsortiumsCertificatesGetIn(t *testing.T) {
	s := newSite(t, servicetest.Options{})
	anonymous := s.caller(s.TLS(servicetest.Identity{Authority: s.Server.Authority}))
	for _, call := range []string{"GET /", "GET /metrics", "GET /v1/entries", "GET /v1/pool", "GET /v1/audit", "POST /v1/entries", "POST /v1/tap", "GET /nothing"} {
		anonymous.expect(call, submission("T1", order(1, 1)), 401, "needs a client certificate")
	}
	anonymous.expect("GET /healthz", "", 200, "ok")
	s.caller(s.TLS(s.Revoked)).expect("GET /v1/entries", "", 401, "revoked")

	stranger := s.TLS(s.Issue("StrangerMSP", "Org1MSP", "admin"))
	s.caller(stranger).expect("GET /v1/entries", "", 401, "authorities") // Go withholds a certificate that was not asked for.
	stranger.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &stranger.Certificates[0], nil }
	if code, _, err := s.caller(stranger).try("GET /v1/entries", nil); err == nil {
		t.Errorf("a stranger's certificate got the answer %d", code)
	}
	s.member("AuditMSP", "auditor", "client").expect("GET /v1/entries", "", 200, `"pending":[]`)
}

func TestEachRightIsSeparate(t *testing.T) {
	s := newSite(t, servicetest.Options{})
	one, two, auditor := s.member("Org1MSP", "app", "client"), s.member("Org2MSP", "chaincode", "admin"), s.member("AuditMSP", "auditor", "admin")
	one.expect("POST /v1/entries", submission("T1", order(1, 60)), 200, `"msp":"Org1MSP"`)
	before := auditor.expect("GET /v1/pool", "", 200, "T1")

	proposal := `{"channel": "foresee", "tx_id": "x", "msp": "Org1MSP", "rows": {}, "references": ["x"]}`
	auditor.expect("POST /v1/entries", submission("T2", order(2, 1)), 403, `right \"submit\"`)
	auditor.expect("PUT /v1/rules", `{"source": ""}`, 403, `right \"rules\"`)
	one.expect("PUT /v1/rules", `{"source": ""}`, 403, `right \"rules\"`)
	one.expect("POST /v1/entries", submission("T2", order(2, 60), `"force": true`), 403, `right \"override\"`)
	one.expect("POST /v1/entries", submission("T2", order(2, 60), `"registered": true`), 403, `right \"register\"`)
	one.expect("POST /v1/load", `{"entries": []}`, 403, `right \"override\"`)
	one.expect("POST /v1/tap", proposal, 403, `right \"tap\"`)
	two.expect("POST /v1/tap", proposal, 403, `right \"tap\"`)

	// Not even an administrator acts in another's name.
	two.expect("POST /v1/entries", submission("T2", order(2, 1), `"msp": "Org1MSP"`), 403, "in the name of")
	two.expect("POST /v1/load", `{"entries": [`+submission("T2", order(2, 1), `"msp": "Org1MSP"`)+`]}`, 403, "in the name of")
	two.expect("POST /v1/entries", submission("T2", `{"_Reference": [["Org1MSP", "T1", ""]]}`), 403, "cannot claim")
	two.expect("POST /v1/entries", `{"replaces": ["T1"]}`, 403, "belongs to")
	one.expect("POST /v1/progress", `{"id": "T1", "step": "release", "force": true}`, 403, `right \"override\"`)
	for _, step := range []string{"abandon", "release", "held", "sending"} {
		two.expect("POST /v1/progress", `{"id": "T1", "step": "`+step+`", "tx_id": "x"}`, 403, "belongs to")
	}
	if _, err := s.clientWith("Org1MSP", s.URL, s.Admin("Org2MSP")).Release(t.Context(), "T1"); !errors.Is(err, client.ErrForbidden) {
		t.Errorf("a gateway of one organisation with a certificate of another: %v", err)
	}
	if after := auditor.expect("GET /v1/pool", "", 200, ""); after != before {
		t.Errorf("before: %s\nafter: %s", before, after)
	}

	// Registering is no way round the rules.
	s.member("Org1MSP", "administrator", "admin").expect("POST /v1/entries", submission("T3", order(3, 60), `"registered": true`), 409, `"objected":true`)
	one.expect("POST /v1/progress", `{"id": "T3", "step": "sending", "tx_id": "x"}`, 403, "only be cancelled")
	one.expect("POST /v1/entries", submission("T3", order(3, 60)), 409, `"status":"endorsed"`)

	// Its owner can drop an entry only while it has never been endorsed.
	one.expect("POST /v1/progress", `{"id": "T1", "step": "held", "tx_id": "x"}`, 200, `"status":"endorsed"`)
	one.expect("POST /v1/progress", `{"id": "T1", "step": "abandon"}`, 200, `"status":"endorsed"`)
}

func TestAnOversizedRequestIsRefused(t *testing.T) {
	s := newSite(t, servicetest.Options{})
	app := s.member("Org1MSP", "app", "client")
	padded := submission("T1", order(1, 1))
	padded += strings.Repeat(" ", poolhttp.MaxRequestBytes-len(padded))
	app.header.Set("Expect", "100-continue")
	app.http.Transport.(*http.Transport).ExpectContinueTimeout = 1 << 40
	app.expect("POST /v1/entries", padded+" ", 413, "too_large")
	if code, _, err := app.try("POST /v1/entries", io.MultiReader(strings.NewReader(padded+" "))); code != 413 {
		t.Errorf("with no length given: %d, %v", code, err)
	}
	app.expect("GET /v1/entries", "", 200, `"pending":[]`)
	app.expect("POST /v1/entries", padded, 200, "queued")
}

func TestEachOrganisationHasItsOwnRate(t *testing.T) {
	s := newSite(t, servicetest.Options{Rate: 1})
	busy := s.member("Org2MSP", "app", "client")
	for range 1000 {
		if code, _, _ := busy.try("GET /v1/rules", nil); code == http.StatusTooManyRequests {
			s.member("AuditMSP", "auditor", "client").expect("GET /v1/rules", "", 200, "over_cap")
			return
		}
	}
	t.Error("no request was limited")
}

func TestWithoutTLSItKeepsToLoopback(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0"} {
		if err := service.Run(t.Context(), service.Config{Address: address, Log: slog.Default()}); err == nil || !strings.Contains(err.Error(), "only on loopback") {
			t.Errorf("%s: %v", address, err)
		}
	}
	s := newSite(t, servicetest.Options{Plain: true})
	app := s.caller(nil)
	app.expect("POST /v1/entries", submission("T1", order(1, 1)), 400, poolhttp.MSPHeader)
	app.header.Set(poolhttp.MSPHeader, "Org1MSP")
	app.header.Set("Content-Type", "text/plain")
	app.expect("POST /v1/entries", submission("T1", order(1, 1)), 400, "Content-Type")
	app.header.Set("Host", "attacker.invalid")
	app.expect("GET /v1/entries", "", 403, "loopback")
}

func TestAPoolOfAnotherLedgerIsRefused(t *testing.T) {
	s, other := newSite(t, servicetest.Options{Plain: true}), newSite(t, servicetest.Options{Plain: true})
	if _, err := other.client("Org1MSP", s.URL).Submit(t.Context(), orderRows(1, 1)); !errors.Is(err, client.ErrOtherLedger) {
		t.Errorf("got %v", err)
	}
	app := s.caller(nil)
	app.header.Set(poolhttp.DeploymentHeader, "another/foresee")
	app.expect("GET /v1/entries", "", 412, "other_ledger")
}
