package client_test

import (
	"testing"

	"github.com/foresee-ledger/foresee/client"
)

// Queued is safe beside Held only because its one supplier is Held's rival.
func TestAnOverrideDoesNotHideWhatASupplierLetsIn(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	w.load(files("schema.dl", `relation Order(id int, amount int). key Order(id).
		relation Permit(name string). relation Needs(permit string). include Needs(permit) in Permit(name).`,
		"rules.dl", "deny over_cap: sum(x) > 100 :- Order(_, x)."))
	w.hold("Held", rows(`{"Order": [[1, 60]]}`))
	w.hold("Rival", rows(`{"Order": [[1, 0]], "Permit": [["p"]]}`))
	is(client.Queued)(w.Submit(ctx, rows(`{"Order": [[2, 60]], "Needs": [["p"]]}`), client.WithID("Queued")))(t)
	permit := rows(`{"Permit": [["p"]]}`)
	breaksRule(w.Submit(ctx, permit))(t)

	is(client.Endorsed)(w.Submit(ctx, rows(`{"Order": [[3, 50]]}`), client.WithHold(), client.WithForce()))(t)
	refusal := refused(w.Submit(ctx, permit, client.WithID("Permit")))(t)
	equal(t, "witness", len(refusal.Report.Results[0].Findings[0].Witness), 3)
	is(client.Committed)(w.Submit(ctx, rows(`{"Permit": [["unrelated"]]}`)))(t)
}
