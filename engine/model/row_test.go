package model_test

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/model"
)

// These bytes are hashed into ledger keys and kept in mirrors, so they must never change.
func TestStoredForm(t *testing.T) {
	tests := []struct {
		kind       model.Type
		text, want string
	}{
		{model.String, "", "0100"},
		{model.String, "é\x00", "0103c3a900"},
		{model.String, strings.Repeat("a", 200), "01c801" + strings.Repeat("61", 200)},
		{model.String, strings.Repeat("a", 65536), "01808004" + strings.Repeat("61", 65536)},
		{model.Int, "7", "02088000000000000007"},
		{model.Int, "-1", "02087fffffffffffffff"},
		{model.Decimal, "-1.50", "03042d312e35"},
		{model.Decimal, "1e2", "0303313030"},
		{model.Bool, "true", "040101"},
		{model.Bool, "false", "040100"},
		{model.Timestamp, "1970-01-01T00:01:00.5Z", "050c800000000000003c1dcd6500"},
		{model.Date, "1970-01-02", "06088000000000015180"},
		{model.Time, "00:00:00.5", "0708800000001dcd6500"},
		{model.UUID, "123e4567-e89b-12d3-a456-426614174000", "0810123e4567e89b12d3a456426614174000"},
	}
	var values []model.Value
	var whole string
	for _, test := range tests {
		v := value(t, test.kind, test.text)
		if data, err := model.NewRow(v).MarshalBinary(); err != nil || hex.EncodeToString(data) != test.want {
			t.Errorf("%s %.20q is stored as %.30x (%v), want %.60s", test.kind, test.text, data, err, test.want)
		}
		values, whole = append(values, v), whole+test.want
	}
	data, _ := hex.DecodeString(whole)
	var row model.Row
	if err := row.UnmarshalBinary(data); err != nil || !slices.Equal(row.AppendValues(nil), values) {
		t.Errorf("the values end to end do not read back as their row: %v", err)
	}
}

func TestDamagedRowsAreRefused(t *testing.T) {
	for name, data := range map[string]string{
		"no length":              "\x01",
		"cut short":              "\x01\x02a",
		"an endless length":      "\x01\xff\xff\xff\xff\x01",
		"a padded length":        "\x01\x81\x00a",
		"an unknown type":        "\x09\x00",
		"a null at the end":      "\x00\x00",
		"a null with a payload":  "\x00\x01a\x04\x01\x01",
		"a date at noon":         "\x06\x08\x80\x00\x00\x00\x00\x00\xa8\xc0",
		"a time before midnight": "\x07\x08\x7f\xff\xff\xff\xff\xff\xff\xff",
		"a short uuid":           "\x08\x01a",
		"invalid UTF-8":          "\x01\x01\xff",
		"a short int":            "\x02\x01\x00",
		"an empty decimal":       "\x03\x00",
		"a word as a decimal":    "\x03\x03NaN",
		"minus zero":             "\x03\x02-0",
		"a leading zero":         "\x03\x0201",
		"a trailing zero":        "\x03\x031.0",
		"a third bool":           "\x04\x01\x02",
		"too many nanos":         "\x05\x0c\x80\x00\x00\x00\x00\x00\x00\x00\xff\xff\xff\xff",
		"a year out of range":    "\x05\x0c\xff\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00",
	} {
		var row model.Row
		if err := row.UnmarshalBinary([]byte("\x04\x01\x01" + data)); err == nil || row != (model.Row{}) {
			t.Errorf("%s was read as %v", name, row.AppendValues(nil))
		}
	}
}

func TestOnlyCanonicalBytesAreARow(t *testing.T) {
	sound, _ := model.NewRow(value(t, model.Decimal, "-10.01"), value(t, model.String, "é"), value(t, model.Bool, "true"),
		value(t, model.Int, "3"), value(t, model.Timestamp, "2027-01-15")).MarshalBinary()
	for i := range sound {
		for b := range 256 {
			data := slices.Clone(sound)
			data[i] = byte(b)
			var row model.Row
			if row.UnmarshalBinary(data) != nil {
				continue
			}
			for _, v := range row.AppendValues(nil) {
				if again, err := model.ParseValue(v.Type(), v.Text()); err != nil || again != v {
					t.Fatalf("%x was accepted, but its value %s is not canonical: %v", data, v, err)
				}
			}
			if again, _ := row.MarshalBinary(); !bytes.Equal(again, data) {
				t.Fatalf("%x is stored again as %x", data, again)
			}
		}
	}
}

func TestProjectPicksColumns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var values, want []model.Value
		for _, text := range rapid.SliceOfN(rapid.String(), 1, 20).Draw(t, "cells") {
			values = append(values, value(t, model.String, text))
		}
		columns := rapid.SliceOf(rapid.IntRange(0, len(values)-1)).Draw(t, "columns")
		for _, column := range columns {
			want = append(want, values[column])
		}
		if got := model.NewRow(values...).Project(columns); got != model.NewRow(want...) {
			t.Fatalf("got %v, want %v", got.AppendValues(nil), want)
		}
	})
}
