package access_test

import (
	"os"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client/internal/access"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
)

func TestAFaultyAccessFileIsExplained(t *testing.T) {
	path := servicetest.NewConsortium(t).Access
	sound, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, fault := range []struct{ from, to, want string }{
		{"version: 1", "version: 2", "reads version 1"},
		{"{ou: admin,", "{unit: admin,", "line 8: field unit"},
		{"{ou: admin,", "{", `needs an "ou" or a "cn"`},
		{"[read]", "[raed]", `organisation 3 ("AuditMSP"): unknown right "raed"`},
		{"[Org2MSP.pem]", "[Org1MSP.pem]", "could not be told apart"},
		{"[Org2MSP.pem]", "[Org1MSP.crl]", "no CERTIFICATE"},
		{"[Org2MSP.pem]", "[absent.pem]", "absent.pem"},
		{"[Org2MSP.pem]", "[]", `no "authorities"`},
		{"msp: Org2MSP", "msp: Org1MSP", "twice"},
	} {
		if err := os.WriteFile(path, []byte(strings.Replace(string(sound), fault.from, fault.to, 1)), 0o600); err != nil { //nolint:gosec // The test's own folder.
			t.Fatal(err)
		}
		if _, err := access.Load(path); err == nil || !strings.Contains(err.Error(), fault.want) || !strings.Contains(err.Error(), path) {
			t.Errorf("with %s: got %v, want %q", fault.to, err, fault.want)
		}
	}
}
