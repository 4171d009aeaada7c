package main

import (
	"net/http"
	"testing"
)

func TestADryRunOfAnOverrideExitsAsItsSubmissionDoes(t *testing.T) {
	inCaps(t)
	mustRun(t, "init", "caps")
	forced, objected, repayment := paymentOf("F", "North", "150"), paymentOf("O", "North", "1"), paymentOf("R", "North", "-1")
	writeFile(t, "F.json", forced)
	writeFile(t, "O.json", objected)
	writeFile(t, "FR.jsonl", forced+"\n"+repayment)
	writeFile(t, "OR.jsonl", objected+"\n"+repayment)
	mustRun(t, "submit", "--hold", "--force", "F.json")
	const tapped = `{"channel": "foresee", "tx_id": "O", "msp": "Org1MSP", "rows": {"Payment": [["O", "North", 1]]}, "references": ["O"]}`
	if status, answer := callService(t, http.MethodPost, servePool(t)+"/v1/tap", tapped); status != http.StatusConflict {
		t.Fatalf("status %d: %s", status, answer)
	}

	expect(t, exitDone, "repeats one that was forced", "check --tx F.json")
	expect(t, exitDone, "2 of 2 transactions would pass", "check --tx FR.jsonl")
	expect(t, exitDone, "2 of 2 transactions would pass", "check --together --tx FR.jsonl")
	expect(t, exitDone, "F: endorsed", "submit --hold F.json")

	mustRun(t, "cancel", "F") // The rules no longer object to O.
	expect(t, exitNo, "endorsed without admission", "check --tx O.json")
	expect(t, exitNo, "1 of 2 transactions would pass", "check --tx OR.jsonl")
	expect(t, exitNo, "1 of 2 transactions would pass", "check --together --tx OR.jsonl")
	expect(t, exitNo, "endorsed without admission", "submit O.json")
}
