package fabrictest_test

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/internal/nodeclient"
	"github.com/foresee-ledger/foresee/network/local"
)

// member is a client, with the gateway under it for looking behind its back.
type member struct {
	*client.Client
	t        *testing.T
	network  *gateway.Network
	contract *gateway.Contract
}

func (l ledger) dial(t *testing.T, msp string) *gateway.Gateway {
	t.Helper()
	endpoint, err := l.settings(msp).Resolve()
	check(t, err)
	connection, err := endpoint.Dial()
	check(t, err)
	t.Cleanup(func() { check(t, connection.Close()) })
	return connection.Gateway
}

func (l ledger) join(t *testing.T, msp, home string) member {
	t.Helper()
	return l.joinWith(t, msp, client.Config{Home: home})
}

func (l ledger) joinWith(t *testing.T, msp string, config client.Config) member {
	t.Helper()
	gw := l.dial(t, msp)
	config.Channel, config.Chaincode = local.Channel, local.Chaincode
	c, err := client.Open(t.Context(), gw, config)
	check(t, err)
	t.Cleanup(func() { check(t, c.Close()) })
	network := gw.GetNetwork(local.Channel)
	return member{c, t, network, network.GetContract(local.Chaincode)}
}

// node is the official Node client, which knows nothing of pools.
func (l ledger) node(t *testing.T, msp string) nodeclient.Client {
	settings := l.settings(msp)
	return nodeclient.New(t, nodeclient.Peer{
		Address: settings.Peer, TLSRootCert: settings.TLSRootCert, MSPID: msp, MSPDir: settings.MSPDir, Channel: local.Channel, Chaincode: local.Chaincode,
	})
}

func (m member) submit(want client.Status, rows client.Rows, options ...client.SubmitOption) client.Entry {
	m.t.Helper()
	e, err := m.Submit(m.t.Context(), rows, options...)
	if e.Status != want {
		m.t.Fatalf("%s is %q, want %s: %v", e.ID, e.Status, want, err)
	}
	return e
}

func (m member) status(id string) client.Entry {
	m.t.Helper()
	e, err := m.Status(m.t.Context(), id)
	check(m.t, err)
	return e
}

// await returns once the member's own peer has the block. Peers commit separately.
func (m member) await(block uint64) {
	m.t.Helper()
	eventually(m.t, func() bool {
		_, coverage, err := m.Snapshot(m.t.Context())
		return err == nil && coverage.Height > block
	})
}

// eventually has a limit only so that a failing test still stops its network.
func eventually(t *testing.T, done func() bool) {
	t.Helper()
	for range 12_000 {
		if done() {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Fatal("what the test waits for never came")
}

func mirrored[Row comparable](m member, relation string) []Row {
	m.t.Helper()
	rows, err := client.Read[Row](m.t.Context(), m.Client, relation)
	check(m.t, err)
	return rows
}

// worldState reads a relation from the peer, with none of the SDK.
func worldState[Row comparable](m member, relation string) (rows []Row) {
	m.t.Helper()
	for bookmark, more := "", true; more; more = bookmark != "" {
		answer, err := m.contract.EvaluateTransaction("ReadRows", relation, "10000", bookmark)
		check(m.t, err)
		var page struct {
			Rows     []Row
			Bookmark string
		}
		check(m.t, json.Unmarshal(answer, &page))
		rows, bookmark = append(rows, page.Rows...), page.Bookmark
	}
	return rows
}

// sameRows expects no row twice in want.
func sameRows[Row comparable](t *testing.T, what string, got, want []Row) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%s has %d rows, want %d", what, len(got), len(want))
	}
	for _, row := range want {
		if !slices.Contains(got, row) {
			t.Fatalf("%s lacks %.100v", what, row)
		}
	}
}

// has checks a relation in both the mirror and the world state.
func has[Row comparable](m member, relation string, want []Row) {
	m.t.Helper()
	sameRows(m.t, "the mirror of "+relation, mirrored[Row](m, relation), want)
	sameRows(m.t, "the world state of "+relation, worldState[Row](m, relation), want)
}
