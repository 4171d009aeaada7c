package client_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

var heldBack = fails[*client.UnsafeError]

const tightRules = "deny tight: sum(x) > 50 :- Payment(amount: x)."

func (w *world) setRules(source string) {
	w.t.Helper()
	succeed(w.t, w.SetRules(w.t.Context(), "", source))
}

func TestEveryWayOfSendingJudgesAgain(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("Held", pay("p1", "i1", "60"))
	w.hold("South", rows(`{"Member": [["South", 100]]}`))
	waiting := rows(`{"Payment": [["p2", "i2", "South", 60]]}`)
	is(client.Queued)(w.Submit(ctx, waiting, client.WithID("Waiting")))(t)
	is(client.Committed)(w.Release(ctx, "South"))(t)
	w.expect("Waiting", client.Committed)

	w.setRules(tightRules)
	height := w.height()
	equal(t, "cause of a release", heldBack(w.Release(ctx, "Held"))(t).Cause, client.BreaksRule)
	equal(t, "cause of a repeat", heldBack(w.Submit(ctx, pay("p1", "i1", "60"), client.WithID("Held")))(t).Cause, client.BreaksRule)
	equal(t, "cause of a dry run", must(w.DryRun(ctx, pay("p1", "i1", "60"), client.WithCandidateID("Held")))(t).Cause, client.BreaksRule)
	_, err := w.Take(ctx, "Held")
	equal(t, "cause", heldBack(client.Entry{}, err)(t).Cause, client.BreaksRule)
	e := w.expect("Held", client.Endorsed)
	equal(t, "held, with the reason", e.Held && strings.Contains(e.Reason, "could break tight"), true)
	equal(t, "height", w.height(), height)

	w.setRules(bankRules)
	equal(t, "reason", is(client.Committed)(w.Release(ctx, "Held"))(t).Reason, "")
}

func TestATakeThatIsHeldBackLeavesTheEnvelope(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("Held", pay("p1", "i1", "60"))
	held := w.expect("Held", client.Endorsed)
	w.setRules(tightRules)
	_, err := w.Take(ctx, "Held")
	equal(t, "cause", heldBack(client.Entry{}, err)(t).Cause, client.BreaksRule)

	w.setRules(bankRules)
	equal(t, "its Fabric transaction", must(w.Take(ctx, "Held"))(t).TransactionID(), held.TxID)
}

func TestWhatWasWaitingIsJudgedBeforeItFollowsItsTarget(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("South", rows(`{"Member": [["South", 100]]}`))
	is(client.Queued)(w.Submit(ctx, rows(`{"Payment": [["p", "i", "South", 60]]}`), client.WithID("Waiting")))(t)
	w.setRules(tightRules)
	equal(t, "cause", heldBack(w.Release(ctx, "South"))(t).Cause, client.BreaksRule) // It lets the payment in.
	equal(t, "forced", is(client.Committed)(w.ForceRelease(ctx, "South"))(t).Forced, true)

	w.expect("Waiting", client.Queued)
	equal(t, "cause", heldBack(w.Wait(ctx, "Waiting"))(t).Cause, client.BreaksRule)
	resumed, err := w.Resume(ctx)
	equal(t, "cause", heldBack(client.Entry{}, err)(t).Cause, client.BreaksRule)
	equal(t, "cause", resumed[0].Cause, client.BreaksRule)
	equal(t, "payments", len(w.paid()), 0)
}

func TestWhatMustBeEndorsedAgainIsJudgedAgain(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.ledger.Hold()
	outcome := make(chan error)
	go func() {
		_, err := w.Submit(ctx, pay("p1", "i1", "60"), client.WithID("T1"))
		outcome <- err
	}()
	w.awaitHeld(1)
	w.setRules(tightRules)
	succeed(t, errors.Join(w.ledger.Upgrade(ctx), w.ledger.Resume(ctx))) // The envelope fails.
	equal(t, "cause", heldBack(client.Entry{}, <-outcome)(t).Cause, client.BreaksRule)
	w.expect("T1", client.Submitted)
	equal(t, "payments", len(w.paid()), 0)

	equal(t, "forced", is(client.Committed)(w.Submit(ctx, pay("p1", "i1", "60"), client.WithID("T1"), client.WithForce()))(t).Forced, true)
}

func TestOnlyAnOverrideThatHasCommittedHoldsAnEarlierEntryBack(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("First", pay("p1", "i1", "40"))
	w.hold("Second", pay("p2", "i2", "40"))
	is(client.Endorsed)(w.Submit(ctx, pay("p3", "i3", "50"), client.WithID("Forced"), client.WithHold(), client.WithForce()))(t)
	is(client.Committed)(w.Release(ctx, "First"))(t)
	is(client.Committed)(w.Release(ctx, "Forced"))(t)
	equal(t, "cause", heldBack(w.Release(ctx, "Second"))(t).Cause, client.BreaksRule)
}

func TestAReplacedEntryIsSentOnlyByARelease(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	equal(t, "id", w.timeOut(pay("p1", "i1", "60")).ID, "T1")
	succeed(t, errors.Join(w.ledger.Drop(w.ledger.Held()...), w.ledger.Resume(ctx)))
	is(client.Endorsed)(w.Reissue(ctx, []string{"T1"}, pay("p2", "i1", "50"), client.WithID("T2"), client.WithHold()))(t)
	is(client.Committed)(w.Submit(ctx, pay("p2", "other", "1")))(t)
	w.expect("T2", client.Dead)

	equal(t, "resumed", len(must(w.Resume(ctx))(t)), 0)
	for _, options := range [][]client.SubmitOption{{client.WithID("T1")}, {client.WithID("T1"), client.WithForce()}, {client.WithID("alias"), client.WithReference("T1")}} {
		equal(t, "cause", heldBack(w.Submit(ctx, pay("p1", "i1", "60"), options...))(t).Cause, client.Replaced)
	}
	equal(t, "cause of a dry run", must(w.DryRun(ctx, pay("p1", "i1", "60"), client.WithCandidateID("T1")))(t).Cause, client.Replaced)
	is(client.Committed)(w.Release(ctx, "T1"))(t)
}

func TestAFamilyPastTheLimitOfReferencesStaysOne(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	claims := make([]string, 999)
	for i := range claims {
		claims[i] = fmt.Sprintf(`["Org1MSP", "a%d", ""]`, i) // They sort before the original's own.
	}
	w.hold("z", pay("p1", "i1", "60").And(rows(`{"_Reference": [%s]}`, strings.Join(claims, ","))))
	for _, reissue := range [][2]string{{"z", "zz"}, {"zz", "zzz"}, {"z", "zzzz"}} {
		is(client.Endorsed)(w.Reissue(ctx, reissue[:1], pay(reissue[1], "i1", "60"), client.WithID(reissue[1]), client.WithHold()))(t)
	}
	for _, w := range []*world{w.reloaded(), w} {
		is(client.Committed)(w.Cancel(ctx, "zzz"))(t)
		equal(t, "pending", len(must(w.Pending(ctx))(t)), 0)
	}
}

func TestATombstoneHoldsUnderAnyIDAndThroughAnExport(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	south, orphan := rows(`{"Member": [["South", 100]]}`), rows(`{"Payment": [["p", "i", "South", 60]]}`)
	w.hold("South", south)
	is(client.Queued)(w.Submit(ctx, orphan, client.WithID("Orphan")))(t)
	is(client.Committed)(w.Cancel(ctx, "South"))(t)
	is(client.Committed)(w.Submit(ctx, south))(t)

	equal(t, "id", fails[*client.DeadError](w.Submit(ctx, orphan, client.WithID("alias"), client.WithReference("Orphan"), client.WithForce()))(t).ID, "Orphan")
	equal(t, "cause of a dry run", must(w.DryRun(ctx, orphan, client.WithCandidateID("Orphan")))(t).Cause, client.AlreadyDead)

	next := w.reloaded()
	next.expect("Orphan", client.Dead)
	equal(t, "cause", refused(next.Submit(ctx, orphan, client.WithID("Orphan")))(t).Cause, client.InUse)
	is(client.Committed)(w.Reissue(ctx, []string{"Orphan"}, orphan))(t)
}

// reloaded returns a new ledger with an export of this one.
func (w *world) reloaded() *world {
	w.t.Helper()
	exported, _, err := w.Snapshot(w.t.Context())
	succeed(w.t, err)
	next := newWorld(w.t)
	succeed(w.t, next.Init(w.t.Context(), exported))
	return next
}

func TestEveryAttemptKeepsItsFateThroughAnExport(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	attempt := func(w *world, id, replaced string, options ...client.SubmitOption) (client.Entry, error) {
		return w.Reissue(ctx, []string{replaced}, pay(id, "i", "10"), append(options, client.WithID(id))...)
	}
	w.hold("A", pay("A", "i", "10"))
	is(client.Endorsed)(attempt(w, "B", "A", client.WithHold()))(t)
	is(client.Endorsed)(attempt(w, "Sibling", "A", client.WithHold()))(t)
	is(client.Committed)(attempt(w, "C", "B"))(t)

	next := w.reloaded()
	for _, id := range []string{"A", "Sibling", "C"} {
		equal(t, id+"'s cause", refused(next.Submit(ctx, pay(id, "i", "10"), client.WithID(id), client.WithForce()))(t).Cause, client.InUse)
	}
	next.expect("A", client.Refused)
	next.expect("Sibling", client.Dead)
	next.expect("C", client.Committed)
	is(client.Committed)(attempt(next, "C", "B"))(t)
	equal(t, "cause", refused(next.Cancel(ctx, "A"))(t).Cause, client.AlreadyCommitted)
	equal(t, "cause", refused(attempt(next, "D", "Sibling"))(t).Cause, client.InUse)
	equal(t, "payments", next.paid(), []string{"C"})
}

func TestADryRunUnderATakenIDIsRefusedAndKeepsItsFindings(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	report := must(w.DryRun(ctx, pay("p2", "i2", "60"), client.WithCandidateID("T1")))(t)
	equal(t, "cause", report.Cause, client.InUse)
	equal(t, "verdict", report.Verdict(), dcsat.AtRisk)
	equal(t, "cause with no id", must(w.DryRun(ctx, pay("p2", "i2", "1")))(t).Cause, "")
}

func TestInitForcesOnlyWhatTheRulesRefuse(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	w.load(files("schema.dl", bankSchema, "rules.dl", bankRules, "pending.jsonl", `
		{"id": "small", "rows": {"Payment": [["p1", "i1", "North", 60]]}}
		{"id": "large", "rows": {"Payment": [["p2", "i2", "North", 60]]}}
		{"id": "member", "rows": {"Member": [["North", 100]]}}`))
	for _, e := range must(w.Pending(ctx))(t) {
		equal(t, e.ID+" forced", e.Forced, e.ID == "large")
	}
	is(client.Committed)(w.Release(ctx, "member"))(t)
	is(client.Committed)(w.Release(ctx, "small"))(t)
}
