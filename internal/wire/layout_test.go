package wire_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

const (
	clearing = `relation Member(name string). relation Payment(id int, invoice string, payer string, amount decimal).
		key Payment(id). fd Payment(invoice -> payer). include Payment(payer) in Member(name). writers Member("OperatorMSP").`
	rows = `{"Payment": [[7, "inv-7", "North", "120.50"]], "Member": [["North"]]}`
	// The digest and the hashes below were worked out from docs/formats.md by a separate program.
	digest = "IT4GlZAHNQzCrUhmK6b1ifUwrODUwzbg3Rtlfrls_LQ"
)

func schemaOf(t *testing.T, source string) *model.Schema {
	t.Helper()
	schema, err := lang.ParseSchema("", source)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func appendOf(t *testing.T, schema *model.Schema, rows, references string) wire.Append {
	t.Helper()
	a, err := wire.ParseAppend(schema, rows, references, "txid")
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// These keys and values are on ledgers, so a change needs a new wire.Format.
func TestStoredKeysAndValues(t *testing.T) {
	const payment = `{"row":["7","inv-7","North","120.5"]}`
	want := []string{
		`r/_Reference/41nIuYnasjM1PqnsR2jykPaPHwC_jI6XLaEVCpPUNUI {"row":["Org1MSP","order-1","` + digest + `"]}`,
		`r/Payment/avGneJajZhJn40cZmzSjDvN41hVV4-p4sdBy-sxxX-8 ` + payment,
		`g/Payment/1/Txc6b_MOCvEhvPX_6hJ2cMUWrfTw4O-tLXWbBZ5JwTQ ` + payment,
		`r/Member/t0lDrhAeC8zDWIa2ZyviHDAlszhHG_NmoP1PJuY0RJE {"row":["North"]}`,
	}
	schema := schemaOf(t, clearing)
	plan, err := appendOf(t, schema, rows, `["order-1"]`).Plan(schema, "Org1MSP")
	var got, keys []string
	for _, w := range plan.Writes {
		got, keys = append(got, w.Key+" "+string(w.Value)), append(keys, w.Key)
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v\n%s\nwant\n%s", err, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	if slices.Sort(keys); !slices.Equal(plan.Reads, keys) {
		t.Errorf("it reads %q, want %q", plan.Reads, keys)
	}
	if got := wire.DefinitionKey(12) + " " + wire.VersionKey(12); got != "schema/0000000012 version/0000000012" {
		t.Errorf("format %d keeps the schema at %s", wire.Format, got)
	}
}

func TestKeysAreToldApart(t *testing.T) {
	for key, want := range map[string]string{"r/Payment/x": "Payment", "r/_Reference/x": "_Reference", "g/Payment/1/x": "", "schema/1": "", "r/x": ""} {
		if got, ok := wire.RowRelation(key); got != want || ok != (want != "") {
			t.Errorf("%s belongs to %q, %t", key, got, ok)
		}
	}
	if !wire.IsDefinitionKey(wire.DefinitionKey(1)) || wire.IsDefinitionKey(wire.VersionKey(1)) {
		t.Error("a definition's key is not told from a version's")
	}
}

func TestRecordsReadBackHoweverTheDatabaseFormatsThem(t *testing.T) {
	schema := schemaOf(t, clearing)
	want := appendOf(t, schema, rows, "").Rows[0]
	if got, err := wire.ParseRecord(want.Relation, []byte(`{ "row": ["7", "inv\u002d7", "North", "120.5"] }`)); err != nil || got != want {
		t.Errorf("got %v, %v", got, err)
	}
	for _, value := range []string{``, `{}`, `{"row":[7]}`, `{"row":["x","i","N","1"]}`} {
		if _, err := wire.ParseRecord(want.Relation, []byte(value)); err == nil || !strings.HasPrefix(err.Error(), "a stored row of Payment is damaged: ") {
			t.Errorf("%s gives %v", value, err)
		}
	}
}

func TestParseDefinition(t *testing.T) {
	d, schema, err := wire.ParseDefinition([]byte(`{"format":1,"version":2,"administrators":["A"],"source":"relation R(x int)."}`))
	if err != nil || d.Version != 2 || !slices.Equal(d.Administrators, []string{"A"}) || schema.Relation("R") == nil {
		t.Errorf("got %v, %v, %v", d, schema, err)
	}
	for value, want := range map[string]string{
		`{"format":3,"source":{"other":"shape"}}`: "the ledger has format version 3 and this release reads version 2: upgrade Foresee",
		`{}`: "the ledger's schema is damaged",
		`[`:  "the ledger's schema is damaged",
		`{"format":1,"version":1,"source":"relation R(x int)."}`:          "the ledger's schema is damaged",
		`{"format":1,"version":1,"administrators":["A"],"source":"what"}`: "the ledger's schema:1:1: ",
	} {
		if _, _, err := wire.ParseDefinition([]byte(value)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", value, err, want)
		}
	}
}
