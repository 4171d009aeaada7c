package client_test

import (
	"errors"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/sql"
)

func TestAQueryCoversTheLedgerAndARangeThePoolToo(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	is(client.Committed)(w.Submit(ctx, pay("p1", "i1", "10.5"), client.WithID("p1")))(t)
	w.hold("p2", pay("p2", "i2", "30"))
	w.hold("rival", pay("p2", "i3", "40"))
	const spent = "SELECT payer, SUM(amount)::NUMERIC(9, 2) FROM Payment GROUP BY payer"
	north := sql.Cell{Value: sql.Value{Text: "North"}}

	result := must(w.Query(ctx, spent, sql.Options{}))(t)
	equal(t, "cells", result.Rows[0].Cells, []sql.Cell{north, {Value: sql.Value{Text: "10.50"}}})
	equal(t, "coverage", result.Coverage, client.Coverage{Height: w.height()})

	result = must(w.Query(ctx, spent, sql.Options{Range: true}))(t)
	total := &sql.Range{Lowest: sql.Value{Text: "10.50"}, Highest: sql.Value{Text: "50.50"}}
	equal(t, "cells of the range", result.Rows[0].Cells, []sql.Cell{north, {Range: total}})
	equal(t, "certainty", result.Rows[0].Certainty, sql.Certain)
	equal(t, "pending", result.Coverage.Pending, 2)

	_, err := w.Query(ctx, "SELECT id\nFROM Paymnt", sql.Options{})
	if place, ok := errors.AsType[*model.InputError](err); !ok || place.Line != 2 || !errors.Is(err, client.ErrInvalid) {
		t.Errorf("a misspelt table gives %v", err)
	}
	hurried := w.open("Org1MSP", client.Config{CheckTimeout: time.Nanosecond})
	if _, err := hurried.Query(ctx, spent, sql.Options{Range: true}); !errors.Is(err, client.ErrStale) {
		t.Errorf("a mirror that has not caught up gives %v", err)
	}
}
