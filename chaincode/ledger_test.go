package chaincode_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/gateway"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/internal/wire"
	"github.com/foresee-ledger/foresee/network/embedded"
)

const clearing = `relation Member(name string, cap decimal).
relation Payment(id string, invoice string, payer string, amount decimal).
key Member(name).
key Payment(id).
fd Payment(invoice -> payer).
include Payment(payer) in Member(name).
writers Member("Org1MSP").
`

// ledger is an embedded ledger that fails its test when a valid transaction
// rewrites or deletes a key, writes one that it did not guard, or scans
// without defining a version of the schema.
type ledger struct {
	*embedded.Ledger
	t       *testing.T
	admin   caller // of Org1MSP
	user    caller // of Org1MSP
	other   caller // of Org2MSP
	written map[string]bool
}

// caller is a member with the official client.
type caller struct {
	ledger   *ledger
	contract *client.Contract
}

// newLedger defines the schema, unless it is empty.
func newLedger(t *testing.T, schema string, options ...embedded.Option) *ledger {
	t.Helper()
	l := &ledger{t: t, written: map[string]bool{}}
	var err error
	l.Ledger, err = embedded.Open(t.Context(), t.TempDir(), options...)
	l.must(err)
	t.Cleanup(func() { l.must(l.Close()) })
	l.admin, l.user, l.other = l.as("Org1MSP", true), l.as("Org1MSP", false), l.as("Org2MSP", false)
	if schema != "" {
		l.admin.commit("DefineSchema", schema, "")
	}
	return l
}

func (l *ledger) must(err error) {
	l.t.Helper()
	if err != nil {
		l.t.Fatal(message(err))
	}
}

func (l *ledger) as(msp string, admin bool) caller {
	l.t.Helper()
	g, err := l.Connect(l.t.Context(), embedded.Member{MSPID: msp, Admin: admin})
	l.must(err)
	l.t.Cleanup(func() { _ = g.Close() })
	return caller{l, g.GetNetwork(embedded.Channel).GetContract(embedded.Chaincode)}
}

// message returns what the endorsing peer said.
func message(err error) string {
	for _, detail := range status.Convert(err).Details() {
		if d, ok := detail.(*gateway.ErrorDetail); ok {
			return d.GetMessage()
		}
	}
	return fmt.Sprint(err)
}

func (c caller) try(function string, arguments ...string) (*client.Transaction, error) {
	proposal, err := c.contract.NewProposal(function, client.WithArguments(arguments...))
	if err != nil {
		return nil, err
	}
	return proposal.Endorse()
}

func (c caller) endorse(function string, arguments ...string) *client.Transaction {
	c.ledger.t.Helper()
	tx, err := c.try(function, arguments...)
	c.ledger.must(err)
	return tx
}

func (c caller) commit(function string, arguments ...string) *client.Transaction {
	c.ledger.t.Helper()
	tx := c.endorse(function, arguments...)
	c.ledger.block("VALID", tx)
	return tx
}

func (c caller) evaluate(function string, arguments ...string) string {
	c.ledger.t.Helper()
	result, err := c.contract.EvaluateTransaction(function, arguments...)
	c.ledger.must(err)
	return string(result)
}

// refused checks that the call gets no endorsement, and so can write nothing.
func (c caller) refused(code wire.Code, reason, function string, arguments ...string) {
	c.ledger.t.Helper()
	_, err := c.try(function, arguments...)
	_, unendorsed := errors.AsType[*client.EndorseError](err)
	if got := wire.FindRefusal(message(err)); !unendorsed || got == nil || got.Code != code || !strings.Contains(got.Reason, reason) {
		c.ledger.t.Errorf("%s%.80q\n got %s\nwant %s: %s", function, arguments, message(err), code, reason)
	}
}

// block orders the transactions in one block and checks their validation codes.
func (l *ledger) block(want string, txs ...*client.Transaction) {
	l.t.Helper()
	l.Hold()
	var commits []*client.Commit
	for _, tx := range txs {
		commit, err := tx.Submit()
		l.must(err)
		commits = append(commits, commit)
	}
	l.must(l.Cut(l.t.Context(), l.Held()...))
	var codes []string
	for i, tx := range txs {
		outcome, err := commits[i].Status()
		l.must(err)
		if codes = append(codes, outcome.Code.String()); outcome.Successful {
			l.record(l.accesses(tx))
		}
	}
	if got := strings.Join(codes, " "); got != want {
		l.t.Fatalf("the block has %s, want %s", got, want)
	}
}

func (l *ledger) record(set *kvrwset.KVRWSet) {
	l.t.Helper()
	defines := slices.ContainsFunc(set.GetWrites(), func(w *kvrwset.KVWrite) bool { return wire.IsDefinitionKey(w.GetKey()) })
	if len(set.GetRangeQueriesInfo()) > 0 && !defines {
		l.t.Error("an append scanned a range")
	}
	absent := map[string]bool{}
	for _, read := range set.GetReads() {
		absent[read.GetKey()] = read.GetVersion() == nil
	}
	for _, w := range set.GetWrites() {
		key := w.GetKey()
		if l.written[key] || w.GetIsDelete() || !absent[key] && !wire.IsDefinitionKey(key) {
			l.t.Errorf("%s was rewritten, deleted, or written without being read as absent", key)
		}
		if key[0] == '_' || strings.ContainsAny(key, "\x00\U0010FFFF") || !json.Valid(w.GetValue()) {
			l.t.Errorf("CouchDB would not keep %q with %q", key, w.GetValue())
		}
		l.written[key] = true
	}
}

func (l *ledger) decode(data []byte, m proto.Message) {
	l.t.Helper()
	l.must(proto.Unmarshal(data, m))
}

func (l *ledger) envelope(tx *client.Transaction) *common.Envelope {
	l.t.Helper()
	data, err := tx.Bytes()
	l.must(err)
	var prepared gateway.PreparedTransaction
	l.decode(data, &prepared)
	return prepared.GetEnvelope()
}

// accesses returns what the transaction read and wrote in the chaincode's namespace.
func (l *ledger) accesses(tx *client.Transaction) *kvrwset.KVRWSet {
	l.t.Helper()
	var (
		payload     common.Payload
		transaction peer.Transaction
		endorsed    peer.ChaincodeActionPayload
		response    peer.ProposalResponsePayload
		action      peer.ChaincodeAction
		namespaces  rwset.TxReadWriteSet
		set         kvrwset.KVRWSet
	)
	l.decode(l.envelope(tx).GetPayload(), &payload)
	l.decode(payload.GetData(), &transaction)
	l.decode(transaction.GetActions()[0].GetPayload(), &endorsed)
	l.decode(endorsed.GetAction().GetProposalResponsePayload(), &response)
	l.decode(response.GetExtension(), &action)
	l.decode(action.GetResults(), &namespaces)
	for _, namespace := range namespaces.GetNsRwset() {
		if namespace.GetNamespace() == embedded.Chaincode {
			l.decode(namespace.GetRwset(), &set)
		}
	}
	return &set
}

type page struct {
	Rows     []json.RawMessage `json:"rows"`
	Bookmark string            `json:"bookmark"`
}

func (l *ledger) page(relation string, size int, bookmark string) (p page) {
	l.t.Helper()
	l.must(json.Unmarshal([]byte(l.other.evaluate("ReadRows", relation, strconv.Itoa(size), bookmark)), &p))
	return p
}

// rows reads a whole relation, and returns its rows' JSON in sorted order.
func (l *ledger) rows(relation string, pageSize int) (rows []string) {
	l.t.Helper()
	for p := l.page(relation, pageSize, ""); p.Bookmark != ""; p = l.page(relation, pageSize, p.Bookmark) {
		if len(p.Rows) > pageSize {
			l.t.Errorf("a page of %d has %d rows", pageSize, len(p.Rows))
		}
		for _, row := range p.Rows {
			rows = append(rows, string(row))
		}
	}
	slices.Sort(rows)
	return rows
}

func (l *ledger) wantRows(relation string, want ...string) {
	l.t.Helper()
	if got := l.rows(relation, 100); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		l.t.Errorf("%s has\n%s\nwant\n%s", relation, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}
