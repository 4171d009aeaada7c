package model_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

// What is accepted is JSON to another parser too, and comes back the same from its
// JSON, its text and its stored form. So does anything accepted as a stored form.
func FuzzTransaction(f *testing.F) {
	schema, err := lang.ParseSchema("", "relation A(s string, i int, d decimal, b bool, t timestamp). relation N(d decimal). "+
		"relation O(s string?, d date?, t time?, u uuid?).")
	if err != nil {
		f.Fatal(err)
	}
	f.Add([]byte(`{"id": "T1", "rows": {"A": [["\u00e9", -5, "120.50", true, "2027-01-15T09:30:00.5+01:00"]], "N": [{"d": -1.5e-3}, ["1e99"]]}}`))
	f.Add([]byte(`{"rows": {"A": [{"s": "", "i": "1e3", "d": 0, "b": "FALSE", "t": "0000-01-01"}], "_Reference": [["m", "r", "d"]]}}`))
	f.Add([]byte("\x01\x01a\x03\x041.25\x04\x01\x01\x05\x0c\x80\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"))
	f.Add([]byte(`{"rows": {"O": [[], [null, "2027-01-15"], {"t": "09:30:00.5", "u": "123e4567-e89b-12d3-a456-426614174000"}]}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		var stored model.Row
		if stored.UnmarshalBinary(data) == nil {
			checkRowComesBack(t, stored)
		}
		tx, err := schema.ParseTransaction(data)
		if _, placed := errors.AsType[*model.InputError](err); placed {
			return
		} else if err != nil || !json.Valid(bytes.TrimPrefix(data, []byte("\uFEFF"))) {
			t.Fatalf("got %v and %v", tx, err)
		}
		written, err := tx.MarshalJSON()
		if err != nil {
			t.Fatal(err)
		}
		if again, err := schema.ParseTransaction(written); err != nil || again.ID != tx.ID || !slices.Equal(again.Rows, tx.Rows) {
			t.Fatalf("%v came back from %s as %v (%v)", tx, written, again, err)
		}
		for _, fact := range tx.Rows {
			checkRowComesBack(t, fact.Row)
		}
	})
}

func checkRowComesBack(t *testing.T, row model.Row) {
	t.Helper()
	var again model.Row
	if stored, _ := row.MarshalBinary(); again.UnmarshalBinary(stored) != nil || again != row {
		t.Fatalf("%q is not a stored row", stored)
	}
	for _, v := range row.AppendValues(nil) {
		if v.IsNull() {
			continue
		}
		if again, err := model.ParseValue(v.Type(), v.Text()); err != nil || again != v || v.Compare(again) != 0 {
			t.Fatalf("%v came back as %v (%v)", v, again, err)
		}
	}
}
