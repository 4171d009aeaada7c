package client_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/chaincode"
	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/internal/wire"
	"github.com/foresee-ledger/foresee/network/embedded"
)

// exportedSnapshot returns what a folder that export wrote reads back as.
func (w *world) exportedSnapshot() *snapshot.Snapshot {
	w.t.Helper()
	live, _, err := w.Snapshot(w.t.Context())
	succeed(w.t, err)
	dir := w.t.TempDir()
	succeed(w.t, live.Write(w.t.Context(), dir))
	return must(snapshot.Read(w.t.Context(), dir))(w.t)
}

func (w *world) countReferences() int {
	w.t.Helper()
	return len(must(w.exportedSnapshot().Database.State().Lookup(w.t.Context(), model.Query{Relation: model.Reference}))(w.t))
}

// usedReferences returns a snapshot of the bank in which Org2MSP has used r0, r1 and so on.
func usedReferences(t *testing.T, count int) *snapshot.Snapshot {
	t.Helper()
	var csv strings.Builder
	csv.WriteString("msp,ref,digest\n")
	for i := range count {
		fmt.Fprintf(&csv, "Org2MSP,r%d,spent\n", i)
	}
	folder := files("schema.dl", bankSchema, "state/Member.csv", "name,cap\nNorth,100\n", "state/_Reference.csv", csv.String())
	return must(snapshot.ReadFS(t.Context(), folder))(t)
}

func wantErrorWith(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want an error with %q", err, want)
	}
}

func wantInvalid(t *testing.T, err error, want string) {
	t.Helper()
	wantErrorWith(t, err, want)
	equal(t, "ErrInvalid in "+err.Error(), errors.Is(err, client.ErrInvalid), true)
}

func TestAUsedReferenceStaysUsedThroughExportAndInit(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("A", pay("a", "i1", "30"))
	is(client.Committed)(w.Reissue(ctx, []string{"A"}, pay("b", "i2", "30"), client.WithID("B")))(t)
	is(client.Committed)(w.Submit(ctx, pay("c", "i3", "30"), client.WithID("C")))(t)
	must(w.contract("Org2MSP").SubmitTransaction("Append", `{"Notice": [["open"]]}`, `["N"]`))(t)
	w.hold("D", pay("d", "i4", "5"))

	for range 3 { // From the second round on, the state's chunk has a reference that is used.
		s := w.exportedSnapshot()
		w = newWorld(t)
		succeed(t, w.Init(ctx, s))
		w.expectSame(s)
		height := w.height()
		succeed(t, w.Init(ctx, s))
		equal(t, "height after a repeat", w.height(), height)

		joined := w.open("Org1MSP", client.Config{Home: t.TempDir()})
		if e, err := joined.Submit(ctx, pay("a", "i1", "30"), client.WithID("A")); err == nil {
			t.Fatalf("A is %s beside B, which replaced it", e.Status)
		}
		is(client.Committed)(joined.Submit(ctx, pay("c", "i3", "30"), client.WithID("C")))(t)
		equal(t, "payments", w.paid(), []string{"b", "c"})
		must(w.contract("Org2MSP").SubmitTransaction("Append", `{"Notice": [["open"]]}`, `["N"]`))(t)
		if _, err := w.contract("Org2MSP").SubmitTransaction("Append", `{"Notice": [["closed"]]}`, `["N"]`); err == nil {
			t.Fatal("Org2MSP used its reference again")
		}
	}
	is(client.Committed)(w.Release(ctx, "D"))(t)
}

func TestAnInitThatIsInterruptedAmongItsReferencesCarriesOn(t *testing.T) {
	const count = 4001
	s := usedReferences(t, count)
	for _, stop := range []int{0, count - 1, count} {
		w := newWorld(t)
		if stop > 0 {
			succeed(t, w.DefineSchema(t.Context(), "", bankSchema+"\n"))
		}
		ctx, cancel := context.WithCancel(t.Context())
		interrupted := w.open("Org1MSP", client.Config{Progress: func(_ string, done, _ int) {
			if done >= stop {
				cancel()
			}
		}})
		if err := interrupted.Init(ctx, s); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		cancel()
		succeed(t, w.Init(t.Context(), s))
		equal(t, "references, with the state's own", w.countReferences(), count+1)
		is(client.Committed)(w.Submit(t.Context(), pay("p", "i", "1")))(t)
	}
}

func TestInitRefusesALedgerWithOtherReferences(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	succeed(t, w.DefineSchema(ctx, "", bankSchema))
	must(w.contract("Org2MSP").SubmitTransaction("Append", `{}`, `["r0"]`))(t)
	wantInvalid(t, w.Init(ctx, usedReferences(t, 0)), "already in use")
	wantInvalid(t, w.Init(ctx, usedReferences(t, 1)), "already in use")

	// What is used after a finished init does not stop a repeat, but no more can be loaded.
	w = newWorld(t)
	succeed(t, w.Init(ctx, usedReferences(t, 1)))
	wantInvalid(t, w.Init(ctx, usedReferences(t, 2)), "only be loaded into a new ledger")
	must(w.contract("Org2MSP").SubmitTransaction("Append", `{}`, `["later"]`))(t)
	succeed(t, w.Init(ctx, usedReferences(t, 1)))
}

func TestInitRefusesAPendingTransactionThatWouldCountAsCommitted(t *testing.T) {
	ctx := t.Context()
	schema := usedReferences(t, 0).Database.Schema()
	const member = `"Member": [["North", 1]]`
	digest := must(wire.ParseAppend(schema, "{"+member+"}", `["T"]`, ""))(t).Digest()
	s := must(snapshot.ReadFS(ctx, files("schema.dl", bankSchema, "state/_Reference.csv", "msp,ref,digest\nOrg1MSP,T,"+digest+"\n",
		"pending.jsonl", `{"id": "T", "rows": {`+member+`}}`)))(t)
	wantInvalid(t, newWorld(t).Init(ctx, s), "lacks its row")
}

// withoutLoading answers LoadReferences as the chaincode did before it had the function.
type withoutLoading struct{ shim.Chaincode }

func (c withoutLoading) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	if function, _ := stub.GetFunctionAndParameters(); function == wire.LoadFunction {
		return shim.Error(`FORESEE_INVALID: there is no function "LoadReferences": the functions are Append, DefineSchema, GetReference, GetSchema, ReadRows`)
	}
	return c.Chaincode.Invoke(stub)
}

func TestAnOlderChaincodeLoadsOnlySnapshotsWithoutReferences(t *testing.T) {
	w, ctx := &world{t: t, home: t.TempDir()}, t.Context()
	w.ledger = keep(t, must(embedded.Open(ctx, t.TempDir(), embedded.WithChaincode(withoutLoading{must(chaincode.New())(t)})))(t))
	w.Client = w.open("Org1MSP", client.Config{})
	wantErrorWith(t, w.Init(ctx, usedReferences(t, 1)), "the chaincode is too old")
	succeed(t, w.Init(ctx, usedReferences(t, 0)))
}

// catchingUp lets the peers catch up once it has refused a call.
type catchingUp struct {
	shim.Chaincode
	world *world
}

func (c catchingUp) Invoke(stub shim.ChaincodeStubInterface) *peer.Response {
	response := c.Chaincode.Invoke(stub)
	if response.GetStatus() != shim.OK {
		go c.world.ledger.CatchUp()
	}
	return response
}

func TestReferencesLoadPastAnEndorserThatLacksTheSchema(t *testing.T) {
	w, ctx := &world{t: t, home: t.TempDir()}, t.Context()
	w.ledger = keep(t, must(embedded.Open(ctx, t.TempDir(), embedded.WithChaincode(catchingUp{must(chaincode.New())(t), w})))(t))
	w.Client = w.open("Org1MSP", client.Config{})
	succeed(t, w.ledger.Lag(ctx, embedded.Org2Peer))
	succeed(t, w.Init(ctx, usedReferences(t, 1)))
	equal(t, "references, with the state's own", w.countReferences(), 2)
}

func TestANewAdministratorLoadsReferencesPastALaggingEndorser(t *testing.T) {
	for name, peers := range laggingEndorsers {
		t.Run(name, func(t *testing.T) {
			w, ctx, s := newWorld(t), t.Context(), usedReferences(t, 1)
			succeed(t, w.DefineSchema(ctx, "", bankSchema))
			w.lag(peers...)
			err := w.open("Org2MSP", client.Config{}).Init(ctx, s)
			equal(t, "what the mirror forbids too is final", errors.Is(err, client.ErrForbidden), true)

			succeed(t, w.DefineSchema(ctx, "", bankSchema, "Org1MSP", "Org2MSP"))
			succeed(t, w.outlastingLag("Org2MSP").Init(ctx, s))
			equal(t, "references, with the state's own", w.countReferences(), 2)
		})
	}
}
