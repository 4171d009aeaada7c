package main

import (
	"bufio"
	"context"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client/internal/servicetest"
)

// start runs a command until the test ends, and decodes its first JSON.
func start[T any](t *testing.T, args ...string) (first T, interrupt func() error) {
	t.Helper()
	output, interrupt, err := background(program(context.WithoutCancel(t.Context()), append(args, "--json")...))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = interrupt() })
	if err := json.NewDecoder(output).Decode(&first); err != nil {
		t.Fatal(err)
	}
	return first, interrupt
}

func expect(t *testing.T, want exitCode, part, line string) {
	t.Helper()
	if code, stdout, stderr := foresee(t, strings.Fields(line)...); code != want || !strings.Contains(stdout+stderr, part) {
		t.Fatalf("%s: exit code %d, want %d with %q\n%s%s", line, code, want, part, stdout, stderr)
	}
}

// Each member has a home of its own, and shows the service its Fabric certificate.
func TestAConsortiumSharesAPool(t *testing.T) {
	for _, store := range servicetest.Stores() {
		t.Run(string(store), func(t *testing.T) {
			if store == servicetest.PostgreSQL {
				t.Setenv("FORESEE_DATABASE", servicetest.PostgresURL(t))
			}
			inFixtures(t)
			start[served](t, "network", "serve", "--home", "lab")
			join := func(msp, home string) string {
				return "join --profile lab/clients/connection.json --msp " + msp + " --msp-dir lab/clients/" + msp + "/admin --home " + home
			}
			const policy = `{version: 1, organisations: [
				{msp: Org1MSP, authorities: [lab/clients/Org1MSP/admin/cacerts/ca.pem], rights: [submit, override, rules]},
				{msp: Org2MSP, authorities: [lab/clients/Org2MSP/admin/cacerts/ca.pem], rights: [submit]}]}`
			if err := os.WriteFile("access.yaml", []byte(strings.ReplaceAll(policy, "\t", " ")), 0o600); err != nil {
				t.Fatal(err)
			}
			server := servicetest.NewConsortium(t).Server
			service, stop := start[struct{ URL string }](t, "serve", "--home", "lab", "--listen", "127.0.0.1:0", "--log-level", "error",
				"--access", "access.yaml", "--cert", server.Certificate, "--key", server.Key)
			t.Setenv("FORESEE_POOL_CA", server.Authority)
			const transactions = " fixtures/clearing/transactions/"

			expect(t, exitDone, "Joined", join("Org1MSP", "one")+" --pool "+service.URL)
			expect(t, exitDone, "Ready", "init fixtures/clearing --home one")
			expect(t, exitDone, "endorsed", "submit --hold --home one"+transactions+"payment.json")

			expect(t, exitDone, "Joined", join("Org2MSP", "two"))
			expect(t, exitDone, "endorsed", "submit --hold --home two"+transactions+"mistake.json")
			expect(t, exitFault, "P-104 is pending in this home's own pool", "pool --home two "+service.URL)
			expect(t, exitDone, "committed", "cancel P-104 --home two")
			expect(t, exitDone, service.URL, "pool --home two "+service.URL)
			expect(t, exitNo, "If P-102 and P-105 commit", "submit --home two"+transactions+"urgent.json")
			expect(t, exitFault, `lacks the right "override"`, "submit --force --home two"+transactions+"urgent.json")
			expect(t, exitFault, `lacks the right "rules"`, "rules fixtures/clearing/rules.sql --home two")
			expect(t, exitDone, "P-102", "audit --json --home two")

			if err := stop(); err != nil {
				t.Errorf("stopping the service: %v", err)
			}
			expect(t, exitUnknown, "could not be reached", "audit --home two")
			expect(t, exitFault, "could not be reached", "submit --home two"+transactions+"urgent.json")
		})
	}
}

func TestWatchStreamsChanges(t *testing.T) {
	inFixtures(t)
	mustRun(t, "init", "fixtures/clearing")
	mustRun(t, "submit", "--hold", "fixtures/clearing/transactions/payment.json")
	output, interrupt, err := background(program(t.Context(), "audit", "--watch", "--json", "--html", "live.html"))
	if err != nil {
		t.Fatal(err)
	}
	mustRun(t, "submit", "--hold", "--force", "fixtures/clearing/transactions/urgent.json")
	var verdicts []string
	for lines := bufio.NewScanner(output); len(verdicts) < 2 && lines.Scan(); {
		var line struct{ Verdict, Kind, After string }
		if err := json.Unmarshal(lines.Bytes(), &line); err != nil {
			t.Fatal(err)
		} else if line.Verdict != "" || line.Kind == "verdict" {
			verdicts = append(verdicts, line.Verdict+line.After)
		}
	}
	if code := codeOf(interrupt()); strings.Join(verdicts, " ") != "safe at_risk" || code != int(exitNo) {
		t.Errorf("got %q and the exit code %d", verdicts, code)
	}
	if page, err := os.ReadFile("live.html"); err != nil || !strings.Contains(string(page), "P-105") {
		t.Errorf("the page was not rewritten: %v", err)
	}
}
