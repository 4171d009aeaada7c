package dcsat_test

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// fataler is the part of a test that package rapid also has.
type fataler interface {
	Context() context.Context
	Fatalf(format string, args ...any)
}

// text is a database as it is written. The pending transactions are T1, T2, ...
type text struct {
	schema, rules, state string
	pending              []string
}

func (x text) open(t fataler) (*worlds.Database, []*lang.Rule) {
	must := func(err error) {
		if err != nil {
			t.Fatalf("%v", err)
		}
	}
	schema, err := lang.ParseSchema("", x.schema)
	must(err)
	rules, err := lang.ParseRules(schema, "", x.rules)
	must(err)
	facts, err := schema.ParseRows([]byte(cmp.Or(x.state, "{}")))
	must(err)
	state, err := worlds.NewState(t.Context(), schema, facts)
	must(err)
	db := worlds.New(schema, state)
	for i, rows := range x.pending {
		facts, err := schema.ParseRows([]byte(rows))
		must(err)
		must(db.Add(model.Transaction{ID: fmt.Sprint("T", i+1), Rows: facts}))
	}
	return db, rules
}

func (x text) check(t fataler, options dcsat.Options) dcsat.Report {
	db, rules := x.open(t)
	report, err := dcsat.Check(t.Context(), db, rules, options)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return report
}

var payments = text{
	schema: `relation Member(name string, cap decimal). relation Approval(payment string).
		relation Payment(id string, payer string, amount decimal, due timestamp).
		key Payment(id). include Payment(payer) in Member(name).`,
	rules: `deny over_cap: sum(x) by (m, cap) > cap :- Payment(payer: m, amount: x), Member(m, cap).
		deny unapproved :- Payment(id: p, amount: x), x > 45, not Approval(p).
		deny late: max(d) >= "2027-02-01" :- Payment(due: d).
		deny stranger :- Payment(payer: "West").`,
	state: `{"Member": [["North", 100]], "Payment": [["p0", "North", "20.25", "2027-01-01"]]}`,
	pending: []string{
		`{"Payment": [["p1", "North", 40, "2027-01-15"]]}`,
		`{"Payment": [["p2", "North", 50, "2027-02-01"]]}`,
		`{"Payment": [["p3", "West", 1, "2027-01-15"]]}`,
	},
}

func TestFindingsReadAsSentences(t *testing.T) {
	const want = `over_cap: at_risk
  If T1 and T2 commit, sum(x) for m = "North", cap = 100 is 110.25, which is over 100; on the ledger it is 20.25.
    T1: Payment(id: "p1", payer: "North", amount: 40, due: "2027-01-15T00:00:00Z")
    T2: Payment(id: "p2", payer: "North", amount: 50, due: "2027-02-01T00:00:00Z")
unapproved: at_risk
  If T2 commits, the rule is broken for p = "p2", x = 50, with no Approval(payment: "p2").
    T2: Payment(id: "p2", payer: "North", amount: 50, due: "2027-02-01T00:00:00Z")
late: at_risk
  If T2 commits, max(d) is "2027-02-01T00:00:00Z", which is at least "2027-02-01T00:00:00Z"; on the ledger it is "2027-01-01T00:00:00Z".
    T2: Payment(id: "p2", payer: "North", amount: 50, due: "2027-02-01T00:00:00Z")
stranger: safe
`
	if got := payments.check(t, dcsat.Options{}).String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestJSONHasEmptyListsAndExactNumbers(t *testing.T) {
	x := payments
	x.rules = `deny a :- Member(_, _). deny b :- Payment(payer: "West"). deny c :- Payment(amount: x), x < 30.`
	data, err := json.Marshal(x.check(t, dcsat.Options{}))
	for _, want := range []string{
		`{"rule":"a","verdict":"violated","findings":[{"bindings":{},"witness":[],`,
		`{"rule":"b","verdict":"safe","findings":[],"more":false}`,
		`"bindings":{"x":"20.25"}`,
	} {
		if err != nil || !strings.Contains(string(data), want) {
			t.Errorf("%s (%v) lacks %s", data, err, want)
		}
	}
}

func TestLimitSaysThatThereMayBeMore(t *testing.T) {
	x := payments
	x.rules = `deny a :- Payment(id: p). deny b: count() by (p) > 0 :- Payment(id: p).`
	for limit, more := range map[int]bool{2: true, 4: false} {
		for _, result := range x.check(t, dcsat.Options{Limit: limit}).Results {
			if len(result.Findings) != min(limit, 3) || result.More != more || result.Verdict != dcsat.Violated {
				t.Errorf("limit %d: %s", limit, result)
			}
		}
	}
}

// failing is a state whose nth lookup fails.
type failing struct {
	model.State
	countdown atomic.Int64
}

var errDisk = errors.New("the disk failed")

func (f *failing) Lookup(ctx context.Context, q model.Query) ([]model.Row, error) {
	if f.countdown.Add(-1) == 0 {
		return nil, errDisk
	}
	return f.State.Lookup(ctx, q)
}

func TestAFailedLookupIsNeverAVerdict(t *testing.T) {
	for _, candidate := range []string{"", "T2"} {
		db, rules := payments.open(t)
		state := &failing{State: db.State()}
		db.SetState(state)
		for n := int64(1); ; n++ {
			state.countdown.Store(n)
			_, err := dcsat.Check(t.Context(), db, rules, dcsat.Options{Candidate: candidate})
			if state.countdown.Load() > 0 {
				break
			} else if !errors.Is(err, errDisk) {
				t.Fatalf("lookup %d failed, and Check returned %v", n, err)
			}
		}
	}
}

// pigeons is a goal that SAT needs exponential time to refute.
func pigeons(holes int) text {
	x := text{
		schema: "relation In(hole int, pigeon int). key In(hole).",
		rules:  fmt.Sprintf("deny all_housed: count_distinct(p) > %d :- In(_, p).", holes),
	}
	for i := range holes * (holes + 1) {
		x.pending = append(x.pending, fmt.Sprintf(`{"In": [[%d, %d]]}`, i%holes, i/holes))
	}
	return x
}

func TestTheDeadlineGivesUnknownAndCancellingGivesAnError(t *testing.T) {
	db, rules := pigeons(30).open(t)
	for _, budget := range []time.Duration{0, 500 * time.Millisecond} {
		ctx, cancel := context.WithTimeout(t.Context(), budget)
		report, err := dcsat.Check(ctx, db, rules, dcsat.Options{})
		cancel()
		if err != nil || report.String() != "all_housed: unknown (the time ran out)\n" {
			t.Errorf("got %s and %v", report, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := dcsat.Check(ctx, db, rules, dcsat.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRunningOutOfMemoryGivesUnknown(t *testing.T) {
	db, rules := pigeons(30).open(t)
	runtime.GC()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1))
	if report, err := dcsat.Check(t.Context(), db, rules, dcsat.Options{}); err != nil || report.String() != "all_housed: unknown (the memory ran out)\n" {
		t.Errorf("got %s and %v", report, err)
	}
}

func TestTooManyMatchesGiveUnknown(t *testing.T) {
	defer func(most int) { tuning.OpenMatches = most }(tuning.OpenMatches)
	tuning.OpenMatches = 5
	if result := pigeons(2).check(t, dcsat.Options{}).Results[0]; result.Verdict != dcsat.Unknown || !strings.Contains(result.Reason, "matches") {
		t.Errorf("got %s", result)
	}
}

func TestBadArguments(t *testing.T) {
	db, rules := payments.open(t)
	_, foreign := payments.open(t)
	for want, call := range map[string]struct {
		rules   []*lang.Rule
		options dcsat.Options
	}{
		`no pending transaction has the id "T9"`: {rules, dcsat.Options{Candidate: "T9"}},
		"the limit on findings is -1":            {rules, dcsat.Options{Limit: -1}},
		`"over_cap" was not parsed with`:         {rules: foreign},
		`"" was not parsed with`:                 {rules: []*lang.Rule{nil}},
	} {
		if _, err := dcsat.Check(t.Context(), db, call.rules, call.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// These would not end if the engine enumerated worlds or left bounds to SAT.
func TestLargeAwkwardShapes(t *testing.T) {
	const n = 2000
	schema := `relation Link(id int, parent int, amount int). key Link(id).`
	links := func(row func(i int) (id, parent, amount int)) (pending []string) {
		for i := 1; i <= n; i++ {
			id, parent, amount := row(i)
			pending = append(pending, fmt.Sprintf(`{"Link": [[%d, %d, %d]]}`, id, parent, amount))
		}
		return pending
	}
	tight := func(most int) string {
		return fmt.Sprintf("deny at: sum(a) >= %d :- Link(amount: a). deny past: sum(a) > %[1]d :- Link(amount: a).", most)
	}
	chained := schema + "include Link(parent) in Link(id)."
	for name, x := range map[string]text{
		"rivals for one key": {schema: schema, rules: tight(n), pending: links(func(i int) (int, int, int) { return 1, 0, i })},
		"pairs of rivals":    {schema: schema, rules: tight(n / 2 * (n/2 + 1)), pending: links(func(i int) (int, int, int) { return (i + 1) / 2, 0, i })},
		"a chain with both signs": {schema: chained, state: `{"Link": [[0, 0, 0]]}`, rules: tight(n/2 + 2),
			pending: links(func(i int) (int, int, int) { return i, i - 1, i%2*5 - 2 })},
		"an exact total": {schema: schema, pending: links(func(i int) (int, int, int) { return i, 0, 3 * i }),
			rules: "deny at: sum(a) = 3000003 :- Link(amount: a). deny past: sum(a) = 3000004 :- Link(amount: a)."},
	} {
		t.Run(name, func(t *testing.T) {
			if r := x.check(t, dcsat.Options{}).Results; r[0].Verdict != dcsat.AtRisk || r[1].Verdict != dcsat.Safe {
				t.Errorf("got %s and %s", r[0].Verdict, r[1].Verdict)
			}
		})
	}
}
