package service_test

import (
	"fmt"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
)

func TestAReaderMayQueryWithinTheLimits(t *testing.T) {
	s := newSite(t, servicetest.Options{})
	sdk := s.client("Org1MSP", s.URL)
	for i, options := range [][]client.SubmitOption{nil, nil, {client.WithHold()}} {
		_, err := sdk.Submit(t.Context(), orderRows(i, 10*(i+1)), options...)
		succeed(t, err)
	}
	reader := s.member("AuditMSP", "auditor", "client")
	ask := func(text, more string, code int, part string) {
		t.Helper()
		reader.expect("POST /v1/query", fmt.Sprintf(`{"sql": %q%s}`, text, more), code, part)
	}
	ask(`SELECT * FROM "Order" ORDER BY id`, "", 200, `"rows":[{"id":0,"amount":10},{"id":1,"amount":20}],"more":false,"coverage":{"height":`)
	ask(`SELECT id FROM "Order" ORDER BY id DESC`, `, "limit": 1`, 200, `"rows":[{"id":1}],"more":true`)
	ask(`SELECT id FROM "Order" WHERE id > 0 ORDER BY id`, `, "range": true`, 200, `[{"id":1,"certainty":"certain"},{"id":2,"certainty":"possible"}]`)
	ask(`SELECT COUNT(*) FROM "Order"`, `, "range": true`, 200, `"count":{"lowest":2,"highest":3,"may_be_null":false}`)

	ask("", "", 400, "sql")
	ask("SELECT 1", `, "limit": 100001`, 400, "from 1 to 100000")
	ask("SELECT id FROM Ordr", "", 400, "query:1:16")
	ask(`SELECT 1 / id FROM "Order"`, "", 400, "division by zero")

	const wide = `WITH RECURSIVE
		w(n, s) AS (SELECT 0, 'x' UNION ALL SELECT n + 1, s || s FROM w WHERE n < 15),
		c(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c WHERE i < 5000)
		SELECT i, s FROM c, w WHERE n = 15`
	ask(wide, `, "limit": 5000`, 422, `"code":"undecided"`)
	ask(wide+" ORDER BY i", `, "limit": 5000`, 422, `"code":"undecided"`)
}
