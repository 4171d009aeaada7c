package main

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"modernc.org/sqlite"
)

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
}

// inCaps moves to a new folder with the snapshot "caps", in which North has a cap of 100.
func inCaps(t *testing.T) {
	t.Helper()
	inFixtures(t)
	writeFile(t, "caps/schema.dl", `relation Member(name string, cap decimal). key Member(name).
		relation Payment(id string, payer string, amount decimal). key Payment(id).
		include Payment(payer) in Member(name).`)
	writeFile(t, "caps/rules.dl", "deny over_cap: sum(x) by (m, cap) > cap :- Payment(_, m, x), Member(m, cap).")
	writeFile(t, "caps/state/Member.csv", "name,cap\nNorth,100\n")
}

func TestAnEntryWithTheMostReferencesCanBeCancelled(t *testing.T) {
	inCaps(t)
	mustRun(t, "init", "caps")
	claims := make([]string, 999) // With its own, that is the limit.
	for i := range claims {
		claims[i] = fmt.Sprint("r", i)
	}
	list, err := json.Marshal(claims)
	if err != nil {
		t.Fatal(err)
	}
	submission := fmt.Sprintf(`{"id": "A", "rows": {"Payment": [["A", "North", 90]]}, "claims": %s}`, list)
	if status, answer := callService(t, http.MethodPost, servePool(t)+"/v1/entries", submission); status != http.StatusOK {
		t.Fatalf("status %d: %s", status, answer)
	}

	expect(t, exitDone, "A-cancel: committed", "cancel A")
	expect(t, exitNo, "A: dead", "status A")
	writeFile(t, "B.json", paymentOf("B", "North", "90"))
	expect(t, exitDone, "B: committed", "submit B.json")
}

func TestWhatInitLoadsPastTheRulesIsAnOverride(t *testing.T) {
	for _, pool := range []string{"own", "service"} {
		t.Run(pool, func(t *testing.T) {
			inCaps(t)
			writeFile(t, "caps/pending.jsonl", paymentOf("BIG", "North", "500"))
			if pool == "service" {
				mustRun(t, "schema", "caps/schema.dl")
				t.Setenv("FORESEE_POOL", servePool(t))
			}
			mustRun(t, "init", "caps")
			expectOverride(t, "BIG")
			expect(t, exitDone, "BIG: committed", "release BIG")
			expectOverride(t, "BIG")
		})
	}
}

func expectOverride(t *testing.T, id string) {
	t.Helper()
	type override struct{ ID string }
	var report struct{ Overrides []override }
	_, stdout, stderr := foresee(t, "audit", "--json")
	if err := json.Unmarshal([]byte(stdout), &report); err != nil {
		t.Fatalf("%v\n%s", err, stderr)
	}
	if !slices.Equal(report.Overrides, []override{{id}}) {
		t.Errorf("the overrides are %v, want %s", report.Overrides, id)
	}
}

// backups is the part of SQLite's driver that copies a database while it is in use.
type backups interface {
	NewBackup(to string) (*sqlite.Backup, error)
	NewRestore(from string) (*sqlite.Backup, error)
}

// copyPool backs the home's pool up to a file, or restores it from that file.
func copyPool(t *testing.T, begin func(backups, string) (*sqlite.Backup, error)) {
	t.Helper()
	db, err := sql.Open("sqlite", filepath.Join(".foresee", "pool.db")+"?_pragma=busy_timeout(10000)")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	conn, err := db.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	err = conn.Raw(func(driver any) error {
		backup, err := begin(driver.(backups), "backup.db")
		if err != nil {
			return err
		}
		_, err = backup.Step(-1)
		return errors.Join(err, backup.Finish())
	})
	if err != nil {
		t.Fatal(err)
	}
}

// Y brings the restored pool back to the revision at which the service saw X.
func TestALiveServiceNoticesThatItsPoolWasRestored(t *testing.T) {
	inCaps(t)
	for id, amount := range map[string]string{"X": "1", "Y": "90", "Z": "90"} {
		writeFile(t, id+".json", paymentOf(id, "North", amount))
	}
	mustRun(t, "init", "caps")
	copyPool(t, backups.NewBackup)
	viaService := " --pool " + servePool(t)
	expect(t, exitDone, "X: endorsed", "submit --hold X.json"+viaService)

	copyPool(t, backups.NewRestore)
	expect(t, exitDone, "Y: endorsed", "submit --hold Y.json")
	expect(t, exitNo, "If Y and Z commit", "submit --hold Z.json"+viaService)
	expect(t, exitDone, "Y: committed", "release Y"+viaService)
	expect(t, exitDone, "over_cap: safe", "check"+viaService)
}
