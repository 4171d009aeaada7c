package scalar

import (
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/model"
)

// Package sqltest compares all that should agree with PostgreSQL. These tests need no server.

// typed reads a value that is written as its type, a colon and its text.
func typed(t *testing.T, written string) (Type, Value) {
	t.Helper()
	words, text, _ := strings.Cut(written, ":")
	if words == "" {
		return Unknown, NewText(text)
	}
	target, err := ParseType(words, nil, "")
	if err != nil {
		t.Fatal(err)
	}
	return target.Type, read(target, text)
}

// evaluate makes a call that is written as a name and typed values, with | between them.
func evaluate(t *testing.T, call string) (Value, error) {
	t.Helper()
	parts := strings.Split(call, "|")
	types, values := make([]Type, len(parts)-1), make([]Value, len(parts)-1)
	for i, part := range parts[1:] {
		types[i], values[i] = typed(t, part)
	}
	f, err := Resolve(parts[0], types)
	if err != nil {
		return Value{}, err
	}
	for i := range values {
		cast, err := Cast(types[i], Target{Type: f.Parameters[i]})
		if err != nil {
			t.Fatal(err)
		}
		values[i] = Call(cast, values[i:i+1])
	}
	return Call(f, values), nil
}

func TestCalls(t *testing.T) {
	for call, want := range map[string]string{
		"+|bigint:9223372036854775807|int:1":                       "9223372036854775808",
		"-|bigint:-9223372036854775808":                            "9223372036854775808",
		"/|bigint:-9223372036854775808|int:-1":                     "9223372036854775808",
		"*|numeric:1.10|numeric:-2.0":                              "-2.200",
		"/|int:-7|int:2":                                           "-3",
		"/|numeric:10|int:4":                                       "2.5000000000000000",
		"/|numeric:2|:3":                                           "0.66666666666666666667",
		"%|numeric:-7.5|int:2":                                     "-1.5",
		"%|int:1|int:0":                                            "fault: division by zero",
		"round|numeric:-2.5":                                       "-3",
		"round|numeric:1250|int:-2":                                "1300",
		"round|numeric:1|bigint:-99999999999999999999":             "0",
		"floor|numeric:-0.1":                                       "-1",
		"upper|text:école":                                         `"éCOLE"`,
		"substring|text:héllo|int:0|int:3":                         `"hé"`,
		"right|text:héllo|bigint:-99999999999999999999":            `""`,
		"like|text:50%|:%#%|:#":                                    "true",
		"ilike|text:Straße|:s%_E":                                  "true",
		"+|date:2024-01-31|interval:1 month":                       "2024-02-29 00:00:00",
		"+|date:2024-01-31|bigint:99999999999999999999":            "fault: a date or timestamp is out of range",
		"-|date:2024-03-01|:2024-02-01":                            "29",
		"-|timestamp:2024-03-01|timestamp:2024-03-02 00:00:00.5":   "-1 days -00:00:00.5",
		"+|timestamptz:2024-03-01 00:00:00.000000001|:1 hour":      "2024-03-01 01:00:00.000000001+00",
		"*|interval:1 month|numeric:1e100":                         "fault: an interval is out of range",
		"at time zone|timestamptz:2024-07-01 12:00Z|:europe/paris": "2024-07-01 14:00:00",
		"at time zone|timestamp:2024-03-10 02:30|:America/Toronto": "2024-03-10 07:30:00+00",
	} {
		if got, err := evaluate(t, call); err != nil || got.String() != want {
			t.Errorf("%s is %v, %v; want %s", call, got, err, want)
		}
	}
}

func TestRefusalsSayWhy(t *testing.T) {
	for call, want := range map[string]string{
		"now":                     "NOW reads the clock",
		"current_date":            "use a timestamp in the rows",
		"random":                  "RANDOM gives a random value",
		"ifnull|int:1|int:2":      "use COALESCE",
		"soundex|text:a":          "the function SOUNDEX is not supported",
		"+|text:a|int:1":          "the operator + cannot take text and integer",
		"round":                   "must be 1 or 2, not 0",
		"+|date:2024-01-01|:1":    "could mean several things",
		"date|:today":             "reads the clock",
		"abs|numeric:1e999999999": "has more than 16383 digits",
		"at time zone|timestamp:2024-01-01|:Local": "is not a time zone",
	} {
		v, err := evaluate(t, call)
		got := v.Fault()
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %q, want %q", call, got, want)
		}
	}
}

func TestTheEmbeddedZonesAreWhole(t *testing.T) {
	if all, err := readZones(); err != nil || len(all) < 500 {
		t.Errorf("read %d zones: %v", len(all), err)
	}
}

func TestValuesThatKeepGrowingBecomeFaults(t *testing.T) {
	square := func(v Value) Value { return Multiply(v, v) }
	double := func(v Value) Value { return concatenate(v, v) }
	spread := func(v Value) Value { return replace(v, NewText("a"), v) }
	for i, grow := range []func(Value) Value{square, double, spread} {
		v := []Value{NewInt(3), NewText("a"), NewText("aa")}[i]
		for step := 0; !v.IsFault(); step++ {
			if v = grow(v); step > 22 {
				t.Fatalf("case %d is still growing", i)
			}
		}
	}
	if v := like(strings.Repeat("a", 1<<16), "%"+strings.Repeat("a", 1<<15)+"b", "", false); !v.IsFault() {
		t.Errorf("a quadratic match is %v", v)
	}
	if v := like(strings.Repeat("a", 1<<16), strings.Repeat("%a", 1<<10)+"b", "", false); v.IsFault() || v.Bool() {
		t.Errorf("a match with many %% is %v", v)
	}
}

func stored(t *testing.T, of model.Type, text string) model.Value {
	t.Helper()
	v, err := model.ParseValue(of, text)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestStoredValuesComeBack(t *testing.T) {
	for of, texts := range map[model.Type]string{
		model.String: "|é", model.Int: "-9223372036854775808|0", model.Bool: "true|false",
		model.Decimal:   "5|-0.05|123456789012345678|1e99|-1e-100",
		model.Timestamp: "0000-01-01|1969-12-31T23:59:59.999999999Z", model.Date: "0000-02-29|9999-12-31",
		model.Time: "24:00|09:30:00.000000001", model.UUID: "123e4567-e89b-12d3-a456-426614174000",
	} {
		for text := range strings.SplitSeq(texts, "|") {
			want, column := stored(t, of, text), model.Column{Type: of}
			v := FromModel(want, column)
			if got, ok := ToModel(v, column); !ok || got != want || ExportAs(v, TypeOf(column)) != want {
				t.Errorf("%v came back as %v, and is exported as %v", want, got, ExportAs(v, TypeOf(column)))
			}
		}
	}
	if got := FromModel(stored(t, model.Decimal, "1.1"), model.Column{Precision: 5, Scale: 2}).Text(); got != "1.10" {
		t.Errorf("1.1 in NUMERIC(5, 2) is shown as %s", got)
	}
}

func TestOnlyAnEqualValueIsStored(t *testing.T) {
	_, noon := typed(t, "timestamp:2024-01-01 12:00")
	third := Divide(NewInt(1), NewInt(3))
	for of, v := range map[model.Type]Value{
		model.Int: newDecimal(15, 1), model.Decimal: third, model.Date: noon, model.String: NewInt(1), model.Bool: {},
	} {
		if got, ok := ToModel(v, model.Column{Type: of}); ok {
			t.Errorf("%v is stored as the %s %v", v, of, got)
		}
	}
	if got, ok := ToModel(Multiply(third, NewInt(6)), model.Column{Type: model.Int}); !ok || got.Int64() != 2 {
		t.Errorf("six thirds are stored as %v", got)
	}
	if got := Export(NewText(strings.Repeat("é", 1<<16))).Text(); !strings.HasSuffix(got, "é...") {
		t.Errorf("a long text is exported as %d bytes", len(got))
	}
}

func TestTheInnerLoopDoesNotAllocate(t *testing.T) {
	amount, at, id := stored(t, model.Decimal, "-12.5"), stored(t, model.Timestamp, "2024-01-01T09:30:00Z"), stored(t, model.UUID, strings.Repeat("a", 32))
	toDate, err := Cast(TimestampTZ, Target{Type: Date})
	if err != nil {
		t.Fatal(err)
	}
	key, arguments, total := make([]byte, 0, 64), make([]Value, 1), NewInt(0)
	allocations := testing.AllocsPerRun(10, func() {
		v := FromModel(amount, model.Column{Scale: 2})
		if arguments[0] = FromModel(at, model.Column{}); Compare(v, total) != 0 {
			total = Add(total, Multiply(Negate(v), NewInt(3)))
		}
		key = AppendKey(AppendKey(AppendKey(key[:0], total), Call(toDate, arguments)), FromModel(id, model.Column{}))
	})
	if allocations != 0 {
		t.Errorf("a row costs %v allocations", allocations)
	}
}
