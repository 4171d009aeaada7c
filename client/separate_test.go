package client_test

import (
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
)

func (w *world) separate(request client.SeparateRequest, want separate.Outcome) separate.Result {
	w.t.Helper()
	result, _, err := w.Separate(w.t.Context(), request)
	succeed(w.t, err)
	equal(w.t, "outcome, with the reason "+result.Reason, result.Outcome, want)
	return result
}

func TestSeparationUsesReferencesAndLeavesTheKeptAlone(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	for _, id := range []string{"T1", "T2", "T3"} {
		w.hold(id, pay(id, id, "30"))
	}
	result := w.separate(client.SeparateRequest{Keep: []string{"T3"}, Exclude: []string{"T1", "T2"}, Rows: pay("own", "T1", "70")}, separate.Found)
	if len(result.Rows) != 3 || result.Rows[1].Relation != model.Reference || result.Rows[2].Relation != model.Reference {
		t.Fatalf("got %v, want the payment and two claims", result.Rows)
	}
	is(client.Committed)(w.Submit(ctx, client.Facts(result.Rows)))(t)
	w.expect("T1", client.Dead)
	w.expect("T2", client.Dead)
	is(client.Committed)(w.Release(ctx, "T3"))(t)
}

func TestAnotherOrganisationsTransactionNeedsARelation(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	is(client.Endorsed)(w.open("Org2MSP", client.Config{}).Submit(ctx, rows(`{"Member": [["South", 5]]}`), client.WithID("T1"), client.WithHold()))(t)
	w.separate(client.SeparateRequest{Exclude: []string{"T1"}}, separate.None)
	result := w.separate(client.SeparateRequest{
		Exclude: []string{"T1"}, Using: []string{"Member"},
		Fresh: func(r *model.Relation, column int) (model.Value, error) {
			return model.ParseValue(r.Columns[column].Type, "42")
		},
	}, separate.Found)
	equal(t, "rows", result.Rows[0].String(), `Member(name: "South", cap: 42)`)
	is(client.Committed)(w.Submit(ctx, client.Facts(result.Rows)))(t)
	w.expect("T1", client.Dead)
}

func TestAReferenceThatAKeptTransactionSharesIsNotUsed(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	is(client.Endorsed)(w.Reissue(ctx, []string{"T1"}, pay("p2", "i1", "60"), client.WithID("T2"), client.WithHold()))(t)
	w.separate(client.SeparateRequest{Keep: []string{"T1", "T2"}}, separate.None)
	w.separate(client.SeparateRequest{Keep: []string{"T2"}, Exclude: []string{"T1"}}, separate.None)
	result := w.separate(client.SeparateRequest{Keep: []string{"T1"}, Exclude: []string{"T2"}}, separate.Found)
	is(client.Committed)(w.Submit(ctx, client.Facts(result.Rows)))(t)
	w.expect("T2", client.Dead)
	is(client.Committed)(w.Release(ctx, "T1"))(t)
}

// Blocking the transaction that supplies a target would do for today's pending set only.
func TestExclusionOnALedgerIsPermanent(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("M", rows(`{"Member": [["South", 50]]}`))
	is(client.Queued)(w.Submit(ctx, rows(`{"Payment": [["p1", "i1", "South", 1]]}`), client.WithID("P")))(t)
	w.separate(client.SeparateRequest{Exclude: []string{"M", "P"}, MaxRows: new(1)}, separate.None)
	w.separate(client.SeparateRequest{Exclude: []string{"M", "P"}, MaxRows: new(2)}, separate.Found)
}

func TestABadSeparationIsAnError(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "1"))
	is(client.Committed)(w.Submit(ctx, pay("p2", "i2", "1"), client.WithID("T2")))(t)
	for want, request := range map[string]client.SeparateRequest{
		`no transaction has the id "T9"`: {Exclude: []string{"T9"}},
		"T2 is committed":                {Keep: []string{"T2"}},
		"both":                           {Keep: []string{"T1"}, Exclude: []string{"T1"}},
		"may not append to Notice":       {Exclude: []string{"T1"}, Using: []string{"Notice"}},
		`no relation "Nothing"`:          {Exclude: []string{"T1"}, Using: []string{"Nothing"}},
	} {
		if _, _, err := w.Separate(ctx, request); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
