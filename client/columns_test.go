package client_test

import (
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
)

func TestStructsCarryNullsDefaultsAndDates(t *testing.T) {
	type order struct {
		ID     string
		Amount string
		Note   *string
		State  sql.NullString
		Count  sql.Null[int16]
		Due    sql.NullTime
		At     *time.Time
	}
	w, ctx := newWorld(t), t.Context()
	succeed(t, w.DefineSchema(ctx, "schema.sql", `CREATE TABLE orders (id UUID PRIMARY KEY, amount NUMERIC(9, 2) NOT NULL DEFAULT 1 CHECK (amount > 0),
		note TEXT, state TEXT DEFAULT 'open', count SMALLINT, due DATE, at TIME)`))
	id := func(n int) string { return fmt.Sprintf("00000000-0000-0000-0000-%012d", n) }
	day := time.Date(2027, 1, 15, 0, 0, 0, 0, time.UTC)
	want := []order{
		{id(1), "1.10", new(""), sql.NullString{Valid: true}, sql.Null[int16]{Valid: true}, sql.NullTime{Time: day, Valid: true}, new(time.Unix(90, 5).UTC())},
		{ID: id(2), Amount: "2.00"},
		{ID: id(3), Amount: "1.00", State: sql.NullString{String: "open", Valid: true}, Due: sql.NullTime{Time: day, Valid: true}},
	}
	type brief struct {
		ID  string
		Due time.Time
	}
	inTokyo := time.Date(2027, 1, 15, 0, 0, 0, 0, time.FixedZone("", 9*60*60))
	is(client.Committed)(w.Submit(ctx, client.Structs("orders", want[:2]...).And(client.Structs("orders", brief{id(3), inTokyo}))))(t)
	got := must(client.Read[order](ctx, w.Client, "orders"))(t)
	if slices.SortFunc(got, func(a, b order) int { return strings.Compare(a.ID, b.ID) }); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}

	if _, err := client.Read[brief](ctx, w.Client, "orders"); err == nil || !strings.Contains(err.Error(), "a time.Time cannot be null") {
		t.Errorf("reading a null into a plain field: %v", err)
	}
	for want, content := range map[string]client.Rows{
		"breaks CHECK (amount > 0)": client.Structs("orders", order{ID: id(4), Amount: "0"}),
		"without rounding":          client.Structs("orders", order{ID: id(4), Amount: "0.001"}),
		"it has a time of day":      client.Structs("orders", brief{id(4), day.Add(time.Hour)}),
		"floats are not exact":      client.Structs("orders", struct{ Amount sql.NullFloat64 }{}),
		"is not nullable":           client.Structs("orders", struct{ ID sql.NullString }{}),
	} {
		if _, err := w.Submit(ctx, content); !errors.Is(err, client.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an ErrInvalid with %q", err, want)
		}
	}
}

func (w *world) committed(c *client.Client, relation string) string {
	w.t.Helper()
	s, _, err := c.Snapshot(w.t.Context())
	succeed(w.t, err)
	return describeRelation(w.t, s, relation)
}

func describeRelation(t *testing.T, s *snapshot.Snapshot, name string) string {
	t.Helper()
	var facts model.Facts
	r := s.Database.Schema().Relation(name)
	for _, row := range must(s.Database.State().Lookup(t.Context(), model.Query{Relation: r}))(t) {
		facts = append(facts, model.Fact{Relation: r, Row: row})
	}
	return describe(facts)
}

func TestRelationsGainColumnsWhileTransactionsArePending(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	const source = bankSchema + "relation Rate(day int, rate int). fd Rate(day -> rate). relation Tag(name string)."
	succeed(t, w.DefineSchema(ctx, "", source))
	is(client.Committed)(w.Submit(ctx, pay("p1", "i1", "30").And(rows(`{"Rate": [[1, 5]], "Tag": [["a"]]}`)), client.WithID("first")))(t)
	w.hold("held", pay("p2", "i2", "60"))
	w.hold("rate", rows(`{"Rate": [[2, 6]]}`))
	other := w.open("Org1MSP", client.Config{}) // It shares the mirror's file, and has read it as it was.
	equal(t, "the rates", w.committed(other, "Rate"), "Rate(day: 1, rate: 5)")

	wider := strings.NewReplacer("amount decimal)", "amount decimal, memo string?, due date?)", "cap decimal)", "cap decimal, left timestamp?)",
		"rate int)", "rate int, source string?)", "Tag(name string)", "Tag(name string, colour string?)").Replace(source)
	succeed(t, w.DefineSchema(ctx, "", wider))

	_ = fails[*client.RefusedError](w.Submit(ctx, rows(`{"Payment": [["p3", "i3", "North", 11, "over the cap"]]}`)))(t)
	is(client.Committed)(other.Submit(ctx, pay("p1", "i1", "30").And(rows(`{"Rate": [[1, 5]], "Tag": [["a"]]}`)), client.WithID("first")))(t)
	is(client.Committed)(other.Submit(ctx, rows(`{"Payment": [{"id": "p3", "invoice": "i3", "payer": "North", "amount": 10, "due": "2027-01-15"}],
		"Rate": [[1, 5, "bank"], [2, 7, "bank"]], "Tag": [["a", "red"]]}`)))(t)
	is(client.Committed)(w.Release(ctx, "held"))(t)
	w.expect("rate", client.Dead)
	equal(t, "the payments", w.paid(), []string{"p1", "p2", "p3"})

	fromBlocks := w.open("Org1MSP", client.Config{Home: t.TempDir()})
	w.committed(fromBlocks, "Rate")
	succeed(t, w.ledger.DropBlocks(ctx))
	fromPages := w.open("Org1MSP", client.Config{Home: t.TempDir()})
	exported, _, err := w.Snapshot(ctx)
	succeed(t, err)
	dir := filepath.Join(t.TempDir(), "export")
	succeed(t, exported.Write(ctx, dir))
	copied := newWorld(t)
	succeed(t, copied.Init(ctx, must(snapshot.Read(ctx, dir))(t)))
	for _, c := range []*client.Client{w.Client, other, fromBlocks, fromPages, copied.Client} {
		equal(t, "the rates", w.committed(c, "Rate"),
			`Rate(day: 1, rate: 5, source: "bank") Rate(day: 1, rate: 5, source: null) Rate(day: 2, rate: 7, source: "bank")`)
		equal(t, "the tags", w.committed(c, "Tag"), `Tag(name: "a", colour: "red") Tag(name: "a", colour: null)`)
	}
}
