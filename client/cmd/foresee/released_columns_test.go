package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestReleasedHomesGainAColumnAndCarryOn(t *testing.T) {
	eachReleasedFixture(t, func(h releasedHomes) {
		schema := filepath.Join(h.dir, "schema.dl")
		h.succeed(os.WriteFile(schema, []byte(`
			relation Member(name string, cap decimal, left date?). key Member(name).
			relation Payment(id string, payer string, amount decimal, memo string?). key Payment(id).
			include Payment(payer) in Member(name).`), 0o600))
		h.expect(0, "Org1MSP", "schema "+schema, "", `{}`)

		h.pendingEntriesStillCount()
		h.resumeSendsOnlyWhatIsDue()
		h.expect(0, "Org1MSP", "release held", "", `{"status": "committed"}`) // It is endorsed again, under the new schema.
		h.queuedEntriesFollowTheirTarget()
		h.familiesHaveOneWinner()
		h.settledEntriesStaySettled()
		h.expect(0, "Org2MSP", "submit -", `{"rows": {"Payment": [["noted", "Centre", 1, "by phone"]]}}`, `{"status": "committed"}`)
		h.expect(1, "Org2MSP", "submit -", `{"rows": {"Payment": [["paid", "North", 10.25, "by phone"]]}}`, `{"status": "refused"}`)
	})
}
