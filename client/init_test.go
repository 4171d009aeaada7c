package client_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/internal/publicdata"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
	"github.com/foresee-ledger/foresee/network/embedded"
)

func verdicts(report dcsat.Report) (list []string) {
	for _, result := range report.Results {
		list = append(list, fmt.Sprint(result.Rule, ":", result.Verdict))
	}
	return list
}

// expectSame checks that the ledger, and an export of it, answer as the snapshot does.
func (w *world) expectSame(s *snapshot.Snapshot) {
	t, ctx := w.t, w.t.Context()
	t.Helper()
	want := verdicts(must(dcsat.Check(ctx, s.Database, s.Rules, dcsat.Options{}))(t))
	for i, e := range must(w.Pending(ctx))(t) {
		if i < 20 {
			equal(t, e.ID+"'s rivals in the list", e.Rivals, must(w.Status(ctx, e.ID))(t).Rivals)
		}
	}
	equal(t, "the ledger's verdicts", verdicts(must(w.Check(ctx))(t).Report), want)

	live, _, err := w.Snapshot(ctx)
	succeed(t, err)
	dir := t.TempDir()
	succeed(t, live.Write(ctx, dir))
	exported := must(snapshot.Read(ctx, dir))(t)
	equal(t, "the export's verdicts", verdicts(must(dcsat.Check(ctx, exported.Database, exported.Rules, dcsat.Options{}))(t)), want)
	equal(t, "worlds", len(must(exported.Database.Enumerate(ctx, 100))(t).Worlds), len(must(s.Database.Enumerate(ctx, 100))(t).Worlds))
}

func initFrom(t *testing.T, dir string) *world {
	t.Helper()
	w, s := newWorld(t), must(snapshot.Read(t.Context(), dir))(t)
	succeed(t, w.Init(t.Context(), s))
	w.expectSame(s)
	return w
}

func TestEveryFixtureAnswersTheSameThroughTheLedger(t *testing.T) {
	schemas := append(must(filepath.Glob("../fixtures/*/schema.dl"))(t), must(filepath.Glob("../fixtures/cases/*/schema.dl"))(t)...)
	if len(schemas) == 0 {
		t.Fatal("no fixtures")
	}
	for _, schema := range schemas {
		t.Run(filepath.Base(filepath.Dir(schema)), func(t *testing.T) { initFrom(t, filepath.Dir(schema)) })
	}
}

func TestRandomDatabasesAnswerTheSameThroughTheLedger(t *testing.T) {
	seeded.Check(t, 30, func(rt *rapid.T) {
		d := sample.Draw(rt, rapid.SampledFrom(sample.Mixes()).Draw(rt, "mix"), 6)
		s := &snapshot.Snapshot{Database: d.Open(rt)}
		for _, kind := range sample.Kinds {
			_, body, _ := strings.Cut(d.Rule(rt, kind), "deny ")
			s.RulesSource += "deny " + kind + "_" + body + "\n"
		}
		s.Rules = must(lang.ParseRules(d.Schema, "rules.dl", s.RulesSource))(t)
		if !t.Run("ledger", func(t *testing.T) {
			w := newWorld(t)
			succeed(t, w.Init(t.Context(), s))
			w.expectSame(s)
		}) {
			rt.Fatalf("%s%s", d, s.RulesSource)
		}
	})
}

func TestRealShipmentsThroughTheLedger(t *testing.T) {
	w, ctx := initFrom(t, publicdata.Path(t, "shipments")), t.Context()
	succeed(t, w.SetRules(ctx, "rules.dl", `deny cap: sum(v) > 121084501.10 :- Shipment(country: "Côte d'Ivoire", lineItemValue: v).`))
	shipment := func(value string) client.Rows {
		return rows(`{"Shipment": [[900009, "900-CI-T01", "PO-N9", "ASN-N9", "Côte d'Ivoire", "Vendor A", "2015-10-02", %q]]}`, value)
	}
	finding := refused(w.Submit(ctx, shipment("0.01"), client.WithID("new")))(t).Report.Results[0].Findings[0]
	equal(t, "witness", finding.Witness, []string{"P2", "P3", "new"})
	equal(t, "total", finding.Total.Value, "121084501.11")
	is(client.Committed)(w.Submit(ctx, shipment("0.00")))(t)
}

func TestTheRealMempoolThroughTheLedger(t *testing.T) {
	if testing.Short() {
		t.Skip("it endorses thousands of transactions")
	}
	w := initFrom(t, publicdata.Path(t, "mempool"))
	equal(t, "pending", len(must(w.Pending(t.Context()))(t)), 8931)
}

// Each node needs the next, so the rows must load backwards; the last two need each other.
func longChain(n int) string {
	var csv strings.Builder
	csv.WriteString("id,next\n")
	for i := range n - 1 {
		fmt.Fprintf(&csv, "%d,%d\n", i, i+1)
	}
	fmt.Fprintf(&csv, "%d,%d\n", n-1, n-2)
	return csv.String()
}

func TestAnInterruptedInitCarriesOn(t *testing.T) {
	const schema = `relation Node(id int, next int). key Node(id). include Node(next) in Node(id). writers Node("OperatorMSP").`
	w := newWorld(t)
	s := must(snapshot.ReadFS(t.Context(), files("schema.dl", schema, "state/Node.csv", longChain(5000),
		"pending.jsonl", `{"id": "T1", "rows": {"Node": [[-1, 0]]}}`)))(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupted := w.open("Org1MSP", client.Config{Progress: func(_ string, done, _ int) {
		if done > 0 {
			cancel()
		}
	}})
	if err := interrupted.Init(ctx, s); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	succeed(t, w.Init(t.Context(), s))
	height := w.height()
	succeed(t, w.Init(t.Context(), s))
	equal(t, "height after a repeat", w.height(), height)
	equal(t, "rows", len(must(client.Read[struct{ ID, Next int }](t.Context(), w.Client, "Node"))(t)), 5000)
	equal(t, "writers", must(w.Schema(t.Context()))(t).Relation("Node").Writers, []string{"OperatorMSP"})
	is(client.Committed)(w.open("OperatorMSP", client.Config{}).Release(t.Context(), "T1"))(t)
}

func TestAnExportKeepsReissuesApart(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	is(client.Endorsed)(w.Reissue(ctx, []string{"T1"}, pay("p2", "i1", "60"), client.WithID("T2"), client.WithHold()))(t)
	s, _, err := w.Snapshot(ctx)
	succeed(t, err)
	dir := t.TempDir()
	succeed(t, s.Write(ctx, dir))
	restored := initFrom(t, dir)
	equal(t, "verdict", must(restored.Check(ctx))(t).Verdict(), dcsat.Safe)
	is(client.Committed)(restored.Release(ctx, "T2"))(t)
	restored.expect("T1", client.Dead)
}

func TestInitWritesNothingWhenItCannotFinish(t *testing.T) {
	ctx := t.Context()
	read := func(more ...string) *snapshot.Snapshot {
		return must(snapshot.ReadFS(ctx, files(append([]string{"schema.dl", bankSchema + `writers Member("Org3MSP").`}, more...)...)))(t)
	}
	w := newWorld(t)
	for want, s := range map[string]*snapshot.Snapshot{
		"no one organisation": read("pending.jsonl", `{"id": "T", "rows": {"Member": [["a", 1]], "Notice": [["b"]]}}`),
		"shares the reference": read("pending.jsonl", `{"id": "T", "rows": {}}`+"\n"+
			`{"id": "U", "rows": {"_Reference": [["Org1MSP", "T", "x"], ["Org1MSP", "U", "x"]]}}`),
		`"T" with the state`: read("state/"+model.Reference.Name+".csv", "msp,ref,digest\nOrg1MSP,T,x\n", "pending.jsonl", `{"id": "T", "rows": {}}`),
	} {
		if err := w.Init(ctx, s); !errors.Is(err, client.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want ErrInvalid with %q", err, want)
		}
	}
	ordinary := keep(t, must(w.ledger.Connect(ctx, embedded.Member{MSPID: "Org1MSP"}))(t))
	if err := keep(t, must(client.Open(ctx, ordinary, w.configure(client.Config{})))(t)).Init(ctx, read()); !errors.Is(err, client.ErrForbidden) {
		t.Errorf("not an administrator: %v", err)
	}
	if _, err := w.Schema(ctx); !errors.Is(err, client.ErrNoSchema) {
		t.Errorf("after the failures: %v", err)
	}

	used := newBank(t)
	for want, s := range map[string]*snapshot.Snapshot{"different schema": read(), "already in use": read("schema.dl", bankSchema)} {
		if err := used.Init(ctx, s); !errors.Is(err, client.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want ErrInvalid with %q", err, want)
		}
	}
	equal(t, "rules", must(used.Rules(ctx))(t), bankRules)
}

func TestAHomeIsTiedToItsPoolAndItsLedger(t *testing.T) {
	w, ctx := newBank(t), t.Context()
	w.hold("T1", pay("p1", "i1", "60"))
	succeed(t, w.Close())

	other := newBank(t)
	is(client.Committed)(other.Submit(ctx, pay("p1", "i1", "1")))(t)
	if _, err := other.open("Org1MSP", client.Config{Home: w.home}).Check(ctx); !errors.Is(err, client.ErrOtherLedger) {
		t.Errorf("another ledger: %v", err)
	}
	config := w.configure(client.Config{})
	config.Chaincode = "another"
	if _, err := client.Open(ctx, w.gateway("Org1MSP"), config); !errors.Is(err, client.ErrOtherLedger) {
		t.Errorf("another chaincode: %v", err)
	}

	config.Home = t.TempDir()
	mistyped := must(client.Open(ctx, w.gateway("Org1MSP"), config))(t)
	if _, err := mistyped.Schema(ctx); !errors.Is(err, client.ErrNoSchema) {
		t.Errorf("a mistyped chaincode: %v", err)
	}
	succeed(t, mistyped.Close())
	must(w.open("Org1MSP", client.Config{Home: config.Home}).Schema(ctx))(t)

	copied := t.TempDir()
	succeed(t, os.CopyFS(copied, os.DirFS(w.home)))
	remove := func(pattern string) {
		for _, path := range must(filepath.Glob(filepath.Join(copied, pattern)))(t) {
			succeed(t, os.Remove(path))
		}
	}
	remove("mirror.db*")
	remove("outbox.db*")
	rebuilt := w.open("Org1MSP", client.Config{Home: copied})
	breaksRule(rebuilt.Submit(ctx, pay("p2", "i2", "60")))(t)
	is(client.Committed)(rebuilt.Release(ctx, "T1"))(t)
	succeed(t, rebuilt.Close())
	remove("pool.db*")
	if _, err := client.Open(ctx, w.gateway("Org1MSP"), w.configure(client.Config{Home: copied})); err == nil || !strings.Contains(err.Error(), "pool.db is missing") {
		t.Errorf("a lost pool: %v", err)
	}
}

func TestTheListOfManyRivalsIsBounded(t *testing.T) {
	var pending strings.Builder
	for i := range 150 { // With no target they stay queued, which spares endorsing them.
		fmt.Fprintf(&pending, `{"id": "T%d", "rows": {"Payment": [["p", "i", "Nobody", %[1]d]]}}`+"\n", i)
	}
	w := newWorld(t)
	w.load(files("schema.dl", bankSchema, "pending.jsonl", pending.String()))
	entries := must(w.Pending(t.Context()))(t)
	equal(t, "pending", len(entries), 150)
	for _, e := range append(entries, w.expect("T0", client.Queued)) {
		equal(t, "rivals", len(e.Rivals), 100)
	}
}
