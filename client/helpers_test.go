package client_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"testing"
	"testing/fstest"
	"time"

	gateway "github.com/hyperledger/fabric-gateway/pkg/client"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/client/internal/servicetest"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/network/embedded"
)

const bankSchema = `
relation Member(name string, cap decimal).
relation Payment(id string, invoice string, payer string, amount decimal).
relation Notice(text string).
key Member(name).
key Payment(id).
include Payment(payer) in Member(name).
writers Notice("Org2MSP").
`

const bankRules = `
deny paid_twice :- Payment(id: a, invoice: i), Payment(id: b, invoice: i), a < b.
deny over_cap: sum(x) by (m, cap) > cap :- Payment(payer: m, amount: x), Member(m, cap).
`

type payment struct{ ID, Invoice, Payer, Amount string }

func pay(id, invoice, amount string) client.Rows {
	return client.Structs("Payment", payment{id, invoice, "North", amount})
}

func rows(format string, args ...any) client.Rows {
	return client.JSON(fmt.Appendf(nil, format, args...))
}

// world is an embedded ledger with a home folder, and a client of Org1MSP.
type world struct {
	*client.Client
	t       *testing.T
	ledger  *embedded.Ledger
	home    string
	service *servicetest.Service // nil if the pool is in the home
}

func newWorld(t *testing.T) *world {
	t.Helper()
	w := &world{t: t, home: t.TempDir()}
	w.ledger = keep(t, must(embedded.Open(t.Context(), t.TempDir()))(t))
	if store, served := servedBy(t); served {
		w.service = servicetest.Start(t, w.gateway("Org1MSP"), servicetest.Options{Store: store})
	}
	w.Client = w.open("Org1MSP", client.Config{})
	return w
}

// newBank has one member, North, with a cap of 100.
func newBank(t *testing.T) *world {
	t.Helper()
	w := newWorld(t)
	w.load(files("schema.dl", bankSchema, "rules.dl", bankRules, "state/Member.csv", "name,cap\nNorth,100\n"))
	return w
}

func files(namesAndTexts ...string) fs.FS {
	folder := fstest.MapFS{}
	for pair := range slices.Chunk(namesAndTexts, 2) {
		folder[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return folder
}

func (w *world) load(folder fs.FS) {
	w.t.Helper()
	succeed(w.t, w.Init(w.t.Context(), must(snapshot.ReadFS(w.t.Context(), folder))(w.t)))
}

func (w *world) gateway(msp string) *gateway.Gateway {
	return keep(w.t, must(w.ledger.Connect(w.t.Context(), embedded.Member{MSPID: msp, Admin: true}))(w.t))
}

// contract is the chaincode as an application without the SDK sees it.
func (w *world) contract(msp string) *gateway.Contract {
	return w.gateway(msp).GetNetwork(embedded.Channel).GetContract(embedded.Chaincode)
}

func (w *world) configure(config client.Config) client.Config {
	config.Channel, config.Chaincode = embedded.Channel, embedded.Chaincode
	if config.Home == "" {
		config.Home = w.home
	}
	return config
}

func (w *world) open(msp string, config client.Config) *client.Client {
	w.t.Helper()
	if w.service != nil {
		config.Pool, config.PoolTLS = w.service.URL, w.service.Admin(msp)
	}
	return keep(w.t, must(client.Open(w.t.Context(), w.gateway(msp), w.configure(config)))(w.t))
}

func (w *world) restart() {
	w.t.Helper()
	succeed(w.t, w.Close())
	w.Client = w.open("Org1MSP", client.Config{})
}

// hold submits a transaction that must be endorsed and held.
func (w *world) hold(id string, content client.Rows) {
	w.t.Helper()
	is(client.Endorsed)(w.Submit(w.t.Context(), content, client.WithID(id), client.WithHold()))(w.t)
}

func (w *world) expect(id string, want client.Status) client.Entry {
	w.t.Helper()
	e := must(w.Status(w.t.Context(), id))(w.t)
	equal(w.t, id+"'s status", e.Status, want)
	return e
}

func (w *world) paid() (ids []string) {
	w.t.Helper()
	for _, p := range must(client.Read[payment](w.t.Context(), w.Client, "Payment"))(w.t) {
		ids = append(ids, p.ID)
	}
	slices.Sort(ids)
	return ids
}

func (w *world) height() uint64 {
	w.t.Helper()
	return must(w.Check(w.t.Context()))(w.t).Coverage.Height
}

// sendInBlocks sends envelopes behind the pool's back, and returns their codes.
func (w *world) sendInBlocks(blocks ...[]*gateway.Transaction) (codes []peer.TxValidationCode) {
	w.t.Helper()
	w.ledger.Hold()
	for _, block := range blocks {
		var commits []*gateway.Commit
		for _, tx := range block {
			commits = append(commits, must(tx.Submit())(w.t))
		}
		succeed(w.t, w.ledger.Cut(w.t.Context(), w.ledger.Held()...))
		for _, commit := range commits {
			codes = append(codes, must(commit.Status())(w.t).Code)
		}
	}
	succeed(w.t, w.ledger.Resume(w.t.Context()))
	return codes
}

// awaitHeld waits until the orderer has this many envelopes.
func (w *world) awaitHeld(n int) []string {
	for len(w.ledger.Held()) < n {
		time.Sleep(time.Millisecond)
	}
	return w.ledger.Held()
}

func keep[T io.Closer](t *testing.T, resource T) T {
	t.Cleanup(func() { succeed(t, resource.Close()) })
	return resource
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		succeed(t, err)
		return value
	}
}

func is(want client.Status) func(client.Entry, error) func(*testing.T) client.Entry {
	return func(e client.Entry, err error) func(*testing.T) client.Entry {
		return func(t *testing.T) client.Entry {
			t.Helper()
			succeed(t, err)
			equal(t, e.ID+"'s status", e.Status, want)
			return e
		}
	}
}

func fails[E error](_ client.Entry, err error) func(*testing.T) E {
	return func(t *testing.T) E {
		t.Helper()
		typed, ok := errors.AsType[E](err)
		if !ok {
			t.Fatalf("got the error %v, want a %T", err, typed)
		}
		return typed
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func orders[T any](items []T) (all [][]T) {
	if len(items) == 0 {
		return [][]T{nil}
	}
	for i, first := range items {
		for _, rest := range orders(slices.Delete(slices.Clone(items), i, i+1)) {
			all = append(all, append([]T{first}, rest...))
		}
	}
	return all
}
