package chaincode_test

import (
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/internal/wire"
)

const (
	usedByOrg1 = `{"_Reference": [["Org1MSP", "a", "digest-a"]]}`
	usedByOrg2 = `{"_Reference": [["Org2MSP", "b", "digest-b"]]}`
)

func TestLoadedReferencesAreUsed(t *testing.T) {
	l := newLedger(t, clearing)
	held := l.other.endorse("Append", `{}`, `["b"]`)
	l.admin.commit("LoadReferences", usedByOrg1)
	l.block("MVCC_READ_CONFLICT", held)
	if got := l.user.evaluate("GetSchema"); !strings.Contains(got, `"loading":true`) || !strings.Contains(got, `"format":1,"version":2`) {
		t.Errorf("while loading, the schema is %s", got)
	}
	l.other.refused(wire.Loading, "being loaded", "Append", `{}`, `["b"]`)
	l.admin.commit("LoadReferences", usedByOrg2)
	l.admin.commit("LoadReferences", usedByOrg2)
	l.admin.refused(wire.ReferenceUsed, "has already used", "LoadReferences", `{"_Reference": [["Org2MSP", "b", "another"]]}`)

	late := l.admin.endorse("LoadReferences", `{"_Reference": [["Org2MSP", "c", "digest-c"]]}`)
	l.block("VALID MVCC_READ_CONFLICT", l.admin.endorse("DefineSchema", clearing, ""), late)
	if got := l.user.evaluate("GetSchema"); strings.Contains(got, `"loading"`) {
		t.Errorf("after loading, the schema is %s", got)
	}
	l.admin.refused(wire.Forbidden, "a new ledger", "LoadReferences", usedByOrg1)
	l.other.refused(wire.ReferenceUsed, "has already used", "Append", `{}`, `["b"]`)
	l.other.commit("Append", `{}`, `["a"]`)
}

func TestReferencesAreNotLoadedAfterAnAppend(t *testing.T) {
	l := newLedger(t, clearing)
	load := l.admin.endorse("LoadReferences", usedByOrg2)
	l.block("VALID PHANTOM_READ_CONFLICT", l.other.endorse("Append", `{}`, ""), load)
	l.admin.refused(wire.Forbidden, "a new ledger", "LoadReferences", usedByOrg2)
}

func TestOnlyTheSchemasAdministratorsLoadOnlyReferences(t *testing.T) {
	l := newLedger(t, "")
	l.admin.refused(wire.NoSchema, "no schema", "LoadReferences", usedByOrg1)
	l.admin.commit("DefineSchema", clearing, "")
	l.user.refused(wire.Forbidden, "only an administrator", "LoadReferences", usedByOrg1)
	l.as("Org2MSP", true).refused(wire.Forbidden, "its administrators are", "LoadReferences", usedByOrg2)
	l.admin.refused(wire.Invalid, "only rows of _Reference", "LoadReferences", `{"Member": [["North", 1]]}`)
	l.admin.refused(wire.Invalid, "no references", "LoadReferences", `{}`)
	l.admin.refused(wire.Invalid, "rows", "LoadReferences", `[`)
}
