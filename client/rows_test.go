package client_test

import (
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/apd/v3"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
)

type stamped struct{ At time.Time }

type reading struct {
	stamped
	Name    string `foresee:"text"`
	BigInt  int64
	Amount  apd.Decimal
	Final   *bool
	Comment string `foresee:"-"`
}

func newReadings(t *testing.T) *world {
	t.Helper()
	w := newWorld(t)
	succeed(t, w.DefineSchema(t.Context(), "schema.dl",
		"relation Reading(text string, big_int int, amount decimal, final bool, at timestamp). key Reading(text). relation One(x int)."))
	return w
}

func TestValuesComeBackExactly(t *testing.T) {
	w, ctx := newReadings(t), t.Context()
	amount, _, err := apd.NewFromString("123456789012345678901.234567891")
	succeed(t, err)
	var sent []reading
	for _, text := range []string{"", "a\x00b", "a\x00c", "_leading", "\U0010FFFF", "'; DROP TABLE rows_1; --"} {
		sent = append(sent, reading{stamped{time.Date(2027, 1, 2, 3, 4, 5, 6, time.UTC)}, text, 9007199254740993, *amount, new(true), ""})
	}
	is(client.Committed)(w.Submit(ctx, client.Structs("Reading", sent...)))(t)
	got := map[string]reading{}
	for _, r := range must(client.Read[reading](ctx, w.Client, "Reading"))(t) {
		got[r.Name] = r
	}
	for _, want := range sent {
		if r := got[want.Name]; !r.At.Equal(want.At) || r.BigInt != want.BigInt || r.Amount.Cmp(&want.Amount) != 0 || !*r.Final {
			t.Errorf("got %+v, want %+v", r, want)
		}
	}
	report := must(w.Check(ctx, client.WithRules("", `deny a :- Reading(text: "a\u0000b"). deny b :- Reading(text: "a").`)))(t)
	equal(t, "verdicts", []dcsat.Verdict{report.Results[0].Verdict, report.Results[1].Verdict}, []dcsat.Verdict{dcsat.Violated, dcsat.Safe})
}

func TestAStructThatDoesNotFitIsExplained(t *testing.T) {
	w := newReadings(t)
	for want, content := range map[string]client.Rows{
		"floats are not exact":             client.Structs("One", struct{ X float64 }{1}),
		"no column for the field Y":        client.Structs("One", struct{ X, Y int }{}),
		"no exported field for":            client.Structs("One", struct{}{}),
		"it is a bool":                     client.Structs("One", struct{ X bool }{}),
		"must be a struct":                 client.Structs("One", 5),
		"One row 2":                        client.Structs("One", struct{ X uint64 }{1}, struct{ X uint64 }{1 << 63}),
		"field Final: it is nil":           client.Structs("Reading", reading{}),
		"UTF-8":                            client.Structs("Reading", reading{Name: "\xff", Final: new(false)}),
		`the schema has no relation "Two"`: client.Structs("Two", struct{ X int }{}),
	} {
		if _, err := w.Submit(t.Context(), content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	is(client.Committed)(w.Submit(t.Context(), client.Structs("One", struct{ X int }{300})))(t)
	if _, err := client.Read[struct{ X int8 }](t.Context(), w.Client, "One"); err == nil || !strings.Contains(err.Error(), "out of range") {
		t.Errorf("reading into too small a field: %v", err)
	}
}
