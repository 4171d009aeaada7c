package main

// story is one part of the demo, on a ledger of its own.
type story struct {
	name  string
	title string
	tell  func(*teller)
}

func stories() []story {
	return []story{
		{"supply-chain", "Two shipments that each fit, but not together", supplyChain},
		{"clearing", "A payment times out", clearing},
		{"audit", "An auditor scans what is pending", auditor},
	}
}

func supplyChain(t *teller) {
	t.say("Voyage V-07 carries 20,000 kg, and 6,000 kg are booked. A rule forbids going over.")
	t.run(exitDone, "init fixtures/supply-chain")

	t.say("A shipment of 9,000 kg is endorsed and held. It is not on the ledger, but it can commit at any time.")
	t.run(exitDone, "submit --hold fixtures/supply-chain/transactions/first.json")

	t.say("Another of 8,000 kg fits the ledger as it stands, so chaincode alone would accept it.")
	t.run(exitNo, "submit fixtures/supply-chain/transactions/second.json")

	t.say("One of 5,000 kg fits whether or not the first commits.")
	t.run(exitDone, "submit fixtures/supply-chain/transactions/smaller.json")
	t.run(exitDone, "release SH-1")
	t.run(exitDone, "check")
}

func clearing(t *teller) {
	t.say("North pays invoice INV-2050. The payment is endorsed, and then nothing is heard of it.")
	t.run(exitDone, "init fixtures/clearing")
	t.run(exitDone, "submit --hold fixtures/clearing/transactions/payment.json")

	t.say("A careless retry could pay the invoice twice.")
	t.run(exitNo, "submit fixtures/clearing/transactions/retry.json")

	t.say("A reissue cannot, because the ledger will commit only one of the two.")
	t.late("P-102", func() {
		t.run(exitDone, "reissue P-102 fixtures/clearing/transactions/retry.json")
		t.say("Now the original's envelope turns up after all, and the demo hands it to the orderer.")
	})
	t.run(exitNo, "status P-102")

	t.say("East endorses a payment by mistake, and cancels it.")
	t.run(exitDone, "submit --hold fixtures/clearing/transactions/mistake.json")
	t.run(exitDone, "cancel P-104")
	t.run(exitNo, "release P-104")
	t.run(exitDone, "check")
}

func auditor(t *teller) {
	t.say("Two of North's payments are endorsed and held. Someone forced the second past the rules.")
	t.run(exitDone, "init fixtures/clearing")
	t.run(exitDone, "submit --hold fixtures/clearing/transactions/payment.json")
	t.run(exitDone, "submit --hold --force --msp Org2MSP fixtures/clearing/transactions/urgent.json")

	t.say("The ledger shows nothing wrong yet. With --html FILE, the audit is also a page with pictures.")
	t.run(exitNo, "audit")

	t.say("Its owner takes the advice.")
	t.run(exitDone, "cancel --msp Org2MSP P-105")
	t.run(exitDone, "check")
}
