package client_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Every attempt in a chain is endorsed and then sent behind the pool's back, in
// every order, in one block and in several. The ledger alone must pick one.
func TestTheLedgerCommitsExactlyOneAttempt(t *testing.T) {
	type step struct{ id, replaces, payment string } // with no payment, a cancel
	for name, chain := range map[string][]step{
		"a reissue":               {{"A", "", "a"}, {"B", "A", "b"}},
		"the same rows again":     {{"A", "", "a"}, {"B", "A", "a"}},
		"a chain of three":        {{"A", "", "a"}, {"B", "A", "b"}, {"C", "B", "c"}},
		"two reissues of one":     {{"A", "", "a"}, {"B", "A", "b"}, {"C", "A", "c"}},
		"a cancel":                {{"A", "", "a"}, {"B", "A", ""}},
		"a cancel of the reissue": {{"A", "", "a"}, {"B", "A", "b"}, {"C", "B", ""}},
	} {
		t.Run(name, func(t *testing.T) {
			w, ctx := newBank(t), t.Context()
			for n, order := range slices.Concat(orders(chain), orders(chain)) {
				run, oneBlock := fmt.Sprint(n), n >= len(orders(chain))
				content := func(s step) client.Rows {
					if s.payment == "" {
						return client.Rows{}
					}
					return pay(s.payment+run, "invoice"+run, "1")
				}
				w.hold("A"+run, content(chain[0]))
				breaksRule(w.Submit(ctx, pay("careless", "invoice"+run, "1")))(t)
				for _, s := range chain[1:] {
					is(client.Endorsed)(w.Reissue(ctx, []string{s.replaces + run}, content(s), client.WithID(s.id+run), client.WithHold()))(t)
				}
				var blocks [][]*gateway.Transaction
				for _, s := range order {
					blocks = append(blocks, []*gateway.Transaction{must(w.Take(ctx, s.id+run))(t)})
				}
				if oneBlock {
					blocks = [][]*gateway.Transaction{slices.Concat(blocks...)}
				}
				want := w.paid()
				if order[0].payment != "" {
					want = slices.Sorted(slices.Values(append(want, order[0].payment+run)))
				}
				codes := w.sendInBlocks(blocks...)
				equal(t, "the first's code", codes[0], peer.TxValidationCode_VALID)
				w.expect(order[0].id+run, client.Committed)
				for i, s := range order[1:] {
					equal(t, "a later one's code", codes[i+1], peer.TxValidationCode_MVCC_READ_CONFLICT)
					loser := w.expect(s.id+run, client.Dead)
					equal(t, "winner", loser.Winner, order[0].id+run)
					w.expectNoEndorsement(loser)
				}
				equal(t, "payments", w.paid(), want)
			}
		})
	}
}

// expectNoEndorsement checks that a loser fares no better with a new envelope.
func (w *world) expectNoEndorsement(e client.Entry) {
	w.t.Helper()
	references := []string{e.Ref}
	for earlier := e.Replaces; len(earlier) > 0; {
		replaced := must(w.Status(w.t.Context(), earlier[0]))(w.t)
		references, earlier = append(references, replaced.Ref), replaced.Replaces
	}
	args := must(wire.Append{Rows: e.Rows, References: references}.Arguments())(w.t)
	if _, err := w.contract(e.MSP).EvaluateTransaction("Append", args...); err == nil || !strings.Contains(err.Error(), string(wire.ReferenceUsed)) {
		w.t.Fatalf("endorsing %s again: %v", e.ID, err)
	}
}

func TestAReissueIsCheckedWithItsRivalsAsAlternatives(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	w.hold("other", pay("p9", "i9", "30"))
	refusal := refused(w.Reissue(ctx, []string{"T1"}, pay("p2", "i1", "71"), client.WithID("T2")))(t)
	equal(t, "witness", refusal.Report.Results[1].Findings[0].Witness, []string{"other", "T2"})
	equal(t, "replaced by", len(w.expect("T1", client.Endorsed).ReplacedBy), 0)

	is(client.Committed)(w.Reissue(ctx, []string{"T1"}, pay("p2", "i1", "70"), client.WithID("T2")))(t)
	equal(t, "replaced by", w.expect("T1", client.Dead).ReplacedBy, []string{"T2"})
	is(client.Committed)(w.Release(ctx, "other"))(t)
}

func TestOneReissueReplacesSeveral(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "50"))
	w.hold("T2", pay("p2", "i2", "50"))
	both := pay("p3", "i1", "50").And(pay("p4", "i2", "50"))
	first := is(client.Committed)(w.Reissue(ctx, []string{"T1", "T2"}, both))(t)
	equal(t, "a repeat's id", is(client.Committed)(w.Reissue(ctx, []string{"T2", "T1"}, both))(t).ID, first.ID)
	w.expect("T1", client.Dead)
	w.expect("T2", client.Dead)
	equal(t, "payments", w.paid(), []string{"p3", "p4"})
}

func TestNothingIsSentOnceAnAttemptHasCommitted(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	equal(t, "id", w.timeOut(pay("p1", "i1", "60")).ID, "T1")
	succeed(t, w.ledger.Resume(ctx))
	height := w.height()
	e, err := w.Reissue(ctx, []string{"T1"}, pay("p2", "i1", "60"), client.WithForce())
	equal(t, "cause", refused(e, err)(t).Cause, client.AlreadyCommitted)
	equal(t, "winner", e.Winner, "T1")
	equal(t, "reason", refused(w.Cancel(ctx, "T1"))(t).Reason, "T1 has already committed; nothing was sent")
	equal(t, "height", w.height(), height)
}

func TestQueuedTransactionsDieWithTheLoser(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("M", rows(`{"Member": [["South", 50], ["East", 50]]}`))
	is(client.Queued)(w.Submit(ctx, rows(`{"Payment": [["p1", "i1", "South", 1]]}`), client.WithID("S")))(t)
	is(client.Queued)(w.Submit(ctx, rows(`{"Payment": [["p2", "i2", "East", 1]]}`), client.WithID("E")))(t)
	is(client.Committed)(w.Reissue(ctx, []string{"M"}, rows(`{"Member": [["East", 50]]}`)))(t)
	equal(t, "casualties", w.expect("M", client.Dead).Casualties, []string{"S"})
	equal(t, "died with", w.expect("S", client.Dead).DiedWith, "M")
	w.expect("E", client.Committed)

	is(client.Committed)(w.Submit(ctx, rows(`{"Member": [["South", 50]]}`)))(t)
	equal(t, "payments", w.paid(), []string{"p2"})
}

func TestOnlyAnAdmittedEntryOfOnesOwnCanBeReplaced(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	breaksRule(w.Submit(ctx, pay("p2", "i2", "60"), client.WithID("T2")))(t)
	if _, err := w.Cancel(ctx, "T9"); !errors.Is(err, client.ErrNotFound) {
		t.Errorf("an unknown id: %v", err)
	}
	if _, err := w.open("Org2MSP", client.Config{}).Cancel(ctx, "T1"); !errors.Is(err, client.ErrForbidden) {
		t.Errorf("another organisation's: %v", err)
	}
	if _, err := w.Cancel(ctx, "T2"); err == nil || !strings.Contains(err.Error(), "never sent") {
		t.Errorf("a refused one: %v", err)
	}
	w.expect("T1", client.Endorsed)
}

func TestNobodyBlocksACancelByTakingItsID(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	is(client.Committed)(w.open("Org2MSP", client.Config{}).Submit(ctx, pay("p2", "i2", "1"), client.WithID("T1-cancel")))(t)
	is(client.Committed)(w.Submit(ctx, pay("p3", "i3", "1"), client.WithID("T1-cancel")))(t)
	is(client.Committed)(w.Submit(ctx, pay("p4", "i4", "1"), client.WithID("used"), client.WithReference("T1-cancel-2")))(t)
	is(client.Endorsed)(w.Submit(ctx, pay("p5", "i5", "1"), client.WithID("claimed"), client.WithReference("T1-cancel-3"), client.WithHold()))(t)
	for range 2 {
		equal(t, "id", is(client.Committed)(w.Cancel(ctx, "T1"))(t).ID, "T1-cancel-4")
	}
	w.expect("T1", client.Dead)
}

func TestWhatIsBeingCancelledIsNotSentUnasked(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	equal(t, "id", w.timeOut(pay("p1", "i1", "60")).ID, "T1")
	succeed(t, errors.Join(w.ledger.Drop(w.ledger.Held()...), w.ledger.Resume(ctx)))
	w.hold("M", rows(`{"Member": [["South", 50]]}`))
	is(client.Queued)(w.Submit(ctx, rows(`{"Payment": [["p2", "i2", "South", 1]]}`), client.WithID("T2")))(t)
	for _, id := range []string{"T1", "T2"} {
		is(client.Endorsed)(w.Cancel(ctx, id, client.WithHold()))(t)
	}
	is(client.Committed)(w.Release(ctx, "M"))(t)
	equal(t, "resumed", len(must(w.Resume(ctx))(t)), 0)
	equal(t, "payments", len(w.paid()), 0)
	is(client.Committed)(w.Release(ctx, "T1"))(t)
}
