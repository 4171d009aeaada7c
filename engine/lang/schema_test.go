package lang_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

const clearing = `# Members pay invoices.
relation Member(name string, cap decimal).
relation Payment(id string, invoice string, payer string, amount decimal, due timestamp).
relation Approval(payment string, approver string).
relation Flag(n int, on bool).

key Member(name).
key Payment(id).                               # a relation may have several keys, or none
fd Payment(invoice -> payer, amount).
include Payment(payer) in Member(name).
writers Member("OperatorMSP").
`

func mustSchema(t *testing.T, source string) *model.Schema {
	t.Helper()
	schema, err := lang.ParseSchema("schema.dl", source)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestSchemaHasWhatWasDeclared(t *testing.T) {
	schema := mustSchema(t, clearing)
	member := &model.Relation{
		Name:         "Member",
		Columns:      []model.Column{{Name: "name", Type: model.String}, {Name: "cap", Type: model.Decimal}},
		Dependencies: []model.Dependency{{From: []int{0}, To: []int{1}}},
		Writers:      []string{"OperatorMSP"},
	}
	payment := &model.Relation{
		Name: "Payment",
		Columns: []model.Column{
			{Name: "id", Type: model.String}, {Name: "invoice", Type: model.String}, {Name: "payer", Type: model.String},
			{Name: "amount", Type: model.Decimal}, {Name: "due", Type: model.Timestamp},
		},
		Dependencies: []model.Dependency{{From: []int{0}, To: []int{1, 2, 3, 4}}, {From: []int{1}, To: []int{2, 3}}},
		Inclusions:   []model.Inclusion{{Columns: []int{2}, Target: member, TargetColumns: []int{0}}},
	}
	flag := &model.Relation{Name: "Flag", Columns: []model.Column{{Name: "n", Type: model.Int}, {Name: "on", Type: model.Bool}}}
	for _, want := range []*model.Relation{member, payment, flag} {
		if got := schema.Relation(want.Name); !reflect.DeepEqual(got, want) {
			t.Errorf("got %#v\nwant %#v", got, want)
		}
	}
	if schema.Relation("Payment").Inclusions[0].Target != schema.Relation("Member") {
		t.Error("the inclusion's target is not the schema's own relation")
	}
}

func TestSchemaPrintsCanonicallyAndReadsBack(t *testing.T) {
	const abc = "relation A(a int, b int, c int).\n"
	tests := []struct{ name, source, want string }{
		{"constraints before their relation", "key A(a). " + abc, abc + "key A(a).\n"},
		{"columns in any order", abc + "key A(b, a).", abc + "key A(a, b).\n"},
		{"several keys", abc + "key A(b). key A(a).", abc + "key A(b).\nkey A(a).\n"},
		{"a key of every column", abc + "key A(a, b, c).", abc + "key A(a, b, c).\n"},
		{"an fd that is a key", abc + "fd A(a -> c, b). key A(a).", abc + "key A(a).\n"},
		{"an fd whose sides overlap", abc + "fd A(a -> a, b).", abc + "fd A(a -> b).\n"},
		{"an fd that says nothing", abc + "fd A(a, b -> a).", abc},
		{"an inclusion keeps its pairs", abc + "include A(a, b) in A(c, a). include A(b, a) in A(a, c).", abc + "include A(b, a) in A(a, c).\n"},
		{"one source column twice", abc + "include A(a, a) in A(b, c).", abc + "include A(a, a) in A(b, c).\n"},
		{"writers add up", abc + `writers A("X", "q\"\u00e9\n"). writers A("Y", "X").`, abc + `writers A("X", "q\"é\n", "Y").` + "\n"},
		{"no word is reserved", "relation key(in int, deny int, int int). include key(in) in key(deny).",
			"relation key(in int, deny int, int int).\ninclude key(in) in key(deny).\n"},
		{"names in any script", "relation 荷物(größe int, _x2 bool).", "relation 荷物(größe int, _x2 bool).\n"},
		{"odd spacing and comments", "relation\u00a0A (\n\ta int, # \"first.\n b int,c int) .#", abc},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			schema := mustSchema(t, test.source)
			if got := schema.String(); got != test.want {
				t.Errorf("got\n%swant\n%s", got, test.want)
			}
			if again := mustSchema(t, schema.String()); !reflect.DeepEqual(again, schema) {
				t.Errorf("it reads back as\n%s", again)
			}
		})
	}
}

func TestByteOrderMarkAndLineEndsAreHarmless(t *testing.T) {
	const faulty = "key A(x).\n# A comment ends with its line.\nrelation B(y float).\n"
	want := mustSchema(t, clearing)
	_, wantErr := lang.ParseSchema("schema.dl", faulty)
	for _, mark := range []string{"", "\uFEFF"} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			saved := func(text string) string { return mark + strings.ReplaceAll(text, "\n", end) }
			if got := mustSchema(t, saved(clearing)); !reflect.DeepEqual(got, want) {
				t.Errorf("with %q and %q the schema is\n%s", mark, end, got)
			}
			if _, err := lang.ParseSchema("schema.dl", saved(faulty)); err == nil || err.Error() != wantErr.Error() {
				t.Errorf("with %q and %q the errors are\n%v\nwant\n%v", mark, end, err, wantErr)
			}
			if rules, err := lang.ParseRules(want, "", saved("# one\ndeny a :- Flag(n, _).\n# two\ndeny b :-\nFlag(_, true).\n")); len(rules) != 2 {
				t.Errorf("with %q and %q there are %d rules: %v", mark, end, len(rules), err)
			}
		}
	}
}

// Each source is on the second line, after a sound relation, and has one fault.
func TestSchemaFaults(t *testing.T) {
	const begins = "a statement begins with one of relation, key, fd, include, writers, deny"
	tests := []struct{ source, want string }{
		{"relation", "9: the statement ends too soon; the form is relation Name(column type, ...)"},
		{"relation B(x). key B(x).", `13: unexpected ")"; the form is relation Name(column type, ...)`},
		{"relation B(x int y int).", `18: unexpected "y": expected "," or ")"`},
		{"relation B(x int. y int).", `17: unexpected ".": expected "," or ")"`},
		{"relation B(x int) key B(x).", "18: the statement needs a full stop"},
		{"relation B(x int);", `18: unexpected character ";": a statement ends with a full stop`},
		{"relation B(x float). include B(x) in A(n).", "14: unknown type float: the types are string, int, decimal, bool, timestamp, date, time and uuid"},
		{"relation B(x int, x int).", "19: B already has a column x"},
		{"relation B(é\xff int).", `13: unexpected character "\xff"`},
		{"Relation B(x int). key B(x).", `1: unexpected "Relation"; did you mean relation?`},
		{"table B(x int). key B(x).", `1: unexpected "table": ` + begins},
		{"relation A(y int).", "10: relation A is already declared"},
		{"relation a(y int). key a(y).", "10: relation A is already declared, and names must differ by more than case"},
		{"relation _B(x int). key _B(x).", "10: relation names that begin with _ are reserved"},
		{"relation " + strings.Repeat("B", 129) + "(x int).", "10: a name may have at most 128 bytes"},
		{"relation B(" + strings.Repeat("x int, ", 256) + "x int).", "10: B has 257 columns, which is over the limit of 256"},
		{"// A note. Another.", "1: a comment begins with #"},
		{"key B(n).", "5: unknown relation B; the schema has A"},
		{"key _Reference(ref).", "5: unknown relation _Reference; the schema has A"},
		{"key A(N).", "7: A has no column N; did you mean n?"},
		{"key A(n, n).", "10: column n is listed twice"},
		{"key A().", `7: unexpected ")"; the form is key Relation(column, ...)`},
		{"key A.n.", `6: unexpected ".": expected "("`},
		{"fd A(n).", `7: unexpected ")": expected "->"`},
		{"fd A(n => s).", `8: unexpected "=>": expected "->"`},
		{"fd A(n -> z).", "11: A has no column z; it has n, s"},
		{"include A(n) A(n).", `14: unexpected "A": expected "in"`},
		{"include A(n) in A(s).", "19: A.n is of type int, but A.s is of type string"},
		{"include A(n, s) in A(n).", "20: the two sides must list the same number of columns, not 2 and 1"},
		{"writers A(Org1).", `11: a writer is an MSP id in quotes, such as "Org1MSP"`},
		{`writers A("").`, `11: a writer is an MSP id in quotes, such as "Org1MSP"`},
		{"writers A('Org1').", "11: a string is written in double quotes"},
		{`writers A("Org1).`, "11: the string has no closing quote on its line"},
		{"deny r :- A(n, _).", "1: a deny rule does not belong in the schema: put it in the rules file"},
	}
	for _, test := range tests {
		schema, err := lang.ParseSchema("s.dl", "relation A(n int, s string).\n"+test.source)
		if want := "s.dl:2:" + test.want; schema != nil || err == nil || err.Error() != want {
			t.Errorf("%.60s\n got %v\nwant %s", test.source, err, want)
		}
	}
}

func TestFaultsOfAWholeText(t *testing.T) {
	var many strings.Builder
	for i := range 1001 {
		fmt.Fprintf(&many, "relation R%d(x int).\n", i)
	}
	for source, want := range map[string]string{
		"":                           "line 1, column 1: the schema declares no relation",
		"# only a comment":           "line 1, column 1: the schema declares no relation",
		"\xff\xfer\x00e\x00":         "line 1, column 1: the text is UTF-16: save it as UTF-8",
		strings.Repeat(" ", 1<<20+1): "line 1, column 1: the text has 1048577 bytes, which is over the limit of 1048576",
		many.String():                "line 1001, column 10: a schema may have at most 1000 relations",
	} {
		if _, err := lang.ParseSchema("", source); err == nil || err.Error() != want {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestAllSchemaFaultsComeAtOnceInOrder(t *testing.T) {
	_, err := lang.ParseSchema("schema.dl", `key Lot(number).
relation Lot(id string, größe float)
relation Shipment(id string lot string).
include Shipment(lot) in Lots(id).
fd Lot(id -> weight).`)
	want := `schema.dl:1:9: Lot has no column number; it has id, größe
schema.dl:2:31: unknown type float: the types are string, int, decimal, bool, timestamp, date, time and uuid
schema.dl:2:37: the statement needs a full stop
schema.dl:3:29: unexpected "lot": expected "," or ")"
schema.dl:4:26: unknown relation Lots; did you mean Lot?
schema.dl:5:14: Lot has no column weight; it has id, größe`
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestFaultsBeyondAHundredAreCounted(t *testing.T) {
	_, err := lang.ParseSchema("", strings.Repeat("key A(x).\n", 130))
	if lines := strings.Split(fmt.Sprint(err), "\n"); len(lines) != 101 || lines[100] != "and 30 more errors" {
		t.Errorf("got %d lines, ending in %q", len(lines), lines[len(lines)-1])
	}
}
