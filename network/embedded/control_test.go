package embedded_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"golang.org/x/sync/errgroup"

	"github.com/foresee-ledger/foresee/network/embedded"
	"github.com/foresee-ledger/foresee/network/internal/probe"
)

func wantHeld(t *testing.T, ledger *embedded.Ledger, want ...string) {
	t.Helper()
	if got := ledger.Held(); !slices.Equal(got, want) {
		t.Errorf("held %q, want %q", got, want)
	}
}

func TestCutChoosesTheOrder(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	ledger.Hold()
	first, second := c.Send(c.Endorse("get k", "put k first")), c.Send(c.Endorse("get k", "put k second"))
	wantHeld(t, ledger, first.TransactionID(), second.TransactionID())
	probe.Equal(t, "state while held", c.Evaluate("get k"), "k=")

	probe.Check(t, ledger.Cut(t.Context(), second.TransactionID(), first.TransactionID()))
	probe.Equal(t, "codes", c.Codes(c.Await(first, conflict)), "VALID MVCC_READ_CONFLICT")
	probe.Equal(t, "state", c.Evaluate("get k"), "k=second")
	wantHeld(t, ledger)
}

func TestFailedCutOrDropChangesNothing(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	ledger.Hold()
	id := c.Send(c.Endorse("put k 1")).TransactionID()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()

	probe.Fails(t, ledger.Cut(t.Context(), id, "other"), `"other" is not held`)
	probe.Fails(t, ledger.Drop(id, id), "is not held")
	probe.Fails(t, ledger.Cut(cancelled, id), "canceled")
	probe.Check(t, ledger.Cut(t.Context()))
	wantHeld(t, ledger, id)
	probe.Equal(t, "height", c.Chain().GetHeight(), 1)
}

func TestDropDoesNotSpendTheID(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	ledger.Hold()
	tx := c.Endorse("put k 1")
	probe.Check(t, ledger.Drop(c.Send(tx).TransactionID()))
	probe.Check(t, ledger.Resume(t.Context()))
	probe.Equal(t, "height", c.Chain().GetHeight(), 1)
	c.Submit(tx, valid)
}

func TestResumeCommitsInArrivalOrder(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	ledger.Hold()
	winner, loser := c.Endorse("get k", "put k 1"), c.Endorse("get k", "put k 2")
	for _, tx := range []*client.Transaction{winner, loser, winner} {
		c.Send(tx)
	}
	probe.Check(t, ledger.Resume(t.Context()))
	probe.Equal(t, "codes", c.Codes(1), "VALID MVCC_READ_CONFLICT DUPLICATE_TXID")
	probe.Equal(t, "next block", c.Commit("put k 3"), 2)
}

func TestResumeKeepsBlocksNearThePreferredSize(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	ledger.Hold()
	for range 3 {
		c.Send(c.Endorse("fill k 900000"))
	}
	probe.Check(t, ledger.Resume(t.Context()))
	probe.Equal(t, "first block", c.Codes(1), "VALID VALID")
	probe.Equal(t, "second block", c.Codes(2), "VALID")
}

func TestUpgradeOvertakesHeldEnvelopes(t *testing.T) {
	ledger, c := open(t, t.TempDir())
	ledger.Hold()
	before := c.Send(c.Endorse("put k 1"))
	var upgrades errgroup.Group
	for range 3 {
		upgrades.Go(func() error { return ledger.Upgrade(t.Context()) })
	}
	probe.Check(t, upgrades.Wait())
	after := c.Send(c.Endorse("put k 2"))
	probe.Check(t, ledger.Resume(t.Context()))
	c.Await(before, conflict)
	c.Await(after, valid)
}

func TestCloseDropsHeldEnvelopes(t *testing.T) {
	dir := t.TempDir()
	ledger, c := open(t, dir)
	ledger.Hold()
	c.Send(c.Endorse("put k 1"))
	probe.Check(t, ledger.Close())
	_, c = open(t, dir)
	probe.Equal(t, "state", c.Evaluate("get k"), "k=")
}

func TestConcurrentSubmissionsAllCommit(t *testing.T) {
	_, c := open(t, t.TempDir())
	var group errgroup.Group
	var want []string
	for i := range 50 {
		key := fmt.Sprintf("k%02d", i)
		want = append(want, key)
		group.Go(func() error {
			_, err := c.Contract.SubmitTransaction(probe.Function, "get "+key, "put "+key+" 1")
			return err
		})
	}
	probe.Check(t, group.Wait())
	probe.Equal(t, "keys", "["+c.Evaluate("scan k l")+"]", fmt.Sprint(want))
}
