package chaincode_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/chaincode"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/internal/wire"
	"github.com/foresee-ledger/foresee/network/embedded"
)

// newClearing has the members N and S.
func newClearing(t *testing.T) *ledger {
	t.Helper()
	l := newLedger(t, clearing)
	l.user.commit("Append", `{"Member": [["N", 100], ["S", 100]]}`, `["members"]`)
	return l
}

func payment(id, invoice, payer string) string {
	return fmt.Sprintf(`{"Payment": [[%q, %q, %q, 5]]}`, id, invoice, payer)
}

func TestABadAppendIsRefusedWhole(t *testing.T) {
	l := newClearing(t)
	l.other.commit("Append", payment("p1", "i1", "N"), "")
	tests := []struct {
		row    string // follows a sound row, on a line of its own
		code   wire.Code
		reason string
	}{
		{`["p1", "i1", "N", 6]`, wire.Conflict, `Payment(id: "p1", invoice: "i1", payer: "N", amount: 6) breaks key Payment(id): it contradicts the committed row`},
		{`["p2", "i2", "N", 6]`, wire.Conflict, `breaks key Payment(id): it contradicts the row Payment(id: "p2", invoice: "i2", payer: "N", amount: 5)`},
		{`["p3", "i1", "S", 5]`, wire.Conflict, `breaks fd Payment(invoice -> payer): it contradicts the committed row Payment(id: "p1"`},
		{`["p3", "i2", "S", 5]`, wire.Conflict, `breaks fd Payment(invoice -> payer): it contradicts the row Payment(id: "p2"`},
		{`["p3", "i3", "E", 5]`, wire.MissingTarget, `breaks include Payment(payer) in Member(name): there is no Member(name: "E")`},
		{`["p3", "i3", "N", "five"]`, wire.Invalid, `rows: line 2, column 19: Payment.amount: "five" is not a decimal`},
		{`["p3", "i3", "N", null]`, wire.Invalid, `rows: line 2, column 19: Payment.amount: the column is not nullable`},
		{`["p3"]`, wire.Invalid, `rows: line 2, column 1: Payment has 4 columns (id, invoice, payer, amount), but the row has 1`},
		{"[\"p\xff\", \"i3\", \"N\", 5]", wire.Invalid, `rows: line 2, column 4: bad JSON: invalid UTF-8`},
		{`["p3", "i3", "N", 5]], "Nothing": [[]`, wire.Invalid, `rows: line 2, column 24: the schema has no relation "Nothing"`},
		{`["p3", "i3", "N", 5]], "_Reference": [["Org1MSP", "r", "d"]`, wire.Invalid, `rows of _Reference cannot be appended directly`},
		{`["p3", "i3", "N", 5]], "Member": [["E", 1]`, wire.Forbidden, `"Org2MSP" may not append to Member: its writers are ["Org1MSP"]`},
	}
	for _, test := range tests {
		l.other.refused(test.code, test.reason, "Append", `{"Payment": [["p2", "i2", "N", 5],`+"\n"+test.row+"]}", `["r"]`)
	}
	for references, reason := range map[string]string{
		`r`:          "references: expected a JSON array of strings",
		"[\"\xff\"]": "references: expected a JSON array of strings",
		`[""]`:       "bad reference: it is empty",
		`["\u0000"]`: `bad reference: "\x00" has a character that is not printable`,
		`[` + strings.Repeat(`"r",`, 1000) + `"r"]`: "1001 references are over the limit of 1000",
	} {
		l.other.refused(wire.Invalid, reason, "Append", payment("p2", "i2", "N"), references)
	}
	l.as("Org2MSP", true).refused(wire.Forbidden, "may not append to Member", "Append", `{"Member": [["E", 1]]}`, "")
	l.wantRows("Payment", `{"id":"p1","invoice":"i1","payer":"N","amount":"5"}`)
	l.wantRows("Member", `{"name":"N","cap":"100"}`, `{"name":"S","cap":"100"}`)
	if digest := l.other.evaluate("GetReference", "Org2MSP", "r"); digest != "" {
		t.Errorf("a refused append claimed its reference with %s", digest)
	}
}

func TestRowsOfABatchReferToEachOtherInAnyOrder(t *testing.T) {
	l := newLedger(t, `relation Node(id int, next int). relation Tag(node int).
		key Node(id). include Node(next) in Node(id). include Node(id) in Tag(node). include Tag(node) in Node(id).`)
	l.user.refused(wire.MissingTarget, "there is no Tag(node: 2)", "Append", `{"Node": [[1, 2], [2, 1]], "Tag": [[1]]}`, "")
	l.user.commit("Append", `{"Node": [[1, 2], [2, 1]], "Tag": [[2], [1]]}`, "")
	l.user.commit("Append", `{"Tag": [[3], [4]], "Node": [[4, 3], [3, 1], [3, 1]]}`, "")
	l.wantRows("Node", `{"id":1,"next":2}`, `{"id":2,"next":1}`, `{"id":3,"next":1}`, `{"id":4,"next":3}`)
}

func TestReferencesMakeAnAppendIdempotent(t *testing.T) {
	l := newClearing(t)
	first := l.user.commit("Append", payment("p1", "i1", "N"), `["a", "b"]`)
	digest := l.other.evaluate("GetReference", "Org1MSP", "b")
	if want := `{"references":["a","b"],"digest":"` + digest + `"}`; digest == "" || string(first.Result()) != want {
		t.Errorf("the receipt is %s, want %s", first.Result(), want)
	}
	again := l.admin.commit("Append", `{"Payment": [{"amount": "5.00", "payer": "N", "invoice": "i1", "id": "p1"}]}`, `["b", "a"]`)
	if writes := l.accesses(again).GetWrites(); len(writes) != 0 {
		t.Errorf("repeating the append wrote %v", writes)
	}
	const used = `"Org1MSP" has already used the reference "a" for another transaction`
	l.user.refused(wire.ReferenceUsed, used, "Append", payment("p2", "i2", "N"), `["a", "b"]`)
	l.user.refused(wire.ReferenceUsed, used, "Append", payment("p1", "i1", "N"), `["a"]`)
	l.user.refused(wire.ReferenceUsed, used, "Append", payment("p1", "i1", "S"), `["a"]`) // It breaks a key as well.
	l.other.commit("Append", payment("p2", "i2", "N"), `["a"]`)                           // Each organisation has its own references.

	present := l.user.commit("Append", payment("p1", "i1", "N"), "")
	if writes := l.accesses(present).GetWrites(); len(writes) != 1 || l.user.evaluate("GetReference", "Org1MSP", present.TransactionID()) == "" {
		t.Errorf("appending a present row wrote %v, want only a claim of the transaction's id", writes)
	}
	if got := len(l.rows("_Reference", 100)); got != 5 {
		t.Errorf("%d references are claimed, want 5", got)
	}
}

func TestRivalsInOneBlockGiveExactlyOneCommit(t *testing.T) {
	type call struct{ rows, references string }
	l := newClearing(t)
	for _, test := range []struct {
		winner, loser call
		code          wire.Code
		reason        string
	}{
		{call{payment("k", "k1", "N"), ""}, call{payment("k", "k2", "N"), ""}, wire.Conflict, "key Payment(id)"},
		{call{payment("f1", "f", "N"), ""}, call{payment("f2", "f", "S"), ""}, wire.Conflict, "fd Payment(invoice -> payer)"},
		{call{payment("r1", "r1", "N"), `["r"]`}, call{payment("r2", "r2", "N"), `["r"]`}, wire.ReferenceUsed, `"r"`},
	} {
		loser := l.user.endorse("Append", test.loser.rows, test.loser.references)
		l.block("VALID MVCC_READ_CONFLICT", l.user.endorse("Append", test.winner.rows, test.winner.references), loser)
		l.user.refused(test.code, test.reason, "Append", test.loser.rows, test.loser.references)
	}
	if got := l.rows("Payment", 100); len(got) != 3 {
		t.Errorf("the ledger has %v", got)
	}
}

func TestClaimingATransactionsIDExcludesItForItsOwnerAlone(t *testing.T) {
	l := newClearing(t)
	cancelled, kept := l.user.endorse("Append", payment("p1", "i1", "N"), ""), l.user.endorse("Append", payment("p2", "i2", "N"), "")
	l.user.commit("Append", "{}", `["`+cancelled.TransactionID()+`"]`)
	l.other.commit("Append", "{}", `["`+kept.TransactionID()+`"]`)
	l.block("MVCC_READ_CONFLICT VALID", cancelled, kept)
}

func TestCompatibleAppendsThatCreateOneGuardCollideOnce(t *testing.T) {
	l := newClearing(t)
	pay := func(id string) *client.Transaction { return l.user.endorse("Append", payment(id, "i", "N"), "") }
	l.block("VALID MVCC_READ_CONFLICT MVCC_READ_CONFLICT", pay("p1"), pay("p2"), pay("p3"))
	l.block("VALID VALID", pay("p2"), pay("p3"))
}

func TestIndependentAppendsNeverConflict(t *testing.T) {
	const count = 20
	l := newClearing(t)
	var txs []*client.Transaction
	for i := range count { // They share a schema, a payer and a row that is already there.
		txs = append(txs, l.user.endorse("Append", fmt.Sprintf(`{"Member": [["N", 100]], "Payment": [["p%d", "i%d", "N", 5]]}`, i, i), ""))
	}
	l.block(strings.TrimSpace(strings.Repeat("VALID ", count)), txs...)
	if got := len(l.rows("Payment", 100)); got != count {
		t.Errorf("%d payments are on the ledger", got)
	}
}

func TestAwkwardValuesAreKeptExactly(t *testing.T) {
	l := newLedger(t, `relation Größe(_id string, n int, d decimal, b bool, t timestamp). key Größe(_id). key Größe(n). key Größe(d).`)
	const digits = "123456789012345678901234567890"
	var rows []string
	for i, id := range []string{``, `\u0000`, `a\u0000b`, `_design`, "\U0010FFFF", `~version`, `a/b`, `<&>`, "é", "e\u0301"} {
		rows = append(rows, fmt.Sprintf(`{"_id":"%s","n":%d,"d":"%s.%s%d1","b":true,"t":"1969-12-31T23:59:59.000000001Z"}`, id, 9007199254740992+i, digits, digits, i))
	}
	l.user.commit("Append", `{"Größe": [`+strings.Join(rows, ",")+`]}`, "")
	l.wantRows("Größe", rows...)
	l.user.refused(wire.Conflict, "breaks key Größe(d)", "Append", `{"Größe": [["x", 1, `+digits+"."+digits+`0100, true, "2027-01-15"]]}`, "")
	l.user.refused(wire.Conflict, `the committed row Größe(_id: "\x00", n: 9007199254740993`, "Append", `{"Größe": [["x", 9007199254740993, 1, true, "2027-01-15"]]}`, "")
}

func manyPayments(count int) string {
	rows := make([][]string, count)
	for i := range rows {
		rows[i] = []string{fmt.Sprint("p", i), fmt.Sprint("i", i/3), []string{"N", "S"}[i/3%2], "1.5"}
	}
	data, _ := json.Marshal(map[string][][]string{"Payment": rows})
	return string(data)
}

// Each ledger has its own instance of the chaincode, as each organisation's peer does.
func TestPeersAgree(t *testing.T) {
	a, b := newClearing(t), newClearing(t)
	x, y := a.user.endorse("Append", manyPayments(60), `["r"]`), b.user.endorse("Append", manyPayments(60), `["r"]`)
	if !proto.Equal(a.accesses(x), b.accesses(y)) || string(x.Result()) != string(y.Result()) {
		t.Errorf("the endorsements differ: %s and %s", x.Result(), y.Result())
	}
	a.block("VALID", x)
	b.block("VALID", y)
	for _, call := range [][]string{{"ReadRows", "Payment", "50", ""}, {"GetSchema"}, {"org.hyperledger.fabric:GetMetadata"}} {
		if x, y := a.user.evaluate(call[0], call[1:]...), b.user.evaluate(call[0], call[1:]...); x != y {
			t.Errorf("%s gives\n%s\nand\n%s", call[0], x, y)
		}
	}
	clashes := strings.ReplaceAll(manyPayments(60), "1.5", "2")
	for _, l := range []*ledger{a, b} {
		l.user.refused(wire.Conflict, `Payment(id: "p0", invoice: "i0", payer: "N", amount: 2) breaks`, "Append", clashes, "")
	}
}

func TestPlannedSizeCoversTheEnvelope(t *testing.T) {
	const signatures = 4 << 10
	l := newClearing(t)
	schema, err := lang.ParseSchema("", clearing)
	l.must(err)
	call, err := wire.ParseAppend(schema, manyPayments(1000), `["r"]`, "")
	l.must(err)
	plan, err := call.Plan(schema, "Org1MSP")
	l.must(err)
	arguments, err := call.Arguments()
	l.must(err)
	if size := proto.Size(l.envelope(l.user.commit("Append", arguments...))); size > plan.Size+signatures {
		t.Errorf("the envelope has %d bytes, but the plan allows %d", size, plan.Size)
	}
}

// tally runs the chaincode and counts the requests that it makes of the peer.
type tally struct {
	shim.Chaincode
	requests *atomic.Int32
}

func (c tally) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	return c.Chaincode.Invoke(&tallyStub{ChaincodeStubInterface: stub, requests: c.requests})
}

type tallyStub struct {
	shim.ChaincodeStubInterface
	requests *atomic.Int32
	batching bool
}

func (s *tallyStub) GetState(key string) ([]byte, error) {
	s.requests.Add(1)
	return s.ChaincodeStubInterface.GetState(key)
}

func (s *tallyStub) GetMultipleStates(keys ...string) ([][]byte, error) {
	s.requests.Add(1)
	return s.ChaincodeStubInterface.GetMultipleStates(keys...)
}

func (s *tallyStub) StartWriteBatch() {
	s.requests.Add(1)
	s.batching = true
	s.ChaincodeStubInterface.StartWriteBatch()
}

func (s *tallyStub) PutState(key string, value []byte) error {
	if !s.batching {
		s.requests.Add(1)
	}
	return s.ChaincodeStubInterface.PutState(key, value)
}

func TestReadsAndWritesAreBatched(t *testing.T) {
	cc, err := chaincode.New()
	if err != nil {
		t.Fatal(err)
	}
	var requests atomic.Int32
	l := newLedger(t, clearing, embedded.WithChaincode(tally{cc, &requests}))
	l.user.commit("Append", `{"Member": [["N", 100], ["S", 100]]}`, "")
	few := requests.Swap(0)
	l.user.endorse("Append", manyPayments(200), "")
	if many := requests.Load(); many == 0 || many > few {
		t.Errorf("200 rows took %d requests, and the schema and 2 rows took %d", many, few)
	}
}
