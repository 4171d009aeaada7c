package client_test

import (
	"testing"

	"github.com/foresee-ledger/foresee/client"
)

func TestAHomeThatNeverHadAFamilyReadsItsWinnerFromTheBlock(t *testing.T) {
	w := newBank(t)
	w.hold("A", pay("p1", "inv-1", "10"))
	won := is(client.Committed)(w.Reissue(t.Context(), []string{"A"}, pay("p2", "inv-1", "20"), client.WithID("B")))(t)

	other := w.open("Org1MSP", client.Config{Home: t.TempDir()})
	recalled := is(client.Committed)(other.Status(t.Context(), "B"))(t)
	equal(t, "its rows", recalled.Rows, won.Rows)
	equal(t, "its Fabric transaction", recalled.TxID, won.TxID)
	equal(t, "the winner", is(client.Dead)(other.Status(t.Context(), "A"))(t).Winner, "B")
}

func TestAnotherHomeTellsARepeatOfTheWinnerFromOneOfALoserWithItsRows(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("A", pay("p1", "inv-1", "10"))
	better := pay("p2", "inv-1", "20")
	is(client.Endorsed)(w.Reissue(ctx, []string{"A"}, better, client.WithID("B"), client.WithHold()))(t)
	winner := is(client.Committed)(w.Reissue(ctx, []string{"B"}, better))(t)

	other := w.open("Org1MSP", client.Config{Home: t.TempDir()})
	equal(t, "the loser's cause", refused(other.Reissue(ctx, []string{"A"}, better, client.WithID("B")))(t).Cause, client.InUse)
	equal(t, "the winner's id", is(client.Committed)(other.Reissue(ctx, []string{"B"}, better))(t).ID, winner.ID)
}
