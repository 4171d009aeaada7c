package client_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/separate"
)

func TestTwoMembersCanChooseOneID(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	two, three := w.open("Org2MSP", client.Config{}), w.open("AuditMSP", client.Config{})
	w.hold("X", pay("p1", "i1", "60"))
	equal(t, "the only X", must(three.Status(ctx, "X"))(t).MSP, "Org1MSP")

	refusal := refused(two.Submit(ctx, pay("p2", "i2", "60"), client.WithID("X")))(t)
	equal(t, "witness", refusal.Report.Results[1].Findings[0].Witness, []string{"Org1MSP/X", "Org2MSP/X"})
	theirs := is(client.Endorsed)(two.Submit(ctx, pay("p1", "i2", "10"), client.WithID("X"), client.WithHold()))(t)
	equal(t, "names", []string{theirs.ID, theirs.Name, theirs.Rivals[0]}, []string{"X", "Org2MSP/X", "Org1MSP/X"})
	pending := must(w.Pending(ctx))(t)
	equal(t, "ids", []string{pending[0].ID, pending[1].ID}, []string{"X", "Org2MSP/X"})

	if _, err := three.Status(ctx, "X"); !errors.Is(err, client.ErrInvalid) || !strings.Contains(err.Error(), "Org1MSP/X, Org2MSP/X") {
		t.Errorf("a bare id of two others: %v", err)
	}
	if _, err := w.Cancel(ctx, "Org2MSP/X"); !errors.Is(err, client.ErrForbidden) {
		t.Errorf("cancelling another's: %v", err)
	}
	found, _, err := w.Separate(ctx, client.SeparateRequest{Exclude: []string{"X"}, Keep: []string{"Org2MSP/X"}})
	succeed(t, err)
	equal(t, "separation", found.Outcome, separate.Found)

	exported, _, err := w.Snapshot(ctx)
	succeed(t, err)
	equal(t, "ids in a snapshot", exported.Database.Pending(), []string{"Org1MSP/X", "Org2MSP/X"})

	is(client.Committed)(two.Release(ctx, "Org2MSP/X"))(t)
	equal(t, "winner", w.expect("X", client.Dead).Winner, "Org2MSP/X")
}

func TestAnIDThatLooksQualifiedHidesNothing(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	two, long := w.open("Org2MSP", client.Config{}), strings.Repeat("x", 256)
	for i, id := range []string{"X", long} {
		w.hold(id, pay(id, id, "1"))
		is(client.Endorsed)(two.Submit(ctx, rows(`{"Notice": [["%d"]]}`, i), client.WithID(id), client.WithHold()))(t)
	}
	is(client.Endorsed)(two.Submit(ctx, rows(`{"Notice": [["n"]]}`), client.WithID("Org1MSP/X"), client.WithHold()))(t)
	equal(t, "owner", w.expect("Org1MSP/X", client.Endorsed).MSP, "Org1MSP")
	equal(t, "owner", w.expect("Org2MSP/"+long, client.Endorsed).MSP, "Org2MSP")
	equal(t, "pending", must(w.Check(ctx))(t).Coverage.Pending, 5)
	equal(t, "owner after an export", w.reloaded().expect("X", client.Endorsed).MSP, "Org1MSP")

	is(client.Committed)(two.Submit(ctx, rows(`{"Notice": [["m"]]}`), client.WithID("Org1MSP/Y")))(t)
	if _, err := w.Status(ctx, "Org1MSP/Y"); !errors.Is(err, client.ErrNotFound) {
		t.Errorf("another's id in this organisation's name: %v", err)
	}
}

func TestTheLedgerAnswersForWhatThePoolLacksOrRefused(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	appendRows := func(rows, references string) {
		must(w.contract("Org1MSP").SubmitTransaction("Append", rows, references))(t)
	}
	equal(t, "cause", refused(w.Submit(ctx, pay("p1", "i1", "500"), client.WithID("Same")))(t).Cause, client.BreaksRule)
	equal(t, "cause", refused(w.Submit(ctx, pay("p2", "i2", "500"), client.WithID("Changed")))(t).Cause, client.BreaksRule)
	is(client.Committed)(w.open("Org2MSP", client.Config{}).Submit(ctx, rows(`{"Notice": [["n"]]}`), client.WithID("Replaced")))(t)
	appendRows(`{"Payment": [["p1", "i1", "North", 500]]}`, `["Same"]`)
	appendRows(`{"Payment": [["p2", "i2", "North", 5]]}`, `["Changed"]`)
	appendRows(`{"Payment": [["p3", "i3", "North", 5]]}`, `["Retry", "Replaced"]`)

	w.expect("Same", client.Committed)
	equal(t, "rows", w.expect("Changed", client.Committed).Rows[0].String(), `Payment(id: "p2", invoice: "i2", payer: "North", amount: 5)`)
	equal(t, "validation", w.expect("Retry", client.Committed).Validation, "VALID")
	equal(t, "winner", w.expect("Replaced", client.Dead).Winner, "Retry")
	equal(t, "cause", refused(w.Cancel(ctx, "Retry"))(t).Cause, client.AlreadyCommitted)
	if _, err := w.Status(ctx, "Unused"); !errors.Is(err, client.ErrNotFound) {
		t.Errorf("an unused id: %v", err)
	}

	succeed(t, w.ledger.DropBlocks(ctx))
	w.expect("Changed", client.Committed)
	if _, err := w.Status(ctx, "Retry"); !errors.Is(err, client.ErrNotFound) || !strings.Contains(err.Error(), "claims Replaced, Retry") {
		t.Errorf("one of several references, with no block to tell them apart: %v", err)
	}
}
