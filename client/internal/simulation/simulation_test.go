// Package simulation_test gives the same random commands to the SDK, on the embedded
// ledger over a faulty network, and to a small model that is written from the
// definitions and uses none of the engine.
package simulation_test

import (
	"flag"
	"maps"
	"slices"
	"strings"
	"testing"
)

var (
	histories = flag.Int("histories", enough, "the number of histories")
	firstSeed = flag.Int("first-seed", 0, "the seed of the first history")
	failures  = flag.Int("failures", 1, "the number of failing histories at which to stop")
)

// enough is the number of histories in which all that is expected must occur.
const enough = 600

func TestHistoriesKeepTheInvariants(t *testing.T) {
	simulate(t, func(t *testing.T, r *runner) {
		for seed, failed := *firstSeed, 0; seed < *firstSeed+*histories && failed < *failures; seed++ {
			if h := r.run(seed); h.breach != "" {
				failed++
				t.Errorf("seed %d fails, %s", seed, r.report(h))
			}
		}
		if t.Failed() {
			return
		}
		for _, kind := range slices.Sorted(maps.Keys(r.tally)) {
			t.Logf("%8d %s", r.tally[kind], kind)
		}
		for _, kind := range expected() {
			if r.tally[kind] == 0 && *histories >= enough {
				t.Errorf("in no history: %s", kind)
			}
		}
	})
}

func TestAHistoryGoesTheSameWayOnALedgerOfItsOwn(t *testing.T) {
	simulate(t, func(t *testing.T, r *runner) {
		for seed := *firstSeed; seed < *firstSeed+*histories/30; seed++ {
			h := r.run(seed)
			if again := r.replay(h.book, h.script); !slices.Equal(again.transcript, h.transcript) {
				t.Errorf("seed %d:\n%sgave %q\nand then %q", seed, h.script, h.transcript, again.transcript)
			}
		}
	})
}

func TestTheModelNoticesADefenceThatIsOffAndShrinksTheHistory(t *testing.T) {
	for symptom, tamper := range map[string]func(command) command{
		"forced": func(c command) command {
			c.force = true
			return c
		},
		"invariant 1": func(c command) command {
			if c.verb == reissue {
				c.verb = submit
			}
			return c
		},
	} {
		simulate(t, func(t *testing.T, r *runner) {
			r.tamper = tamper
			for seed := range 20 {
				if h := r.run(seed); strings.Contains(h.breach, symptom) {
					if short := r.shrink(h); len(short.script) > 3 {
						t.Errorf("it was shrunk only to\n%s", short.script)
					}
					return
				}
			}
			t.Errorf("no history fails with %q", symptom)
		})
	}
}

// expected returns the kinds of command, fault and outcome that a run must have.
func expected() []string {
	kinds := []string{
		"candidate: blameless", "candidate: repaying", "candidate: harmful", "verdict: safe", "verdict: at_risk", "verdict: violated",
		"outcome: committed", "outcome: held", "outcome: queued", "outcome: dead", "outcome: unknown", "outcome: it is on the ledger already",
		"outcome: refused for rule", "outcome: refused for conflict", "outcome: refused for missing_target",
		"outcome: refused for in_use", "outcome: refused for already_committed",
		"outcome: a repeat finds it pending", "outcome: a repeat finds it committed", "outcome: a repeat finds it replaced", "outcome: a repeat is dead",
		"outcome: judged again and held back", "outcome: Resume holds an entry back",
		"a repeat is under another id", "a pending entry is made an override", "a later override does not hold an entry back", "a dry run is compared",
		"a replacement commits", "a replaced entry is sent when asked for", "an entry is sent without being named", "an entry dies with its supplier",
		"an entry that is not held is replaced by a sibling", "a repeat meets a tombstone",
		"a late envelope is valid", "a late envelope is invalid", "parallel requests", "ids collide", "a status comes from the ledger",
		"a caller outwaits a lagging peer", "a caller gives up on a lagging peer",
		"a restore loses an entry", "a live process puts an entry back", "init loads a pending entry", "init records an override",
	}
	for _, v := range verbs {
		kinds = append(kinds, "command: "+string(v))
	}
	for _, f := range faults {
		kinds = append(kinds, string(f))
	}
	return kinds
}
