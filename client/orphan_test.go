package client_test

import (
	"testing"

	"github.com/foresee-ledger/foresee/client"
)

func TestAQueuedEntryDiesWhenItsOnlySupplierLeftIsItsRival(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	south := rows(`{"Member": [["South", 100]]}`)
	w.hold("A", south)
	w.hold("B", south)
	is(client.Queued)(w.Reissue(ctx, []string{"B"}, client.Structs("Payment", payment{"p1", "inv-1", "South", "40"}), client.WithID("C")))(t)

	is(client.Committed)(w.Cancel(ctx, "A"))(t)
	equal(t, "what C died with", w.expect("C", client.Dead).DiedWith, "A")
	w.expect("B", client.Endorsed)
}
