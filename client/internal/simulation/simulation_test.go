package simulation_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/network/embedded"
)

var (
	schedules = flag.Int("schedules", 200, "the number of fault schedules")
	firstSeed = flag.Int("first-seed", 0, "the seed of the first schedule")
)

// perLedger is how many schedules run on one ledger, each with its own member.
const perLedger = 25

func TestNoFaultBreaksAnInvariant(t *testing.T) {
	tally := map[string]int{}
	for first := *firstSeed; first < *firstSeed+*schedules; first += perLedger {
		t.Run(fmt.Sprint("from seed ", first), func(t *testing.T) {
			for _, breach := range simulate(t, first, min(perLedger, *firstSeed+*schedules-first), nothing, tally) {
				t.Error(breach)
			}
		})
	}
	for _, event := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%7d %s", tally[event], event)
	}
	for _, event := range []string{
		"crash after admission", "crash after endorsement", "crash before sending", "crash with the envelope on its way", "crash before settlement",
		"late envelope", "duplicated envelope", "lost reply", "broken block stream", "refusal: rule", "committed reissue", "dead attempt",
	} {
		if tally[event] == 0 && *schedules >= 100 {
			t.Errorf("no schedule had a %s", event)
		}
	}
}

func TestTheSimulationNoticesADefenceThatIsOff(t *testing.T) {
	for off, symptom := range map[sabotage]string{noAdmission: "over the cap", noExclusion: "committed twice"} {
		t.Run(symptom, func(t *testing.T) {
			for first := 0; first < 200; first += perLedger {
				if slices.ContainsFunc(simulate(t, first, perLedger, off, map[string]int{}), func(breach string) bool { return strings.Contains(breach, symptom) }) {
					return
				}
			}
			t.Error("every schedule passed")
		})
	}
}

func simulate(t *testing.T, first, n int, off sabotage, tally map[string]int) (breaches []string) {
	site := newSite(t)
	processes := []*process{site.start(client.Config{}), site.start(client.Config{})}
	for seed := uint64(first); seed < uint64(first+n); seed++ {
		s := &schedule{
			site: site, name: fmt.Sprint("s", seed), sabotage: off, processes: processes, tally: tally,
			dice: rand.New(rand.NewPCG(seed, 1)), luck: rand.New(rand.NewPCG(seed, 2)), //nolint:gosec // Seeded on purpose.
		}
		s.run()
		s.finish()
		for _, breach := range s.breaches() {
			breaches = append(breaches, fmt.Sprintf("seed %d: %s", seed, breach))
		}
	}
	for _, p := range processes {
		p.stop()
	}
	return breaches
}

// finish lets everything that can still commit do so, now with no faults. It goes
// by what the pool lists, so an entry that the pool has forgotten stays behind.
func (s *schedule) finish() {
	c := s.processes[0]
	pending, err := c.Pending(s.t.Context())
	s.succeed(err)
	s.dice.Shuffle(len(pending), func(i, j int) { pending[i], pending[j] = pending[j], pending[i] })
	for _, e := range pending {
		if s.dice.IntN(2) == 0 {
			s.arrive()
		}
		if _, err := c.Release(s.t.Context(), e.ID); err != nil {
			if _, dead := errors.AsType[*client.DeadError](err); !dead {
				s.t.Fatalf("schedule %s: %v", s.name, err)
			}
		}
	}
	for len(s.inFlight) > 0 {
		s.arrive()
	}
	_, err = c.Resume(s.t.Context())
	s.succeed(err)
}

// worldState reads the payments from the chaincode, and so owes nothing to the mirror.
func (s *schedule) worldState() map[string]payment {
	contract := s.processes[0].gateway.GetNetwork(embedded.Channel).GetContract(embedded.Chaincode)
	answer, err := contract.EvaluateTransaction("ReadRows", "Payment", "10000", "")
	s.succeed(err)
	var page struct{ Rows []payment }
	s.succeed(json.Unmarshal(answer, &page))
	return byID(page.Rows)
}

func byID(payments []payment) map[string]payment {
	indexed := map[string]payment{}
	for _, p := range payments {
		indexed[p.ID] = p
	}
	return indexed
}

// breaches judges the end state. Amounts are positive and rows are never removed,
// so a rule that was broken at any time is still broken.
func (s *schedule) breaches() (found []string) {
	breach := func(format string, args ...any) { found = append(found, fmt.Sprintf(format, args...)) }
	ledger := s.worldState()
	mirrored, err := client.Read[payment](s.t.Context(), s.processes[1].Client, "Payment")
	if s.succeed(err); !maps.Equal(byID(mirrored), ledger) {
		breach("the mirror differs from the world state")
	}
	total, invoices, winners := 0, map[string]int{}, map[string]int{}
	var losers []*attempt
	for _, a := range s.attempts {
		e, err := s.processes[1].Status(s.t.Context(), a.id)
		if !errors.Is(err, client.ErrNotFound) {
			s.succeed(err)
		}
		p, paid := ledger[a.id]
		if paid {
			total += p.Amount
			invoices[p.Invoice]++
		}
		switch committed := e.Status == client.Committed; {
		case a.payment != nil && paid != committed:
			breach("%s is %q, and its being on the ledger is %t", a.id, e.Status, paid)
		case committed:
			if winners[a.chain]++; a.chain != a.id {
				s.count("committed reissue")
			}
		case e.Status == client.Dead:
			losers = append(losers, a)
			s.count("dead attempt")
		case a.accepted:
			breach("%s was accepted and then forgotten: it is %q", a.id, e.Status)
		}
	}
	for _, a := range losers {
		if winners[a.chain] == 0 {
			breach("%s is dead, and nothing in its chain committed", a.id)
		}
	}
	if total > memberCap {
		breach("the payments come to %d, which is over the cap", total)
	}
	for invoice, n := range invoices {
		if n > 1 {
			breach("%s is paid %d times", invoice, n)
		}
	}
	for chain, n := range winners {
		if n > 1 {
			breach("the payment %s committed twice", chain)
		}
	}
	return found
}
