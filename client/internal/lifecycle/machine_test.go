package lifecycle_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
)

var (
	moving = []lifecycle.Kind{
		lifecycle.Endorse, lifecycle.Release, lifecycle.Resume, lifecycle.Send, lifecycle.SendUnasked,
		lifecycle.Abandon, lifecycle.Commit, lifecycle.Contradict, lifecycle.Spend,
	}
	noting = []lifecycle.Kind{lifecycle.Force, lifecycle.HoldBack, lifecycle.Replace, lifecycle.Share}
)

func TestTheManualHasTheTable(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/admission.md")
	if err != nil {
		t.Fatal(err)
	}
	heading := "| |"
	for _, kind := range moving {
		heading += fmt.Sprintf(" `%s` |", kind)
	}
	lines := []string{heading}
	for _, state := range lifecycle.States() {
		status := fmt.Sprintf("| `%s` | `%s`", state, state.Status())
		if state.OnHold() {
			status += ", held"
		}
		if lines = append(lines, status+" |"); state.Pending() {
			lines = append(lines, row(state))
		}
	}
	for _, line := range lines {
		if !strings.Contains(string(manual), "\n"+line) {
			t.Errorf("the manual lacks the line %s", line)
		}
	}
}

func row(state lifecycle.State) string {
	line := fmt.Sprintf("| `%s` |", state)
	for _, kind := range moving {
		switch move := state.On(kind); move.Action {
		case lifecycle.Record:
			line += fmt.Sprintf(" %s |", move.To)
		case lifecycle.Judge:
			line += fmt.Sprintf(" %s? |", move.To)
		case lifecycle.Forbid:
			line += " no |"
		default:
			line += " |"
		}
	}
	return line
}

// eachMove tries every event on every kind of entry.
func eachMove(check func(before, after lifecycle.Entry, kind lifecycle.Kind, action lifecycle.Action)) {
	for _, state := range lifecycle.States() {
		for _, basis := range []lifecycle.Basis{lifecycle.ByAdmission, lifecycle.ByForce, lifecycle.ByRegistration, lifecycle.OverObjection} {
			for _, later := range [][]string{nil, {"B"}} {
				for _, kind := range append(moving, noting...) {
					before := lifecycle.Entry{State: state, Basis: basis, ReplacedBy: later, TxID: "old"}
					after, action := lifecycle.Next(before, lifecycle.Event{Kind: kind, TxID: "new", Reason: "why", Other: lifecycle.Key{ID: "C"}, Revision: 7})
					check(before, after, kind, action)
				}
			}
		}
	}
}

func TestEveryMoveKeepsTheInvariants(t *testing.T) {
	eachMove(func(before, after lifecycle.Entry, kind lifecycle.Kind, action lifecycle.Action) {
		signs := after.State == lifecycle.Sent && after.TxID == "new"
		fromLedger := kind == lifecycle.Commit || kind == lifecycle.Contradict || kind == lifecycle.Spend && before.State.Outside()
		for invariant, broken := range map[string]bool{
			"2: only the ledger ends an entry that has had an envelope": before.State.Pending() && !after.State.Pending() && !before.State.Unendorsed() && !fromLedger,
			"2: an entry never forgets that it has had an envelope":     after.State.Unendorsed() && !before.State.Unendorsed(),
			"3: nothing but an override is signed without the judge":    signs && action != lifecycle.Judge && before.Basis != lifecycle.ByForce,
			"5: what is settled stays so":                               !before.State.Pending() && after.State != before.State,
			"5: nothing becomes refused":                                after.State == lifecycle.Refused && before.State != lifecycle.Refused,
			"6: what is replaced is not sent unasked":                   signs && before.Replaced() && kind != lifecycle.Send,
			"6: what is replaced stays so":                              before.Replaced() && !after.Replaced(),
			"an override stays on record":                               before.Basis == lifecycle.ByForce && after.Basis != lifecycle.ByForce,
			"only a recorded event changes an entry":                    action != lifecycle.Record && action != lifecycle.Judge && !after.SameProgress(before),
		} {
			if broken {
				t.Errorf("%s, but %s takes %+v to %+v", invariant, kind, before, after)
			}
		}
	})
}

func TestNotesLeaveTheStateAsItIs(t *testing.T) {
	for _, state := range lifecycle.States() {
		for _, kind := range noting {
			if move := state.On(kind); move.To != state {
				t.Errorf("%s takes %s to %s", kind, state, move.To)
			}
		}
	}
}
