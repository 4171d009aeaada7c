package model_test

import (
	"cmp"
	"flag"
	"fmt"
	"math/big"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/model"
)

// TestMain seeds the property tests. Pass -rapid.seed to try other cases.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(2)
		}
	}
	m.Run()
}

func value(t rapid.TB, kind model.Type, text string) model.Value {
	t.Helper()
	v, err := model.ParseValue(kind, text)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestSpellingsOfAValueAreOneValue(t *testing.T) {
	tests := []struct {
		kind      model.Type
		canonical string
		others    []string
	}{
		{model.String, "", nil},
		{model.String, " a\x00\U0010FFFF ", nil},
		{model.String, strings.Repeat("x", 64<<10), nil},
		{model.Int, "0", []string{"-0", "+0", "0.00", "0e5"}},
		{model.Int, "1000", []string{"01000", "1e3", "1000.0"}},
		{model.Int, "9007199254740993", []string{"9.007199254740993e15"}},
		{model.Int, "9223372036854775807", []string{"9223372036854775807.0"}},
		{model.Int, "-9223372036854775808", []string{"-9223372036854775808.0"}},
		{model.Decimal, "0", []string{"-0", "-0.000", "0e-200", "0E200"}},
		{model.Decimal, "1.5", []string{"1.50", "+01.5", "15e-1", "0.15E+1"}},
		{model.Decimal, "-0.5", []string{"-.5"}},
		{model.Decimal, "1200", []string{"1.2e3", "1200.", "1200.00"}},
		{model.Decimal, "123456789012345678901234567890.000000000000000000000000000001", nil},
		{model.Decimal, "1" + strings.Repeat("0", 99), []string{"1e99"}},
		{model.Decimal, "0." + strings.Repeat("0", 99) + "1", []string{"1e-100"}},
		{model.Date, "2027-01-15", []string{"2027-01-15 00:00:00", "2027-01-15T00:00:00Z", "2027-01-15T00:00:00+09:00"}},
		{model.Date, "1969-12-31", []string{"1969-12-31T00:00:00-08:00"}},
		{model.Time, "09:30:00", []string{"09:30", "9:30", "09:30:00.000"}},
		{model.Time, "23:59:59.999999999", nil},
		{model.Time, "24:00:00", []string{"24:00"}},
		{model.UUID, "123e4567-e89b-12d3-a456-426614174000", []string{"123E4567E89B12D3A456426614174000", "{123e-4567-e89b12d3-a456426614174000}"}},
		{model.Bool, "true", []string{"TRUE", "True"}},
		{model.Bool, "false", []string{"FALSE"}},
		{model.Timestamp, "2027-01-15T00:00:00Z", []string{
			"2027-01-15", "2027-01-15T00:00:00", "2027-01-15 00:00:00", "2027-01-15t00:00:00.000z",
			"2027-01-15T05:30:00+05:30", "2027-01-14 19:00:00-05:00",
		}},
		{model.Timestamp, "1969-12-31T23:59:59.000000001Z", []string{"1969-12-31T23:59:59.00000000100Z"}},
		{model.Timestamp, "0000-01-01T00:00:00Z", nil},
		{model.Timestamp, "9999-12-31T23:59:59.999999999Z", nil},
	}
	for _, test := range tests {
		want := value(t, test.kind, test.canonical)
		if want.Text() != test.canonical || want.Type() != test.kind {
			t.Errorf("%s %.60q comes back as %s %.60q", test.kind, test.canonical, want.Type(), want.Text())
		}
		for _, other := range test.others {
			if got := value(t, test.kind, other); got != want {
				t.Errorf("%s %q is %s, want %s", test.kind, other, got, want)
			}
		}
		var stored model.Row
		if data, _ := model.NewRow(want).MarshalBinary(); stored.UnmarshalBinary(data) != nil || stored != model.NewRow(want) {
			t.Errorf("%s %.60q does not survive being stored", test.kind, test.canonical)
		}
	}
}

func TestInexactOrMalformedValuesAreRefused(t *testing.T) {
	tests := []struct {
		kind  model.Type
		texts []string
		want  string
	}{
		{model.String, []string{"a\xff", "\xed\xa0\x80"}, "is not valid UTF-8"},
		{model.String, []string{strings.Repeat("x", 64<<10+1)}, "65537 bytes is over the limit of 65536"},
		{model.Int, []string{"", "1.5", " 1", "0x10", "1_000", "1e-1", "١"}, "is not an int"},
		{model.Int, []string{"9223372036854775808", "-9223372036854775809", "1e19"}, "does not fit in a 64-bit int"},
		{model.Decimal, []string{"", ".", "-", "NaN", "Infinity", ".-5", "--1", "1,000", "1.2.3", "1e", "e1", "1e1.5", "$5"}, "is not a decimal"},
		{model.Decimal, []string{"1e100", "1e-101", "1e99999999999999999999"}, "has more than 100 digits"},
		{model.Decimal, []string{strings.Repeat("0", 1001)}, "1001 characters is over the limit"},
		{model.Bool, []string{"", "1", "yes"}, "is not a bool: write true or false"},
		{model.Timestamp, []string{"", "15/01/2027", "2027-02-30", "2027-01-15T09:30", "2016-12-31T23:59:60Z"}, "is not a timestamp"},
		{model.Timestamp, []string{"2027-01-15T00:00:00.0000000001Z"}, "is finer than a nanosecond"},
		{model.Timestamp, []string{"9999-12-31T23:59:59-01:00", "0000-01-01T00:00:00+01:00"}, "is outside the years"},
		{0, []string{"1"}, "unknown type"},
	}
	for _, test := range tests {
		for _, text := range test.texts {
			if v, err := model.ParseValue(test.kind, text); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("%s %.60q gives %s, %v; want %q", test.kind, text, v, err, test.want)
			}
		}
	}
}

func TestOrder(t *testing.T) {
	for kind, ascending := range map[model.Type][]string{
		model.String:    {"", "\x00", "Z", "a", "a" + strings.Repeat("z", 200), "b", "é", "\uFFFD", "😀"},
		model.Int:       {"-9223372036854775808", "-1", "0", "2", "10", "9007199254740992", "9007199254740993"},
		model.Decimal:   {"-10", "-9.99", "-1", "-0.05", "0", "0.05", "0.5", "1", "1.000000000000000000000000000001", "9", "10"},
		model.Bool:      {"false", "true"},
		model.Timestamp: {"0001-01-01", "1969-12-31T23:59:59.5Z", "1970-01-01", "2027-01-15T09:00:00+02:00", "2027-01-15T08:00:00Z", "2027-01-15T08:00:00.1Z"},
	} {
		for i, a := range ascending {
			for j, b := range ascending {
				if got := value(t, kind, a).Compare(value(t, kind, b)); got != cmp.Compare(i, j) {
					t.Errorf("%s %q against %q gives %d", kind, a, b, got)
				}
			}
		}
	}
}

func TestNumbersCompareAsRationalsDo(t *testing.T) {
	numerals := map[model.Type]*rapid.Generator[string]{
		model.Int:     rapid.StringMatching(`-?[019]{1,3}`),
		model.Decimal: rapid.StringMatching(`-?[019]{1,3}(\.[019]{1,30})?(e-?[0-3])?`),
	}
	rapid.Check(t, func(t *rapid.T) {
		draw := func() (model.Value, *big.Rat) {
			kind := rapid.SampledFrom([]model.Type{model.Int, model.Decimal}).Draw(t, "type")
			text := numerals[kind].Draw(t, "number")
			exact, _ := new(big.Rat).SetString(text)
			return value(t, kind, text), exact
		}
		a, exactA := draw()
		b, exactB := draw()
		want := exactA.Cmp(exactB)
		if got := a.Compare(b); got != want || a.Type() == b.Type() && (a == b) != (want == 0) {
			t.Fatalf("%s against %s gives %d and == gives %t, want %d", a, b, got, a == b, want)
		}
	})
}

func TestValuesAreSafeToPrint(t *testing.T) {
	got := fmt.Sprint(value(t, model.String, "Côte\x1b[2J\n"), value(t, model.Decimal, "1.50"), value(t, model.Timestamp, "2027-01-15"), model.Value{}.Type())
	if want := `"Côte\x1b[2J\n" 1.5 "2027-01-15T00:00:00Z" no type`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
