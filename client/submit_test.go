package client_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

var (
	refused = fails[*client.RefusedError]
	dead    = fails[*client.DeadError]
	unsure  = fails[*client.UnknownOutcomeError]
)

func breaksRule(e client.Entry, err error) func(*testing.T) {
	return func(t *testing.T) {
		t.Helper()
		equal(t, "cause", refused(e, err)(t).Cause, client.BreaksRule)
	}
}

func TestAHeldTransactionCountsUntilItIsSettled(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	w.restart()
	height := w.height()

	refusal := refused(w.Submit(ctx, pay("p2", "i2", "40.01"), client.WithID("T2")))(t)
	equal(t, "cause", refusal.Cause, client.BreaksRule)
	equal(t, "witness", refusal.Report.Results[1].Findings[0].Witness, []string{"T1", "T2"})
	equal(t, "pending covered", refusal.Report.Coverage.Pending, 1)
	equal(t, "height covered", refusal.Report.Coverage.Height, height)
	equal(t, "height", w.height(), height)
	w.expect("T2", client.Refused)

	is(client.Committed)(w.Submit(ctx, pay("p2", "i2", "40"), client.WithID("T2")))(t)
	held := w.expect("T1", client.Endorsed)
	released := is(client.Committed)(w.Release(ctx, "T1"))(t)
	equal(t, "the envelope that committed", released.TxID, held.TxID)
	equal(t, "payments", w.paid(), []string{"p1", "p2"})
	equal(t, "pending", len(must(w.Pending(ctx))(t)), 0)
}

func TestADryRunRecordsNothing(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	before := must(w.Check(ctx))(t).Coverage
	report := must(w.DryRun(ctx, pay("p2", "i1", "1")))(t)
	equal(t, "witness", report.Results[0].Findings[0].Witness, []string{"T1", "candidate"})
	equal(t, "verdict", must(w.DryRun(ctx, pay("p2", "i2", "40")))(t).Verdict(), dcsat.Safe)
	equal(t, "verdict under other rules",
		must(w.DryRun(ctx, pay("p2", "i2", "40"), client.WithRules("r.dl", "deny two: count() > 1 :- Payment(payer: p).")))(t).Verdict(), dcsat.AtRisk)
	if report := must(w.DryRun(ctx, rows(`{"Member": [["North", 5]]}`)))(t); !strings.Contains(report.Obstacle, "key Member(name)") {
		t.Errorf("obstacle: %q", report.Obstacle)
	}
	equal(t, "coverage", must(w.Check(ctx))(t).Coverage, before)
}

func TestAForcedBreachDoesNotBlockOtherWork(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	is(client.Committed)(w.Submit(ctx, pay("p1", "i1", "101"), client.WithID("T1"), client.WithForce()))(t)
	if e := w.expect("T1", client.Committed); !e.Forced || !strings.Contains(e.Reason, "over_cap") {
		t.Errorf("the override is not recorded: %+v", e)
	}
	equal(t, "verdict", must(w.Check(ctx))(t).Verdict(), dcsat.Violated)
	is(client.Committed)(w.Submit(ctx, rows(`{"Member": [["South", 10]], "Payment": [["p2", "i2", "South", 10]]}`)))(t)
	breaksRule(w.Submit(ctx, pay("p3", "i3", "1")))(t)
}

func TestAReferenceMakesARetryHarmless(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	first := is(client.Committed)(w.Submit(ctx, pay("p1", "i1", "60"), client.WithReference("r1")))(t)
	height := w.height()
	elsewhere := w.open("Org1MSP", client.Config{Home: t.TempDir()})
	for _, c := range []*client.Client{w.Client, elsewhere} {
		again := is(client.Committed)(c.Submit(ctx, pay("p1", "i1", "60.00"), client.WithReference("r1")))(t)
		equal(t, "Fabric transaction", again.TxID, first.TxID)
		equal(t, "cause", refused(c.Submit(ctx, pay("p2", "i2", "1"), client.WithReference("r1"), client.WithID("other")))(t).Cause, client.InUse)
	}
	equal(t, "height", w.height(), height)
	w.expect("r1", client.Committed)

	w.hold("T2", pay("p2", "i2", "1"))
	equal(t, "cause", refused(w.Submit(ctx, pay("p3", "i3", "1"), client.WithID("T2")))(t).Cause, client.InUse)
	w.expect("T2", client.Endorsed)
	is(client.Committed)(w.Submit(ctx, pay("p2", "i2", "1"), client.WithID("T2")))(t)
}

func TestWhatTheLedgerCannotTakeIsRefused(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	height := w.height()
	for content, cause := range map[string]client.Cause{
		`{"Member": [["North", 5]]}`:               client.Conflict,
		`{"Member": [["South", 5], ["South", 6]]}`: client.Conflict,
		`{"Payment": [["p", "i", "Nobody", 1]]}`:   client.MissingTarget,
	} {
		equal(t, content, refused(w.Submit(ctx, client.JSON([]byte(content)), client.WithForce()))(t).Cause, cause)
	}
	for content, want := range map[string]string{
		`{"Notice": [["hello"]]}`:      `"Org1MSP" may not append to Notice`,
		`{"Member": [["South", "x"]]}`: `line 1, column 23`,
		`{"Members": []}`:              `Members`,
		`{}`:                           `no rows`,
	} {
		if e, err := w.Submit(ctx, client.JSON([]byte(content))); err == nil || !strings.Contains(err.Error(), want) || e.Status != "" {
			t.Errorf("%s: got %q and %v, want an error with %q", content, e.Status, err, want)
		}
	}
	equal(t, "height", w.height(), height)
	equal(t, "pending", len(must(w.Pending(ctx))(t)), 0)
}

func TestAQueuedTransactionFollowsItsTarget(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("M", rows(`{"Member": [["South", 50]]}`))
	queued := is(client.Queued)(w.Submit(ctx, rows(`{"Payment": [["p1", "i1", "South", 30]]}`), client.WithID("P")))(t)
	equal(t, "awaits", queued.Awaits, []string{"M"})
	refusal := refused(w.Submit(ctx, rows(`{"Payment": [["p2", "i2", "South", 30]]}`), client.WithID("Q")))(t)
	equal(t, "witness", refusal.Report.Results[1].Findings[0].Witness, []string{"M", "P", "Q"})
	is(client.Committed)(w.Release(ctx, "M"))(t)
	w.expect("P", client.Committed)
}

func TestAQueuedTransactionFollowsAnotherOrganisationsTarget(t *testing.T) {
	for name, finish := range map[string]func(*world){
		"wait":   func(w *world) { is(client.Committed)(w.Wait(w.t.Context(), "P"))(w.t) },
		"resume": func(w *world) { equal(w.t, "resumed", len(must(w.Resume(w.t.Context()))(w.t)), 1) },
	} {
		t.Run(name, func(t *testing.T) {
			w, ctx := newBank(t), t.Context()
			other := w.open("Org2MSP", client.Config{})
			is(client.Endorsed)(other.Submit(ctx, rows(`{"Member": [["South", 50]]}`), client.WithID("M"), client.WithHold()))(t)
			is(client.Queued)(w.Submit(ctx, rows(`{"Payment": [["p1", "i1", "South", 30]]}`), client.WithID("P")))(t)
			w.hold("H", pay("p2", "i2", "1"))
			if _, err := w.Release(ctx, "M"); !errors.Is(err, client.ErrForbidden) {
				t.Fatalf("releasing another organisation's entry: %v", err)
			}
			is(client.Committed)(other.Release(ctx, "M"))(t)
			w.expect("P", client.Queued)
			finish(w)
			w.expect("P", client.Committed)
			w.expect("H", client.Endorsed)
		})
	}
}

func TestAHarmlessCollisionIsEndorsedAgain(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", rows(`{"Member": [["South", 50]], "Payment": [["p1", "i1", "South", 1]]}`))
	w.hold("T2", rows(`{"Member": [["South", 50]], "Payment": [["p2", "i2", "South", 1]]}`))
	held := w.expect("T2", client.Endorsed)
	is(client.Committed)(w.Release(ctx, "T1"))(t)
	if e := is(client.Committed)(w.Release(ctx, "T2"))(t); e.TxID == held.TxID {
		t.Error("the stale envelope committed")
	}
	equal(t, "payments", w.paid(), []string{"p1", "p2"})
}

func TestAHeldTransactionOutlivesAnUpgradeAndANewSchema(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	succeed(t, w.ledger.Upgrade(ctx))
	succeed(t, w.DefineSchema(ctx, "schema.dl", bankSchema+"relation Extra(x int)."))
	breaksRule(w.Submit(ctx, pay("p2", "i2", "60")))(t)
	is(client.Committed)(w.Release(ctx, "T1"))(t)
	is(client.Committed)(w.Submit(ctx, rows(`{"Extra": [[1]]}`)))(t)
}

func TestARealConflictNamesItsRival(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	w.hold("T2", pay("p1", "i2", "70")) // Rivals by the key, so they are not added up.
	equal(t, "rivals", w.expect("T1", client.Endorsed).Rivals, []string{"T2"})
	is(client.Committed)(w.Release(ctx, "T2"))(t)
	death := dead(w.Release(ctx, "T1"))(t)
	if death.Winner != "T2" || !strings.Contains(death.Reason, "key Payment(id)") {
		t.Errorf("got %+v", death)
	}
}

// timeOut submits T1, which the orderer keeps, and stops waiting for it.
func (w *world) timeOut(content client.Rows) *client.UnknownOutcomeError {
	w.t.Helper()
	w.ledger.Hold()
	ctx, cancel := context.WithCancel(w.t.Context())
	defer cancel()
	go func(n int) {
		w.awaitHeld(n)
		cancel()
	}(len(w.ledger.Held()) + 1)
	return unsure(w.Submit(ctx, content, client.WithID("T1")))(w.t)
}

func TestATimeoutIsUnknownAndStaysPending(t *testing.T) {
	for name, settle := range map[string]func(*world){
		"it commits late": func(w *world) { succeed(w.t, w.ledger.Resume(w.t.Context())) },
		"it is lost and resumed": func(w *world) {
			succeed(w.t, errors.Join(w.ledger.Drop(w.ledger.Held()...), w.ledger.Resume(w.t.Context())))
			must(w.Resume(w.t.Context()))(w.t)
		},
		"it is released again, and both envelopes arrive": func(w *world) {
			go func() { _ = w.ledger.Cut(w.t.Context(), w.awaitHeld(2)...) }()
			is(client.Committed)(w.Release(w.t.Context(), "T1"))(w.t)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newBank(t)
			outcome := w.timeOut(pay("p1", "i1", "60"))
			equal(t, "Fabric transaction", outcome.TxID, w.ledger.Held()[0])
			w.restart()
			w.expect("T1", client.Submitted)
			breaksRule(w.Submit(t.Context(), pay("p2", "i1", "1")))(t)
			settle(w)
			equal(t, "code", w.expect("T1", client.Committed).Validation, "VALID")
			equal(t, "payments", w.paid(), []string{"p1"})
		})
	}
}

func TestACheckOutOfTimeIsNeverSafe(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	hurried := w.open("Org1MSP", client.Config{CheckTimeout: time.Nanosecond})
	equal(t, "verdict", must(hurried.Check(ctx))(t).Verdict(), dcsat.Unknown)
	equal(t, "verdict of a dry run", must(hurried.DryRun(ctx, pay("p1", "i1", "1")))(t).Verdict(), dcsat.Unknown)
	if _, err := hurried.Submit(ctx, pay("p1", "i1", "1")); !errors.Is(err, client.ErrStale) {
		t.Errorf("got %v", err)
	}
	equal(t, "payments", len(w.paid()), 0)
}

func TestConcurrentSubmissionsShareACap(t *testing.T) {
	w := newBank(t)
	clients := []*client.Client{w.Client, w.open("Org1MSP", client.Config{}), w.open("Org2MSP", client.Config{})}
	var group sync.WaitGroup
	var committed atomic.Int32
	for i := range 60 {
		group.Go(func() {
			id := fmt.Sprint("p", i)
			_, err := clients[i%len(clients)].Submit(t.Context(), pay(id, id, "7"))
			if refusal, ok := errors.AsType[*client.RefusedError](err); err == nil {
				committed.Add(1)
			} else if !ok || refusal.Cause != client.BreaksRule {
				t.Error(err)
			}
		})
	}
	group.Wait()
	equal(t, "committed", committed.Load(), 14)
	equal(t, "payments", len(w.paid()), 14)
}

func TestARegisteredTransactionCounts(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	endorse := func(function string, args ...string) *gateway.Transaction {
		return must(must(w.contract("Org1MSP").NewProposal(function, gateway.WithArguments(args...)))(t).Endorse())(t)
	}
	own := endorse("Append", `{"Payment": [["p1", "i1", "North", 60]]}`, "")
	equal(t, "id", is(client.Endorsed)(w.Register(ctx, own))(t).ID, own.TransactionID())
	breaksRule(w.Submit(ctx, pay("p2", "i2", "60")))(t)

	reckless := endorse("foresee:Append", `{"Payment": [["p3", "i3", "North", 60]]}`, `["r3"]`)
	for range 2 {
		equal(t, "id", fails[*client.UnsafeError](w.Register(ctx, reckless))(t).ID, reckless.TransactionID())
	}
	is(client.Committed)(w.Cancel(ctx, reckless.TransactionID()))(t)
	w.sendInBlocks([]*gateway.Transaction{reckless, own})
	w.expect(own.TransactionID(), client.Committed)
	w.expect(reckless.TransactionID(), client.Dead)
	equal(t, "payments", w.paid(), []string{"p1"})

	if _, err := w.Register(ctx, endorse("GetSchema")); err == nil || !strings.Contains(err.Error(), "not Append") {
		t.Errorf("registering a read: %v", err)
	}
}

func TestARegisteredEnvelopeThatFailsIsDead(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	tx := must(must(w.contract("Org1MSP").NewProposal("Append", gateway.WithArguments(`{"Payment": [["p1", "i1", "North", 60]]}`, "")))(t).Endorse())(t)
	is(client.Endorsed)(w.Register(ctx, tx))(t)
	succeed(t, w.ledger.Upgrade(ctx))
	w.sendInBlocks([]*gateway.Transaction{tx})
	w.expect(tx.TransactionID(), client.Dead)
	is(client.Committed)(w.Submit(ctx, pay("p2", "i1", "60")))(t)
}

func TestARepeatWithAHoldSendsNothing(t *testing.T) {
	w := newBank(t)
	sent := w.timeOut(pay("p1", "i1", "60"))
	e := is(client.Submitted)(w.Submit(t.Context(), pay("p1", "i1", "60"), client.WithID("T1"), client.WithHold()))(t)
	equal(t, "envelopes", w.ledger.Held(), []string{sent.TxID})
	equal(t, "Fabric transaction", e.TxID, sent.TxID)
}
