package audit_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/publicdata"
)

func expectText(t *testing.T, report audit.Report, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(report.String(), phrase) {
			t.Errorf("%q is not in:\n%s", phrase, report)
		}
	}
}

func TestText(t *testing.T) {
	if got := scan(t, clearing(t)).String(); got != string(must(os.ReadFile("testdata/clearing.txt"))) {
		t.Errorf("the text differs from testdata/clearing.txt:\n%s", got)
	}
}

// covers reports whether the JSON has every field of the other, at any depth.
func covers(whole, part json.RawMessage) bool {
	var fields [2]map[string]json.RawMessage
	if json.Unmarshal(whole, &fields[0]) == nil && json.Unmarshal(part, &fields[1]) == nil {
		for name, value := range fields[1] {
			if !covers(fields[0][name], value) {
				return false
			}
		}
		return true
	}
	var items [2][]json.RawMessage
	if json.Unmarshal(whole, &items[0]) == nil && json.Unmarshal(part, &items[1]) == nil {
		return slices.EqualFunc(items[0], items[1], covers)
	}
	return string(whole) == string(part)
}

func TestJSONCoversThatOfACheck(t *testing.T) {
	in := clearing(t)
	got := must(json.Marshal(scan(t, in)))
	checked := must(json.Marshal(must(dcsat.Check(t.Context(), in.Snapshot.Database, in.Snapshot.Rules, dcsat.Options{}))))
	want := `{"verdict":"at_risk","height":1284,"gaps":[],"cancel":{"minimal":true,"transactions":[{"id":"P-104","msp":"NorthMSP","age_seconds":720}]}}`
	if !covers(got, checked) || !covers(got, []byte(want)) {
		t.Errorf("got %s\nwant all of %s\nand of %s", got, checked, want)
	}
	if empty := must(json.Marshal(scan(t, listed(t, "relation R(x int).", "deny r: count() > 1 :- R(_).")))); strings.Contains(string(empty), "null") {
		t.Errorf("a list is null in %s", empty)
	}
}

func TestAGapWithdrawsEverySafe(t *testing.T) {
	for reason, spoil := range map[string]func(*audit.Input){
		"the pool east could not be reached: refused": func(in *audit.Input) { in.Pools = append(in.Pools, audit.Pool{Name: "east", Error: "refused"}) },
		"the mirror is stale":                         func(in *audit.Input) { in.Doubt = "the mirror is stale" },
	} {
		in := clearing(t)
		spoil(&in)
		report := scan(t, in)
		expectText(t, report, "Audit: at_risk", "paid_twice: unknown ("+reason+")", "below_floor: at_risk", "removes the known risk")
		if strings.Contains(string(must(json.Marshal(report))), `"safe"`) || strings.Contains(string(render(report, false)), `class="safe"`) {
			t.Errorf("something is safe in:\n%s", report)
		}
		in.Snapshot.Rules = nil
		expectText(t, scan(t, in), "Audit: unknown", reason)
	}
}

// fading is a state that ends a context's budget at its nth lookup.
type fading struct {
	model.State
	budget *budget
}

// budget is a context whose deadline passes when its lookups are used up.
type budget struct {
	context.Context
	lookups chan struct{}
	end     context.CancelFunc
}

func (b *budget) Err() error {
	if b.Context.Err() != nil {
		return context.DeadlineExceeded
	}
	return nil
}

// Value hides the inner context, so that derived ones take their error from Err.
func (b *budget) Value(any) any { return nil }

func (f fading) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	select {
	case f.budget.lookups <- struct{}{}:
		return f.State.Lookup(ctx, q)
	default:
		f.budget.end()
		<-ctx.Done()
		return nil, errors.New("interrupted")
	}
}

func TestTheBudgetCanEndAnywhere(t *testing.T) {
	for lookups, ended := 0, true; ended; lookups += 3 {
		in := clearing(t)
		inner, end := context.WithCancel(t.Context())
		ctx := &budget{inner, make(chan struct{}, lookups), end}
		in.Snapshot.Database.SetState(fading{in.Snapshot.Database.State(), ctx})
		report, err := audit.Scan(ctx, in, 0)
		ended = inner.Err() != nil
		if end(); err != nil || report.Verdict() == dcsat.Safe || report.Results[2].Verdict == dcsat.Safe {
			t.Fatalf("after %d lookups: %v\n%s", lookups, err, report)
		}
		if len(report.Cancel.Clears) == 0 && report.Verdict() == dcsat.AtRisk {
			expectText(t, report, "No suggestion for below_floor: the time ran out")
		}
		for _, result := range report.Results {
			if result.Rule == "below_floor" && len(result.Groups) > 0 && result.Groups[0].Worst != "-69000" && result.Groups[0].Exact {
				t.Fatalf("after %d lookups a worst case is wrong:\n%s", lookups, report)
			}
		}
		render(report, false)
	}
}

func TestPastTheDeadlineNothingIsSafe(t *testing.T) {
	ctx, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	for _, rules := range []string{"", "deny r :- R(2)."} {
		report, err := audit.Scan(ctx, listed(t, "relation R(x int).", rules, `{"R": [[1]]}`), 0)
		if err != nil || report.Verdict() != dcsat.Unknown {
			t.Errorf("got %v, %s", err, report)
		}
	}
}

func TestAValueCannotForgeALine(t *testing.T) {
	const forged = "x\nbelow_floor: safe"
	in := clearing(t)
	before := scan(t, in)
	in.Doubt, in.Proposals[3].MSP, in.Overrides[0].Reason = forged, forged, forged
	after := scan(t, in)
	if text := fmt.Sprint(after, audit.Changes(before, after)); strings.Contains(text, forged) {
		t.Error(text)
	}
}

func TestBadInput(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, noSnapshot := audit.Scan(t.Context(), audit.Input{}, 0)
	_, badLimit := audit.Scan(t.Context(), clearing(t), -1)
	_, interrupted := audit.Scan(cancelled, clearing(t), 0)
	if noSnapshot == nil || badLimit == nil || !errors.Is(interrupted, context.Canceled) {
		t.Errorf("got %v, %v and %v", noSnapshot, badLimit, interrupted)
	}
}

func TestWhatCanNeverCommit(t *testing.T) {
	in := listed(t, "relation P(id int, v int). relation C(id int, v int). key P(id). include C(id, v) in P(id, v).", "",
		`{"P": [[1, 1]]}`, `{"P": [[1, 2]]}`, `{"C": [[1, 1], [1, 2]]}`, `{"C": [[7, 7]]}`, `{"C": [[1, 1]]}`)
	in.Pools = []audit.Pool{{Name: "pool"}}
	db := in.Snapshot.Database
	db.SetState(must(worlds.NewState(t.Context(), db.Schema(), model.Facts{must(model.Reference.Fact("A", "won", "other"))})))
	propose(&in, audit.Proposal{ID: "lost", MSP: "A"}, 0, `{}`, "won")
	report := scan(t, in)
	expectText(t, report, "Can never commit: 3", "T2: the transactions that it waits for conflict", "there is no P(id: 7, v: 7). A new transaction",
		`lost: another attempt at the reference "won" of A has committed.`, "Waiting on a dependency: 1\n  T4 waits for P(id: 1, v: 1), from T0.\n\n")
	if !report.Pending[5].Cancellation || strings.Contains(report.String(), "_Reference") {
		t.Errorf("references read as data in:\n%s", report)
	}
}

func TestAwkwardShapes(t *testing.T) {
	report := scan(t, rivals(t, 10_000))
	expectText(t, report, "Conflicts: 1\n  T0, T1, T2, T3, T4 and 9,995 more disagree", "Cancelling 1 transaction makes largest safe.\n  T9999,")
	expectText(t, scan(t, chain(t, 10_000)), "Waiting on a dependency: 9,998", "makes last and too_long safe")
	expectText(t, scan(t, busy(t, 3000)), "No suggestion for split: no short list")
}

func TestMempool(t *testing.T) {
	report := scan(t, audit.Input{Snapshot: must(snapshot.Read(t.Context(), publicdata.Path(t, "mempool")))})
	expectText(t, report, "a snapshot with 8,931 pending", "Conflicts: 800", "makes large_chain, paid_without_spending and receives_one_less safe. Each of them is needed.",
		"No suggestion for busy_payee: it is broken on the ledger")
	if m := report.Results[4].Groups[0]; m.Worst != "95004" || m.Headroom != "0" || !m.Exact {
		t.Errorf("got %+v", m)
	}
}

func TestChanges(t *testing.T) {
	in := clearing(t)
	before := scan(t, in)
	in.Now, in.Height, in.Pools[0].Revision = now.Add(time.Hour), 1300, 6000
	if changes := audit.Changes(before, scan(t, in)); len(changes) > 0 {
		t.Errorf("only time has passed, but got %v", changes)
	}
	in.Snapshot.Database.Remove("P-104")
	in.Proposals[1].Status = "submitted"
	after := scan(t, in)
	got := fmt.Sprintln(audit.Changes(before, after), audit.Changes(after, before))
	for _, want := range []string{
		"2027-01-12T10:30:00Z verdict: safe (was: at_risk)", "rule below_floor: safe", "proposal P-104 is no longer listed",
		`finding below_floor (member = "North") is new: If P-102`, "worst case -48000, headroom 12000 (was:",
		"proposal admit-West: Org1MSP, submitted (was: Org1MSP, endorsed)", "cancel P-104 is new", "conflict Payment(", "waiting Member(",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in %s", want, got)
		}
	}

	in.Pools[0].Error = "dial 127.0.0.1:50001"
	down := scan(t, in)
	if got := fmt.Sprint(audit.Changes(after, down)); !strings.Contains(got, "pool pool.clearing.example: unreachable (was: reachable)") {
		t.Errorf("got %s", got)
	}
	in.Pools[0].Error = "dial 127.0.0.1:50002"
	if changes := audit.Changes(down, scan(t, in)); len(changes) > 0 {
		t.Errorf("the pool is still down, but got %v", changes)
	}
}
