package wire_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

func TestDigestCoversTheSetsOfRowsAndReferences(t *testing.T) {
	schema := schemaOf(t, clearing)
	const respelt = `{"Member": [{"name": "North"}, ["North"]], "Payment": [["7", "inv-7", "North", 1.205e2]]}`
	for _, same := range [][2]string{{rows, `["order-1"]`}, {respelt, `["order-1", "order-1"]`}} {
		if got := appendOf(t, schema, same[0], same[1]).Digest(); got != digest {
			t.Errorf("%s has the digest %s, want %s", same, got, digest)
		}
	}
	seen := map[string]bool{digest: true}
	for _, other := range [][2]string{
		{rows, `["order-2"]`}, {rows, `["order-1", "order-2"]`}, {strings.Replace(rows, "120.50", "120.51", 1), `["order-1"]`},
		{`{}`, `["ab", "c"]`}, {`{}`, `["a", "bc"]`}, {`{"Member": [["ab"]]}`, `["c"]`},
	} {
		got := appendOf(t, schema, other[0], other[1]).Digest()
		if seen[got] {
			t.Errorf("%s has the digest of a different append", other)
		}
		seen[got] = true
	}
}

func TestArgumentsReadBack(t *testing.T) {
	schema := schemaOf(t, clearing)
	for references, want := range map[string][]string{``: {"txid"}, `[]`: {"txid"}, `["b", "<é>"]`: {"b", "<é>"}} {
		a := appendOf(t, schema, rows, references)
		arguments, err := a.Arguments()
		if err != nil || !slices.Equal(a.References, want) {
			t.Fatalf("%q gives the references %q, %v", references, a.References, err)
		}
		if again := appendOf(t, schema, arguments[0], arguments[1]); !reflect.DeepEqual(again, a) {
			t.Errorf("%v reads back as %v", a, again)
		}
	}
}

func TestPlanReadsTheTargetsThatItDoesNotWrite(t *testing.T) {
	schema := schemaOf(t, clearing)
	both := appendOf(t, schema, rows, "")
	plan, err := wire.Append{Rows: both.Rows[:1], References: both.References}.Plan(schema, "Org1MSP")
	if err != nil || len(plan.Reads) != len(plan.Writes)+1 || !slices.Contains(plan.Reads, wire.GuardKeys(both.Rows[1].Self())[0]) {
		t.Errorf("it reads %q, %v", plan.Reads, err)
	}
}

func TestAnAppendOverTheLimitIsMarked(t *testing.T) {
	schema := schemaOf(t, clearing)
	a := wire.Append{References: []string{"r"}}
	for i := range 70 { // 4.4 MiB as arguments, and as much again as writes
		fact, err := schema.Relation("Member").Fact(fmt.Sprintf("%065536d", i))
		if err != nil {
			t.Fatal(err)
		}
		a.Rows = append(a.Rows, fact)
	}
	_, planErr := a.Plan(schema, "Org1MSP")
	_, parseErr := wire.ParseAppend(schema, strings.Repeat(" ", wire.MaxAppendBytes)+"{}", "", "txid")
	for _, err := range []error{planErr, parseErr} {
		if !errors.Is(err, wire.ErrTooLarge) || !strings.Contains(err.Error(), "over the limit of 8388608") {
			t.Errorf("got %v", err)
		}
	}
	a.Rows = a.Rows[:60]
	if _, err := a.Plan(schema, "Org1MSP"); err != nil {
		t.Errorf("just under the limit: %v", err)
	}
}

func TestCheckWriter(t *testing.T) {
	facts := appendOf(t, schemaOf(t, clearing), rows, "").Rows
	if err := errors.Join(wire.CheckWriter(facts, "OperatorMSP"), wire.CheckWriter(model.Facts{facts[0]}, "Org1MSP")); err != nil {
		t.Error(err)
	}
	want := `"operatormsp" may not append to Member: its writers are ["OperatorMSP"]`
	if err := wire.CheckWriter(facts, "operatormsp"); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestARefusalIsFoundInAPeersMessage(t *testing.T) {
	want := wire.RefusalError{Code: wire.MissingTarget, Reason: "a row says \"FORESEE_CONFLICT: x\"\nand more"}
	message := "chaincode response 500, " + wire.Refuse(want.Code, errors.New(want.Reason)).Error()
	if got := wire.FindRefusal(message); got == nil || *got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := wire.FindRefusal("connection refused"); got != nil {
		t.Errorf("found %v where there is none", got)
	}
}
