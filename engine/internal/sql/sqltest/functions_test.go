package sqltest_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
)

var callsPerForm = flag.Int("calls", 8, "how many calls of each form of each function to compare with PostgreSQL")

// samples has awkward values of each type, with | between them.
var samples = map[scalar.Type]string{
	scalar.Bool:    "true|false",
	scalar.Int:     "0|1|-1|2|3|-3|7|12|31|100|-250|2024",
	scalar.BigInt:  "0|1|-2|5|10000|-99999|3000000000",
	scalar.Numeric: "0|0.00|1|-1|0.5|-0.5|2.5|-2.50|1.005|0.0001234|12.345|9999.9999|10000|-123456789.123456789|123456789012345678901234.5|0.0000000000000000000007",
	scalar.Text:    `|a|A|ab|b| ab |abcabc|Éé|é|%|_|a%|%b%|a_c%|%\%|%a%c|x,y,,z|,|#|a#%|x%`,
	scalar.UUID:    "123e4567-e89b-12d3-a456-426614174000",
	scalar.Date:    "2024-02-29|2023-01-31|2021-01-03|2000-12-31|1969-12-31|0001-01-01|0044-03-15 BC|9999-12-31",
	scalar.Time:    "00:00|09:30:15|23:59:59.999999|12:00:00.5|24:00",
	scalar.Timestamp: "2024-03-10 02:30|2024-11-03 01:30|2024-01-31 23:59:59.75|1999-12-31 23:59:59.5|1969-07-20 20:17:40.25|" +
		"2100-07-01|0001-01-01|0101-06-01 12:00 BC",
	scalar.TimestampTZ: "2024-03-31 01:00Z|2024-10-27 00:59:59.5Z|2024-02-29 23:30-05|1960-01-01 00:00:00.125+05:30|2050-06-01 12:00Z",
	scalar.Interval:    "0|1 day|-1 day|1 mon|-14 mons 3 days|1 year 2 mons -3 days 04:05:06.5|36:00|-00:00:00.25|30 days|1234 years|-1 day +02:00",
}

// readings has texts to read as each type, of which some are wrong.
var readings = map[scalar.Type]string{
	scalar.Bool:    "t|TRUE| yes |on|1|0|of|o|n|fals|2||trues",
	scalar.Int:     "1| -12 |+7|007|1.0|1e3||-|1 2|x",
	scalar.Numeric: "1.50|-.5|5.|1e3|1.25E-3|12.50e+1|-0.0|.|1e|1e+|e3|1,5|--1|1e999999999|1234567890123456789.0123",
	scalar.UUID:    "{123E4567-E89B-12D3-A456-426614174000}|123e4567e89b12d3a456426614174000|123e4567|",
	scalar.Date:    "2024-1-5|20240105|2024/01/05|2023-02-29|2024-13-01|0000-01-01|2024-01-05 23:30-08|2024-01-05T24:00|2024-01|2024-01-05x|12345-01-01|",
	scalar.Time:    "9:5|9:30 PM|12:15 am|13:00 PM|24:00:01|23:60|23:59:60|10:00+02|2024-01-05 10:11:12|2024-01-05|10|",
	scalar.TimestampTZ: "2024-01-05|2024-01-05T09:30:00Z|2024-01-05 09:30+0530|2024-01-05 09:30:00.5 -8|2024-07-05 09:30 Europe/Paris|" +
		"2024-01-05 09:30 EST|2024-01-05 24:00|2024-01-05 25:00|2024-01-05 09:30 Mars/Olympus|2024-01-05 09:30+16|2024-01-05 09|09:30",
	scalar.Timestamp: "2024-01-05 09:30+02|2024-01-05t09:30|2024-01-05  9:30 pm",
	scalar.Interval: "90|1.5 years|1.5 months|1.5 weeks|-1.25 days|2 HOURS 30 mins|1d 2h|@ 1 day 2 hours ago|3 4:05:06|-1:30|100:00:00.5|" +
		"500 ms|7 us|1 decade 1 century|P1Y2M3DT4H5M6.5S|PT36H|P2W|1 day 1 day|day|1 fortnight|1 2|P||9999999999 years",
}

// operand is a value, with SQL that gives it.
type operand struct {
	value scalar.Value
	sql   string
}

func quoted(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func operands(t *testing.T, of scalar.Type, texts string) (all []operand) {
	t.Helper()
	read, err := scalar.Cast(scalar.Text, scalar.Target{Type: of})
	succeed(t, err)
	for text := range strings.SplitSeq(texts, "|") {
		all = append(all, operand{read.Apply([]scalar.Value{scalar.NewText(text)}), fmt.Sprintf("CAST(%s AS %s)", quoted(text), of)})
	}
	return all
}

// agree checks a value and its type. It passes over what differs on purpose: PostgreSQL's
// integers overflow, some of its functions take only small ones, and some give floats.
func (pg postgres) agree(t *testing.T, sql string, got scalar.Value, gotType scalar.Type) (compared bool) {
	t.Helper()
	result, err := pg.run(fmt.Sprintf("SELECT (%s)::text, pg_typeof(%[1]s)::text", sql))
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		const misuse, overflow = "42", "22003"
		if strings.HasPrefix(refusal.Code, misuse) && strings.Contains(sql, "bigint") || refusal.Code == overflow {
			return false
		}
		if !got.IsFault() {
			t.Errorf("%s is %v, but PostgreSQL says: %s", sql, got, refusal.Message)
		}
		return true
	}
	succeed(t, err)
	want, wantType := string(result.Rows[0][0]), strings.TrimSuffix(string(result.Rows[0][1]), " without time zone")
	wantType = strings.NewReplacer("double precision", "numeric", "character varying", "text", "character", "text").Replace(wantType)
	if string(result.Rows[0][1]) == "double precision" && len(want) > 15 {
		return false
	}
	if got.IsFault() || got.Text() != want || gotType.String() != wantType {
		t.Errorf("%s is the %s %v, but in PostgreSQL the %s %q", sql, gotType, got, wantType, want)
	}
	return true
}

// typeLists returns every list of so many types.
func typeLists(length int) [][]scalar.Type {
	if length == 0 {
		return [][]scalar.Type{nil}
	}
	var lists [][]scalar.Type
	for _, list := range typeLists(length - 1) {
		for last := scalar.Bool; last <= scalar.Interval; last++ {
			lists = append(lists, append(slices.Clone(list), last))
		}
	}
	return lists
}

func callText(name string, arguments []string) string {
	switch {
	case !slices.Contains([]string{"+", "-", "*", "/", "%", "||", "like", "ilike", "at time zone"}, name):
		return name + "(" + strings.Join(arguments, ", ") + ")"
	case len(arguments) == 1:
		return name + arguments[0]
	}
	return arguments[0] + " " + name + " " + strings.Join(arguments[1:], " ESCAPE ")
}

func TestFunctionsAgreeWithPostgreSQL(t *testing.T) {
	pg, random := connect(t), rand.New(rand.NewPCG(1, 1)) //nolint:gosec // Tests are seeded.
	const names = "+,-,*,/,%,||,like,ilike,at time zone,mod,div,abs,sign,round,trunc,floor,ceil,ceiling,lower,upper,btrim,ltrim," +
		"rtrim,length,char_length,character_length,octet_length,substring,substr,left,right,strpos,starts_with,replace,split_part,date,make_date"
	for name := range strings.SplitSeq(names, ",") {
		compared := 0
		for _, types := range slices.Concat(typeLists(1), typeLists(2), typeLists(3)) {
			f, err := scalar.Resolve(name, types)
			for i := 0; err == nil && i < *callsPerForm; i++ {
				texts, values := randomArguments(t, random, f, types)
				if pg.agree(t, callText(name, texts), scalar.Call(f, values), f.Result) {
					compared++
				}
			}
		}
		if compared == 0 {
			t.Errorf("no call of %s was compared", name)
		}
	}
}

func randomArguments(t *testing.T, random *rand.Rand, f *scalar.Function, types []scalar.Type) (texts []string, values []scalar.Value) {
	t.Helper()
	for i, from := range types {
		choices := samples[from]
		if f.Name == "at time zone" && i == 1 && from == scalar.Text {
			choices = "UTC|America/New_York|europe/paris|Asia/Kolkata|Australia/Lord_Howe|CET|EST|PDT|+03:00|UTC-5|Nowhere"
		}
		if f.Result == scalar.Interval && from == scalar.Numeric {
			choices = "0|0.5|-2.5|0.1|1.25|7|-0.75" // PostgreSQL makes it a float.
		}
		all := operands(t, from, choices)
		chosen := all[random.IntN(len(all))]
		cast, err := scalar.Cast(from, scalar.Target{Type: f.Parameters[i]})
		succeed(t, err)
		texts, values = append(texts, chosen.sql), append(values, cast.Apply([]scalar.Value{chosen.value}))
	}
	return texts, values
}

func TestTextIsReadAsInPostgreSQL(t *testing.T) {
	pg := connect(t)
	for of, texts := range readings {
		for _, o := range operands(t, of, texts) {
			pg.agree(t, o.sql, o.value, of)
		}
	}
	for unit := range strings.FieldsSeq("year month day hour minute second") {
		target, err := scalar.ParseType("interval", nil, unit)
		succeed(t, err)
		cast, err := scalar.Cast(scalar.Unknown, target)
		succeed(t, err)
		for _, text := range []string{"3", "-1.5", "14 months 2 days 03:04:05.5"} {
			pg.agree(t, "INTERVAL "+quoted(text)+" "+unit, cast.Apply([]scalar.Value{scalar.NewText(text)}), scalar.Interval)
		}
	}
}

func TestCastsAgreeWithPostgreSQL(t *testing.T) {
	pg := connect(t)
	targets := map[string][]int{
		"boolean": nil, "integer": nil, "numeric": nil, "decimal": {30, 2}, "dec": {30}, "text": nil, "varchar": {3}, "char": {4},
		"date": nil, "time": {1}, "timestamp": {0}, "timestamptz": nil, "interval": {0},
	}
	for words, modifiers := range targets {
		target, err := scalar.ParseType(words, modifiers, "")
		succeed(t, err)
		if modifiers != nil {
			words += strings.NewReplacer("[", "(", " ", ", ", "]", ")").Replace(fmt.Sprint(modifiers))
		}
		for from, texts := range samples {
			cast, err := scalar.Cast(from, target)
			if err != nil {
				continue
			}
			for _, o := range operands(t, from, texts) {
				pg.agree(t, o.sql+"::"+words, cast.Apply([]scalar.Value{o.value}), cast.Result)
			}
		}
	}
}

func TestFieldsAgreeWithPostgreSQL(t *testing.T) {
	pg := connect(t)
	const fields = "epoch microseconds milliseconds second minute hour day dow isodow doy week month quarter year isoyear decade century millennium"
	forms := map[string]string{"extract": "EXTRACT(%s FROM %s)", "date_part": "date_part('%s', %s)", "date_trunc": "date_trunc('%s', %s)"}
	for name, form := range forms {
		for field := range strings.FieldsSeq(fields) {
			for of := scalar.Date; of <= scalar.Interval; of++ {
				f, err := scalar.ResolveField(name, field, of)
				for _, o := range operands(t, of, samples[of]) {
					switch sql := fmt.Sprintf(form, field, o.sql); {
					case err == nil:
						pg.agree(t, sql, f.Apply([]scalar.Value{o.value}), f.Result)
					case of != scalar.Time: // PostgreSQL truncates a time as an interval.
						pg.agree(t, sql, scalar.NewFault(err.Error()), scalar.Unknown)
					}
				}
			}
		}
	}
}
