package main

import (
	"archive/zip"
	"database/sql"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/client/internal/servicetest"
)

// releasedFixtures is absolute, because tests change the current folder.
var releasedFixtures, _ = filepath.Abs("../../../fixtures/released")

// releasedHomes is a copy of the homes that the released program wrote.
// fixtures/released/README.md lists their entries.
type releasedHomes struct {
	*testing.T
	fixture, dir string
	service      string // the URL of the pool, if the homes are bound to one
}

func eachReleasedFixture(t *testing.T, test func(releasedHomes)) {
	for _, name := range []string{"alone", "sqlite", "postgresql"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := releasedHomes{T: t, fixture: name, dir: t.TempDir()}
			h.unpack()
			switch name {
			case "sqlite":
				h.service = h.serve()
			case "postgresql":
				h.service = h.serve("--database", h.restoreDatabase())
			}
			test(h)
		})
	}
}

func (h releasedHomes) succeed(err error) {
	h.Helper()
	if err != nil {
		h.Fatal(err)
	}
}

func (h releasedHomes) read(name string) string {
	h.Helper()
	return readReleased(h.T, filepath.Join(h.fixture, name))
}

func (h releasedHomes) unpack() {
	archive, err := zip.OpenReader(filepath.Join(releasedFixtures, h.fixture, "homes.zip"))
	h.succeed(err)
	defer archive.Close()
	h.succeed(os.CopyFS(h.dir, archive))
}

// restoreDatabase loads the dump into a schema of the test's own, and returns its URL.
func (h releasedHomes) restoreDatabase() string {
	address, err := url.Parse(servicetest.PostgresURL(h.T))
	h.succeed(err)
	db, err := sql.Open("pgx", address.String())
	h.succeed(err)
	defer db.Close()
	_, err = db.ExecContext(h.Context(), strings.ReplaceAll(h.read("pool.sql"), "released_pool", address.Query().Get("search_path")))
	h.succeed(err)
	return address.String()
}

// serve offers the ledger and the pool to the organisations' homes.
func (h releasedHomes) serve(flags ...string) string {
	home := filepath.Join(h.dir, "home")
	start[struct{}](h.T, "network", "serve", "--home", home)
	return servePool(h.T, append(flags, "--home", home)...)
}

// run gives the JSON of a command of an organisation's, which must end with an answer.
func (h releasedHomes) run(msp, command, stdin string) (code int, output string) {
	h.Helper()
	place := []string{"--home", filepath.Join(h.dir, "home"), "--msp", msp}
	if h.service != "" {
		place = []string{"--home", filepath.Join(h.dir, msp), "--pool", h.service}
	}
	var stdout, stderr strings.Builder
	code = int(run(h.Context(), append(strings.Fields(command+" --json"), place...), strings.NewReader(stdin), &stdout, &stderr))
	if code == int(exitFault) {
		h.Fatalf("%s: %s", command, &stderr)
	}
	return code, stdout.String()
}

// prints checks that a command's JSON has all of want, and returns its exit code.
func (h releasedHomes) prints(msp, command, stdin, want string) int {
	h.Helper()
	code, output := h.run(msp, command, stdin)
	var got, wanted any
	h.succeed(json.Unmarshal([]byte(output), &got))
	h.succeed(json.Unmarshal([]byte(want), &wanted))
	if lacks := lacking("", got, wanted); len(lacks) > 0 {
		h.Errorf("%s:\n%s", command, strings.Join(lacks, "\n"))
	}
	return code
}

func (h releasedHomes) expect(code int, msp, command, stdin, want string) {
	h.Helper()
	if got := h.prints(msp, command, stdin, want); got != code {
		h.Errorf("%s: exit code %d, want %d", command, got, code)
	}
}

// hasStatus asks as Org1MSP, whoever owns the entries.
func (h releasedHomes) hasStatus(status string, ids ...string) {
	h.Helper()
	for _, id := range ids {
		h.prints("Org1MSP", "status "+id, "", fmt.Sprintf(`{"status": %q}`, status))
	}
}

// lacking lists where two JSON values differ, apart from fields that only got has.
func lacking(path string, got, want any) (lacks []string) {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, value := range want {
			lacks = append(lacks, lacking(path+"."+name, object[name], value)...)
		}
		return lacks
	case []any:
		list, ok := got.([]any)
		if !ok || len(list) != len(want) {
			break
		}
		for i := range want {
			lacks = append(lacks, lacking(fmt.Sprintf("%s[%d]", path, i), list[i], want[i])...)
		}
		return lacks
	default:
		if got == want {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is %v, want %v", path, got, want)}
}

func paymentOf(id, payer, amount string) string {
	return fmt.Sprintf(`{"id": %q, "rows": {"Payment": [[%[1]q, %q, %q]]}}`, id, payer, amount)
}

func TestReleasedHomesOpenWhole(t *testing.T) {
	eachReleasedFixture(t, func(h releasedHomes) {
		for line := range strings.Lines(h.read("status.jsonl")) {
			var entry struct{ ID, MSP string }
			h.succeed(json.Unmarshal([]byte(line), &entry))
			h.prints(entry.MSP, "status "+entry.ID, "", line)
		}
		for _, msp := range []string{"Org1MSP", "Org2MSP"} {
			h.expect(0, msp, "pending", "", h.read("pending.json"))
			h.expect(0, msp, "rules", "", h.read("rules.json"))
			h.expect(1, msp, "audit", "", h.read("audit.json"))
		}
	})
}

func TestReleasedHomesCarryOn(t *testing.T) {
	eachReleasedFixture(t, func(h releasedHomes) {
		h.pendingEntriesStillCount()
		h.resumeSendsOnlyWhatIsDue()
		h.heldEntriesCommit()
		h.queuedEntriesFollowTheirTarget()
		h.familiesHaveOneWinner()
		h.settledEntriesStaySettled()
		h.outsideEnvelopesCanBeCancelled()
		h.expect(0, "Org1MSP", "pending", "", `{"pending": []}`)
	})
}

// North has a cap of 100, with 10.25 committed and 60 held.
func (h releasedHomes) pendingEntriesStillCount() {
	h.expect(1, "Org2MSP", "submit -", paymentOf("over", "North", "29.76"),
		`{"status": "refused", "cause": "rule", "check": {"results": [{"rule": "over_cap", "findings": [{"witness": ["held", "over"]}]}, {"verdict": "safe"}]}}`)
	h.expect(1, "Org2MSP", "submit -", paymentOf("large", "Centre", "501"),
		`{"status": "refused", "cause": "rule", "check": {"results": [{"verdict": "safe"}, {"rule": "too_large", "verdict": "at_risk"}]}}`)
	h.expect(0, "Org1MSP", "submit -", paymentOf("refused", "North", "29.75"), `{"status": "committed"}`)
}

func (h releasedHomes) resumeSendsOnlyWhatIsDue() {
	if code, output := h.run("Org1MSP", "resume", ""); code != 0 {
		h.Errorf("resume: exit code %d\n%s", code, output)
	}
	h.hasStatus("committed", "unknown")
	h.hasStatus("submitted", "chain-1", "chain-2")
	h.hasStatus("endorsed", "held", "loaded", "chain-3", "sibling-1-cancel")
	h.hasStatus("queued", "queued", "queued-held", "sibling-1", "sibling-2")
}

// What commits is the envelope in the outbox, and not a new one.
func (h releasedHomes) heldEntriesCommit() {
	for id, msp := range map[string]string{"held": "Org1MSP", "loaded": "Org1MSP", "forced-held": "Org2MSP"} {
		var held struct {
			TxID string `json:"tx_id"`
		}
		_, output := h.run(msp, "status "+id, "")
		h.succeed(json.Unmarshal([]byte(output), &held))
		h.expect(0, msp, "release "+id, "", fmt.Sprintf(`{"status": "committed", "tx_id": %q}`, held.TxID))
	}
}

func (h releasedHomes) queuedEntriesFollowTheirTarget() {
	h.expect(0, "Org2MSP", "release west", "", `{"status": "committed"}`)
	h.run("Org1MSP", "resume", "")
	h.hasStatus("committed", "queued")
	h.expect(0, "Org1MSP", "status queued-held", "", `{"held": true}`)
	h.expect(0, "Org1MSP", "release queued-held", "", `{"status": "committed"}`)
}

func (h releasedHomes) familiesHaveOneWinner() {
	h.expect(0, "Org1MSP", "release chain-3", "", `{"status": "committed"}`)
	for _, id := range []string{"chain-1", "chain-2"} {
		h.expect(1, "Org1MSP", "release "+id, "", `{"status": "dead", "winner": "chain-3"}`)
	}
	h.expect(0, "Org1MSP", "cancel sibling-1", "", `{"id": "sibling-1-cancel", "status": "committed"}`)
	h.expect(0, "Org2MSP", "release isle", "", `{"status": "committed"}`)
	h.run("Org1MSP", "resume", "")
	h.hasStatus("dead", "sibling-1", "sibling-2")
}

func (h releasedHomes) settledEntriesStaySettled() {
	h.expect(0, "Org1MSP", "cancel cancelled", "", `{"id": "cancelled-cancel", "status": "committed", "block": 5}`)
	h.expect(0, "Org1MSP", "submit - --ref invoice-7", paymentOf("paid", "North", "10.25"), `{"status": "committed", "block": 3}`)
	h.expect(1, "Org1MSP", "submit -", paymentOf("cancelled", "Centre", "8"), `{"status": "dead"}`)
	h.expect(1, "Org2MSP", "submit -", paymentOf("replaced", "Centre", "6"), `{"status": "dead"}`)
	h.expect(0, "Org1MSP", "submit -", `{"rows": {"Member": [["Gone", "100"]]}}`, `{"status": "committed"}`)
	h.run("Org1MSP", "resume", "")
	for _, id := range []string{"loser", "supplier", "orphan"} {
		h.expect(1, "Org1MSP", "release "+id, "", `{"status": "dead"}`)
	}
	h.hasStatus("dead", "cancelled", "replaced")
}

func (h releasedHomes) outsideEnvelopesCanBeCancelled() {
	registered, objected := strings.Repeat("a", 64), strings.Repeat("b", 64)
	h.hasStatus("endorsed", registered, objected)
	h.expect(0, "Org1MSP", "cancel "+registered, "", `{"status": "committed"}`)
	h.expect(0, "Org2MSP", "cancel "+objected, "", `{"status": "committed"}`)
	h.hasStatus("dead", registered, objected)
}

// The release would have sent sibling-2, and revived orphan.
func TestReleasedEntriesKeepToTheLifecycle(t *testing.T) {
	eachReleasedFixture(t, func(h releasedHomes) {
		h.expect(0, "Org2MSP", "release isle", "", `{"status": "committed"}`)
		h.run("Org1MSP", "resume", "")
		h.hasStatus("queued", "sibling-1", "sibling-2")

		h.expect(0, "Org1MSP", "submit -", `{"rows": {"Member": [["Gone", "100"]]}}`, `{"status": "committed"}`)
		h.expect(1, "Org1MSP", "submit -", paymentOf("orphan", "Gone", "40"), `{"status": "dead", "died_with": "supplier"}`)
	})
}
