package main

import (
	"database/sql"
	"strings"
	"testing"
)

func TestAdviceAboutThePeerIsGivenOnlyWhenItIsThePeerThatFails(t *testing.T) {
	inCaps(t)
	_, stopLedger := start[served](t, "network", "serve", "--home", "lab")
	mustRun(t, "join", "--profile", "lab/clients/connection.json", "--msp-dir", "lab/clients/Org1MSP/admin", "--pool", servePool(t, "--home", "lab"))
	mustRun(t, "init", "caps")
	const advice = "Check that the peer"

	db, err := sql.Open("sqlite", "lab/pool.db?_pragma=busy_timeout(10000)")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.ExecContext(t.Context(), "DROP TABLE entries"); err != nil {
		t.Fatal(err)
	}
	code, _, stderr := foresee(t, "status", "A")
	if code != exitFault || !strings.Contains(stderr, "database") || strings.Contains(stderr, advice) {
		t.Errorf("with the service's database broken, the exit code is %d:\n%s", code, stderr)
	}

	if err := stopLedger(); err != nil {
		t.Fatal(err)
	}
	expect(t, exitFault, advice, "status A")
}
