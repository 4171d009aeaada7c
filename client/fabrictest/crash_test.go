package fabrictest_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/local"
)

const (
	paymentSchema = "relation Payment(id string, invoice string, payer string, amount int). key Payment(id)."
	// No key backs these rules, so the ledger would let them be broken.
	paymentRules = `
		deny paid_twice :- Payment(id: a, invoice: i), Payment(id: b, invoice: i), a < b.
		deny over_cap: sum(x) by (payer) > 60 :- Payment(payer: payer, amount: x).`
	amount, payerCap = 10, 60
	invoicesInWave   = 8
)

// workerMSPs are the organisations of the processes, which share one home.
var workerMSPs = []string{org1, org1, org2}

// storm keeps the test's own record of what the processes were asked and answered.
type storm struct {
	member  // a fourth client of the home
	ledger  ledger
	home    string
	workers []*worker

	jobs  map[string]job
	owner map[string]int // the worker of each job
	// accepted has each id that was ever reported or seen as pending or committed.
	accepted map[string]bool

	mu      sync.Mutex
	answers []answer
	due     map[string]int // the answers yet to come, by id
}

func TestNothingIsLostWhenProcessesAreKilled(t *testing.T) {
	l, network := startFabric(t)
	ctx, home := t.Context(), t.TempDir()
	s := &storm{
		member: l.join(t, org1, home), ledger: l, home: home,
		jobs: map[string]job{}, owner: map[string]int{}, accepted: map[string]bool{}, due: map[string]int{},
	}
	check(t, s.DefineSchema(ctx, "schema.dl", paymentSchema))
	check(t, s.SetRules(ctx, "rules.dl", paymentRules))
	second := l.join(t, org2, home)
	eventually(t, func() bool { _, err := second.Schema(ctx); return err == nil })
	for i := range workerMSPs {
		s.workers = append(s.workers, s.start(i))
	}
	var held []client.Entry
	for i := range 3 {
		id := fmt.Sprint("held-", i)
		s.jobs[id], s.owner[id] = job{Payment: payment{id, id, "holder", amount}, Hold: true}, 0
		held = append(held, s.submit(client.Endorsed, client.Structs("Payment", s.jobs[id].Payment), client.WithID(id), client.WithHold()))
		s.accepted[id] = true
	}

	for i := range s.workers {
		s.underLoad(fmt.Sprint("client", i), func() { s.restart(i) })
	}
	for _, node := range []local.Node{local.Org1Peer, local.Org2Peer, local.Orderer} {
		s.underLoad(string(node), func() {
			check(t, network.Kill(ctx, node))
			s.wave(string(node) + "-down")
			eventually(s.t, s.allAnswered)
			check(t, network.Start(ctx, node))
		})
	}
	s.underLoad("upgrade", func() { check(t, network.Upgrade(ctx)) })

	for _, w := range s.workers {
		w.kill()
	}
	s.finish(map[string]member{org1: s.member, org2: second})
	for _, before := range held {
		if after := s.status(before.ID); after.Status != client.Committed || after.TxID == before.TxID {
			t.Errorf("%s was held across the upgrade, and should have been endorsed again: %+v", before.ID, after)
		}
	}
	_, end, err := s.Snapshot(ctx)
	check(t, err)
	committed := s.audit()
	for _, m := range []member{s.member, second, l.join(t, org2, t.TempDir())} {
		m.await(end.Height - 1)
		has(m, "Payment", committed)
	}
	s.checkThatItWasHard()
}

func (s *storm) start(i int) *worker {
	w, err := startWorker(s.t.Context(), assignment{s.ledger.settings(workerMSPs[i]), s.home}, func(a answer) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.answers = append(s.answers, a)
		s.due[a.ID]--
	})
	check(s.t, err)
	s.t.Cleanup(w.kill)
	return w
}

func (s *storm) restart(i int) {
	s.workers[i].kill()
	s.mu.Lock()
	maps.DeleteFunc(s.due, func(id string, _ int) bool { return s.owner[id] == i })
	s.mu.Unlock()
	s.workers[i] = s.start(i)
}

func (s *storm) send(worker int, j job) {
	s.jobs[j.Payment.ID], s.owner[j.Payment.ID] = j, worker
	s.mu.Lock()
	s.due[j.Payment.ID]++
	s.mu.Unlock()
	check(s.t, json.NewEncoder(s.workers[worker].input).Encode(j))
}

// wave has two processes pay each invoice of a new payer, whose cap is too low for all.
func (s *storm) wave(payer string) {
	for i := range invoicesInWave {
		invoice := fmt.Sprint(payer, "-", i)
		for attempt := range 2 {
			s.send((i+attempt)%len(s.workers), job{Payment: payment{fmt.Sprint(invoice, "-", attempt), invoice, payer, amount}, Hold: i == 1})
		}
	}
}

func (s *storm) allAnswered() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.due, func(_ string, n int) bool { return n == 0 })
	return len(s.due) == 0
}

// pending notes every entry as accepted, even if its process never lives to say so.
func (s *storm) pending() (entries []client.Entry) {
	eventually(s.t, func() bool {
		var err error
		entries, err = s.Pending(s.t.Context())
		return err == nil // The peer may have only just come back.
	})
	for _, e := range entries {
		s.accepted[e.ID] = true
	}
	return entries
}

// underLoad brings on a fault while envelopes are on their way. Afterwards it does
// what an anxious user does: it pays again whatever is still pending, both by a
// reissue and carelessly, while the original is sent again too.
func (s *storm) underLoad(name string, fault func()) {
	s.wave(name)
	eventually(s.t, func() bool {
		return s.allAnswered() || slices.ContainsFunc(s.pending(), func(e client.Entry) bool {
			return e.Status == client.Submitted && strings.HasPrefix(e.ID, name)
		})
	})
	fault()
	for _, e := range s.pending() {
		original, worker := s.jobs[e.ID], s.owner[e.ID]
		if e.Held || original.Replaces != "" || !strings.HasPrefix(e.ID, name) {
			continue
		}
		reissue, careless := original.Payment, original.Payment
		reissue.ID, careless.ID = e.ID+"-reissue", e.ID+"-careless"
		s.send(worker, job{Payment: reissue, Replaces: e.ID})
		s.send((worker+1)%len(s.workers), job{Payment: careless})
		s.send(worker, original)
	}
	eventually(s.t, s.allAnswered)
}

// finish resumes and releases all that is pending.
func (s *storm) finish(owners map[string]member) {
	s.pending()
	for _, owner := range owners {
		resumed, err := owner.Resume(s.t.Context())
		check(s.t, err)
		for _, e := range resumed {
			s.await(e.Block)
		}
	}
	for _, e := range s.pending() {
		if !e.Held {
			s.t.Errorf("%s is still %s after Resume", e.ID, e.Status)
		}
		released, err := owners[e.MSP].Release(s.t.Context(), e.ID)
		check(s.t, err)
		s.await(released.Block)
	}
	if left := s.pending(); len(left) > 0 {
		s.t.Errorf("still pending: %+v", left)
	}
}

// audit checks the invariants with none of the engine, and returns the payments
// that the pool calls committed.
func (s *storm) audit() (committed []payment) {
	paid, totals := map[string]string{}, map[string]int{}
	for _, p := range worldState[payment](s.member, "Payment") {
		if other, twice := paid[p.Invoice]; twice {
			s.t.Errorf("%s and %s both paid %s", other, p.ID, p.Invoice)
		}
		paid[p.Invoice] = p.ID
		if totals[p.Payer] += p.Amount; totals[p.Payer] > payerCap {
			s.t.Errorf("%s has paid %d, over its cap", p.Payer, totals[p.Payer])
		}
	}
	promised := map[string]bool{}
	for _, a := range s.answers {
		s.accepted[a.ID] = s.accepted[a.ID] || a.Status != "" && a.Status != client.Refused
		promised[a.ID] = promised[a.ID] || a.Status == client.Committed
	}
	for id, j := range s.jobs {
		e, err := s.Status(s.t.Context(), id)
		switch {
		case e.Status == client.Committed:
			committed = append(committed, j.Payment)
		case promised[id]:
			s.t.Errorf("%s was reported as committed, and is now %q (%v)", id, e.Status, err)
		case s.accepted[id] && (e.Status != client.Dead || e.Winner == "" || e.Winner != paid[j.Payment.Invoice]):
			s.t.Errorf("%s was accepted, and neither it nor a replacement committed: %+v (%v)", id, e, err)
		}
	}
	return committed
}

// checkThatItWasHard keeps the test from passing because nothing happened.
func (s *storm) checkThatItWasHard() {
	var unknown, twice, over, reissued int
	for _, a := range s.answers {
		switch {
		case a.Unknown:
			unknown++
		case strings.Contains(a.Reason, "paid_twice"):
			twice++
		case strings.Contains(a.Reason, "over_cap"):
			over++
		case s.jobs[a.ID].Replaces != "" && s.accepted[a.ID]:
			reissued++
		}
	}
	s.t.Logf("%d jobs, %d answers: %d unknown, %d refused as paid twice, %d as over the cap, %d reissues admitted",
		len(s.jobs), len(s.answers), unknown, twice, over, reissued)
	if min(unknown, twice, over, reissued) == 0 {
		s.t.Error("the faults and the rules were not all put to the test")
	}
}
