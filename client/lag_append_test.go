package client_test

import (
	"strings"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/embedded"
)

func TestARowThatOnlyTheNewSchemaAllowsOutlastsALaggingEndorser(t *testing.T) {
	changes := map[string]struct{ schema, rows string }{
		"a new relation": {withExtra, `{"Extra": [[1]]}`},
		"a new writer":   {strings.Replace(bankSchema, "Org2MSP", "Org1MSP", 1), `{"Notice": [["hello"]]}`},
	}
	for what, change := range changes {
		for name, peers := range laggingEndorsers {
			t.Run(what+"/"+name, func(t *testing.T) {
				w, ctx := newBank(t), t.Context()
				w.lag(peers...)
				succeed(t, w.DefineSchema(ctx, "", change.schema))
				is(client.Committed)(w.outlastingLag("Org1MSP").Submit(ctx, client.JSON([]byte(change.rows))))(t)
			})
		}
	}
}

func TestARowThatALaggingEndorserRefusesStaysPending(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.lag(embedded.Org2Peer)
	succeed(t, w.DefineSchema(ctx, "", withExtra))
	hasty := w.open("Org1MSP", client.Config{CommitTimeout: 200 * time.Millisecond})
	unknown := fails[*client.UnknownOutcomeError](hasty.Submit(ctx, rows(`{"Extra": [[1]]}`), client.WithID("T1")))(t)
	equal(t, "stage", unknown.Stage, client.StageEndorse)
	w.expect("T1", client.Queued)
	w.ledger.CatchUp()
	is(client.Committed)(w.Release(ctx, "T1"))(t)
}
