package chaincode_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/internal/wire"
)

func (l *ledger) wantSchema(version int, source string, administrators ...string) {
	l.t.Helper()
	var got wire.Definition
	l.must(json.Unmarshal([]byte(l.other.evaluate("GetSchema")), &got))
	if got.Format != 1 || got.Version != version || got.Source != source || !slices.Equal(got.Administrators, administrators) {
		l.t.Errorf("the schema is %+v, want version %d of %q by %q", got, version, source, administrators)
	}
}

func TestNothingWorksUntilASoundSchemaIsDefined(t *testing.T) {
	l := newLedger(t, "")
	l.user.refused(wire.Forbidden, `only an administrator of "Org1MSP" may change the schema: the certificate needs OU=admin`, "DefineSchema", clearing, "")
	for source, reason := range map[string]string{
		"relation A(x float).\nkey A(y).":       "line 1, column 14: unknown type float: the types are string, int, decimal, bool, timestamp, date, time and uuid\nline 2, column 7: A has no column y",
		"":                                      "line 1, column 1: the schema declares no relation",
		"relation A(x int). # \xff":             "the schema is not valid UTF-8",
		"relation A(x\xff int).":                `line 1, column 13: unexpected character "\xff"`,
		"relation _A(x int).":                   "line 1, column 10: relation names that begin with _ are reserved",
		"relation A(x int).\ndeny r :- A(_).\n": "line 2, column 1: a deny rule does not belong in the schema",
	} {
		l.admin.refused(wire.Invalid, reason, "DefineSchema", source, "")
	}
	const reason = "an administrator must define one"
	l.user.refused(wire.NoSchema, reason, "GetSchema")
	l.user.refused(wire.NoSchema, reason, "Append", "{}", "")
	l.user.refused(wire.NoSchema, reason, "ReadRows", "A", "1", "")

	tx := l.admin.commit("DefineSchema", "relation A(x int).", "")
	const stored = `{"format":1,"version":1,"administrators":["Org1MSP"],"source":"relation A(x int)."}`
	var got []string
	for _, w := range l.accesses(tx).GetWrites() {
		got = append(got, w.GetKey(), string(w.GetValue()))
	}
	if want := []string{"schema/0000000001", stored, "version/0000000001", "{}"}; !slices.Equal(got, want) || string(tx.Result()) != stored {
		t.Errorf("it wrote %q and returned %s", got, tx.Result())
	}
}

func TestOnlyAdministratorsChangeTheSchema(t *testing.T) {
	l := newLedger(t, clearing)
	successor := l.as("Org2MSP", true)
	l.user.refused(wire.Forbidden, "needs OU=admin", "DefineSchema", clearing, "")
	successor.refused(wire.Forbidden, `"Org2MSP" may not change the schema: its administrators are ["Org1MSP"]`, "DefineSchema", clearing, `["Org2MSP"]`)
	for list, reason := range map[string]string{
		`Org1MSP`:         "administrators: expected a JSON array of strings",
		`["Org1MSP", ""]`: "administrators: an MSP id is empty",
		`["Org2MSP"]`:     `administrators: the list must include the caller's organisation, "Org1MSP"`,
	} {
		l.admin.refused(wire.Invalid, reason, "DefineSchema", clearing, list)
	}
	l.admin.commit("DefineSchema", clearing, `["Org2MSP", "Org1MSP", "Org2MSP"]`)
	successor.commit("DefineSchema", clearing+"\n", "")
	l.wantSchema(3, clearing+"\n", "Org1MSP", "Org2MSP")
	successor.commit("DefineSchema", clearing, `["Org2MSP"]`)
	l.admin.refused(wire.Forbidden, `"Org1MSP" may not change the schema`, "DefineSchema", clearing, "")
}

func TestAChangeThatRowsWereNotCheckedAgainstIsRefused(t *testing.T) {
	l := newLedger(t, clearing)
	const payment, member = "the columns and constraints of Payment cannot change", "the columns and constraints of Member cannot change"
	for source, reason := range map[string]string{
		"relation Other(x int).":                                           "relation Member cannot be removed\nrelation Payment cannot be removed",
		strings.Replace(clearing, "cap decimal", "cap int", 1):             member,
		strings.Replace(clearing, "cap decimal", "limit decimal", 1):       member,
		strings.Replace(clearing, "cap decimal", "cap decimal, x int", 1):  member,
		strings.Replace(clearing, "key Payment(id).", "", 1):               payment,
		clearing + "key Payment(invoice).":                                 payment,
		clearing + "fd Payment(payer -> amount).":                          payment,
		clearing + "relation I(i string). include Payment(id) in I(i).":    payment,
		clearing + "relation I(p string). include I(p) in Payment(payer).": "a new inclusion in Payment must target columns that contain a key",
	} {
		l.admin.refused(wire.Invalid, reason, "DefineSchema", source, "")
	}
	l.wantSchema(1, clearing, "Org1MSP")
}

func TestAnExtensionBuildsOnExistingRows(t *testing.T) {
	l := newLedger(t, clearing)
	l.user.commit("Append", `{"Member": [["N", 9]], "Payment": [["p1", "i1", "N", 5]]}`, "")
	lines := strings.Split(strings.Replace(clearing, "Org1MSP", "Org2MSP", 1), "\n")
	slices.Reverse(lines)
	l.admin.commit("DefineSchema", strings.Join(lines, "\n")+`
		relation Receipt(payment string, amount decimal, invoice string).
		include Receipt(payment, amount) in Payment(id, amount).
		include Receipt(invoice) in Payment(invoice).`, "")

	l.user.refused(wire.MissingTarget, `there is no Payment(id: "p1", amount: 6)`, "Append", `{"Receipt": [["p1", 6, "i1"]]}`, "")
	l.user.refused(wire.Conflict, "breaks key Payment(id)", "Append", `{"Payment": [["p1", "i1", "N", 6]]}`, "")
	l.user.refused(wire.Forbidden, "may not append to Member", "Append", `{"Member": [["S", 1]]}`, "")
	l.other.commit("Append", `{"Receipt": [["p1", 5, "i1"]], "Member": [["S", 1]]}`, "")
	l.wantRows("Receipt", `{"payment":"p1","amount":"5","invoice":"i1"}`)
}

func TestRivalDefinitionsGiveOneCommit(t *testing.T) {
	l := newLedger(t, "")
	l.block("VALID MVCC_READ_CONFLICT", l.admin.endorse("DefineSchema", clearing, ""), l.as("Org2MSP", true).endorse("DefineSchema", "relation A(x int).", ""))
	l.wantSchema(1, clearing, "Org1MSP")
}

// The versions go past 4 and 20, where the search for the latest takes larger steps.
func TestOnlyARealChangeOfSchemaInvalidatesEndorsedAppends(t *testing.T) {
	l := newLedger(t, clearing)
	l.block("VALID VALID", l.admin.endorse("DefineSchema", clearing, ""), l.user.endorse("Append", "{}", ""))
	source := clearing
	for version := 2; version <= 22; version++ {
		source += fmt.Sprintf("relation R%d(x int).\n", version)
		l.block("VALID MVCC_READ_CONFLICT", l.admin.endorse("DefineSchema", source, ""), l.user.endorse("Append", "{}", ""))
		l.wantSchema(version, source, "Org1MSP")
	}
}
