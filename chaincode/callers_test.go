package chaincode

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/seeded"
	"github.com/foresee-ledger/foresee/internal/wire"
)

const invoices = `relation Invoice(id string, number string). key Invoice(id). key Invoice(number).
relation Paid(number string). include Paid(number) in Invoice(number).`

var (
	appendX   = []string{"Append", `{"Invoice": [["X", "n"]]}`, `["x"]`}
	appendY   = []string{"Append", `{"Invoice": [["Y", "n"]]}`, `["y"]`}
	defineA   = []string{"DefineSchema", invoices + " relation A(a int).", ""}
	defineB   = []string{"DefineSchema", invoices + " relation B(b int).", ""}
	loadOne   = []string{"LoadReferences", `{"_Reference": [["Org1MSP", "x", "d"]]}`}
	elsewhere = []string{"pay", "an application's own argument"}
)

func newInvoices(t *testing.T) (*memoryPeer, shim.Chaincode) {
	t.Helper()
	p, cc := newMemoryPeer(t), newProcess(t)
	p.commit(cc, "DefineSchema", invoices, "")
	return p, cc
}

// wantAnswer expects a refusal with this in its message, or success if it is empty.
func wantAnswer(t *testing.T, response *peer.Response, refusal string) {
	t.Helper()
	if (response.GetStatus() == shim.OK) != (refusal == "") || !strings.Contains(response.GetMessage(), refusal) {
		t.Fatalf("got %v, want the refusal %q", response, refusal)
	}
}

// readAll reads a relation in pages of one, some of which are then empty.
func (p *memoryPeer) readAll(cc shim.Chaincode, r *model.Relation) (facts model.Facts) {
	p.tb.Helper()
	for bookmark := ""; ; {
		var page struct {
			Rows     []json.RawMessage `json:"rows"`
			Bookmark string            `json:"bookmark"`
		}
		if err := json.Unmarshal([]byte(p.commit(cc, "ReadRows", r.Name, "1", bookmark)), &page); err != nil {
			p.tb.Fatal(err)
		}
		for _, row := range page.Rows {
			fact, err := r.ParseRow(row)
			if err != nil {
				p.tb.Fatal(err)
			}
			facts = append(facts, fact)
		}
		if bookmark = page.Bookmark; bookmark == "" {
			return facts
		}
	}
}

func TestASecondWritingCallIsRefused(t *testing.T) {
	const written, isProposal = "has already written", "is itself a call of"
	for name, c := range map[string]struct {
		proposal, first, second []string
		refusal                 string
	}{
		"two appends":                       {elsewhere, appendX, appendY, written},
		"a schema, then an append":          {elsewhere, defineA, appendX, written},
		"an append, then a schema":          {elsewhere, appendX, defineA, written},
		"two schemas":                       {elsewhere, defineA, defineB, written},
		"a proposal with no arguments":      {nil, appendX, appendY, written},
		"a function that shares only names": {[]string{"Append", "X", "30"}, appendX, appendY, written},
		"the proposed append, then another": {appendX, appendX, appendY, isProposal},
		"the proposed append, and a schema": {appendX, appendX, defineA, isProposal},
		"the proposed schema, then another": {defineA, defineA, defineB, written},
		"the proposed load, then an append": {loadOne, loadOne, appendX, isProposal},
	} {
		t.Run(name, func(t *testing.T) {
			p, cc := newInvoices(t)
			s := p.propose(c.proposal...)
			wantAnswer(t, s.call(cc, c.first...), "")
			first := maps.Clone(s.written)
			wantAnswer(t, s.call(cc, c.second...), c.refusal)
			wantAnswer(t, s.call(cc, c.first...), "")
			wantAnswer(t, s.call(cc, "GetSchema"), "")

			// Another peer agrees, whether or not it shares the process.
			for _, process := range []shim.Chaincode{cc, newProcess(t)} {
				other := s.again()
				wantAnswer(t, other.call(process, c.first...), "")
				wantAnswer(t, other.call(process, c.second...), c.refusal)
				if !maps.EqualFunc(first, s.written, slices.Equal) || !maps.EqualFunc(first, other.written, slices.Equal) {
					t.Errorf("the first call wrote %q, but the peers have %q and %q", first, s.written, other.written)
				}
			}
		})
	}
}

func TestACallThatWritesNothingDoesNotCount(t *testing.T) {
	p, cc := newInvoices(t)
	p.commit(cc, appendX...)
	s := p.propose(elsewhere...)
	wantAnswer(t, s.call(cc, appendX...), "")
	wantAnswer(t, s.call(cc, appendY...), string(wire.Conflict))
	wantAnswer(t, s.call(cc, "DefineSchema", invoices, ""), "")
	wantAnswer(t, s.call(cc, "Append", `{"Paid": [["n"]]}`, ""), "")
}

func TestAnotherChaincodeCannotLoadReferences(t *testing.T) {
	p, cc := newInvoices(t)
	wantAnswer(t, p.propose(elsewhere...).call(cc, loadOne...), string(wire.Forbidden))
}

func TestAfterARestartTheLastAppendStandsAlone(t *testing.T) {
	p, cc := newInvoices(t)
	s := p.propose(elsewhere...)
	wantAnswer(t, s.call(cc, appendX...), "")
	wantAnswer(t, s.call(newProcess(t), appendY...), "")
	s.commit()
	if x, y := p.commit(cc, "GetReference", "Org1MSP", "x"), p.commit(cc, "GetReference", "Org1MSP", "y"); x != "" || y == "" {
		t.Errorf("the references have the digests %q and %q", x, y)
	}
	wantAnswer(t, p.propose(appendX...).call(cc, appendX...), string(wire.Conflict))
	p.commit(cc, "Append", `{"Invoice": [["X", "m"]], "Paid": [["n"]]}`, `["x"]`)
}

func TestThePoolHearsOnlyOfTheCallThatWrites(t *testing.T) {
	var heard atomic.Int32
	pool := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		heard.Add(1)
		fmt.Fprint(w, `{"status": "endorsed"}`)
	}))
	defer pool.Close()
	cc, err := NewWithTap(Tap{Pool: pool.URL, Gate: true})
	if err != nil {
		t.Fatal(err)
	}
	p, _ := newInvoices(t)
	s := p.propose(elsewhere...)
	wantAnswer(t, s.call(cc, appendX...), "")
	wantAnswer(t, s.call(cc, appendY...), "has already written")
	if heard.Load() != 1 {
		t.Errorf("the pool heard of %d appends", heard.Load())
	}
}

func TestWritersForgetOnlyOldTransactions(t *testing.T) {
	var w writers
	for i := range 2*rememberedWriters + 1 {
		w.admit(hashOf(strconv.Itoa(i)), hashOf("first"))
	}
	if w.admit(hashOf(strconv.Itoa(rememberedWriters)), hashOf("second")) || !w.admit(hashOf("0"), hashOf("second")) {
		t.Error("it forgot a recent transaction, or kept the oldest")
	}
}

// Another chaincode makes any calls and ignores their errors, while the service
// restarts between them or in the middle of one. The ledger keeps its constraints,
// gains at most one whole append, and reads the same from blocks as from pages.
func TestNoCallsBreakAConstraint(t *testing.T) {
	schema, err := lang.ParseSchema("", invoices)
	if err != nil {
		t.Fatal(err)
	}
	processes := []shim.Chaincode{newProcess(t), newProcess(t), newProcess(t)}
	p := newMemoryPeer(t)
	read := func() model.Facts {
		return slices.Concat(p.readAll(processes[0], schema.Relation("Invoice")), p.readAll(processes[0], schema.Relation("Paid")), p.readAll(processes[0], model.Reference))
	}
	seeded.Check(t, 150, func(rt *rapid.T) {
		clear(p.state)
		p.commit(processes[0], "DefineSchema", invoices, "")
		var mirrored model.Facts
		version := 1
		for range 5 {
			calls := rapid.SliceOfN(rapid.Custom(drawCall), 1, 3).Draw(rt, "calls")
			s := p.propose(rapid.SampledFrom([][]string{elsewhere, elsewhere, calls[0], calls[len(calls)-1]}).Draw(rt, "proposal")...)
			outcomes := []string{sorted(mirrored)}
			for _, call := range calls {
				if s.writesLeft = -1; !slices.Equal(call, s.proposal) {
					s.writesLeft = rapid.SampledFrom([]int{-1, -1, -1, -1, 1, 2, 3, 4}).Draw(rt, "writes before a crash")
				}
				response := s.call(processes[rapid.IntRange(0, 2).Draw(rt, "process")], call...)
				if response.GetStatus() == shim.OK && call[0] == "Append" {
					outcomes = append(outcomes, sorted(slices.Concat(mirrored, factsOf(rt, schema, call))))
				}
			}
			s.commit()
			for _, w := range wire.Effective(writesOf(s)) {
				if wire.IsDefinitionKey(w.GetKey()) {
					version++
				}
				if name, isRow := wire.RowRelation(w.GetKey()); isRow {
					fact, err := wire.ParseRecord(schema.Relation(name), w.GetValue())
					if err != nil || slices.Contains(mirrored, fact) {
						rt.Fatalf("%s is damaged or rewritten: %v", w, err)
					}
					mirrored = append(mirrored, fact)
				}
			}
			if got := sorted(read()); got != sorted(mirrored) || !slices.Contains(outcomes, got) {
				rt.Fatalf("the pages have %s, and the blocks %s: want one of %q", got, sorted(mirrored), outcomes)
			}
			if _, err := worlds.NewState(t.Context(), schema, mirrored); err != nil {
				rt.Fatal(err)
			}
			if got := p.commit(processes[0], "GetSchema"); !strings.Contains(got, fmt.Sprintf(`"version":%d,`, version)) {
				rt.Fatalf("the blocks have version %d, and the chaincode %s", version, got)
			}
		}
	})
}

func drawCall(t *rapid.T) []string {
	pick := func(label string) int { return rapid.IntRange(1, 3).Draw(t, label) }
	references := fmt.Sprintf(`["r%d%d"]`, pick("reference"), pick("reference"))
	switch rapid.IntRange(0, 5).Draw(t, "kind") {
	case 0:
		return []string{"DefineSchema", invoices + strings.Repeat(" ", pick("spaces")), ""}
	case 1:
		return []string{"Append", fmt.Sprintf(`{"Paid": [["n%d"]]}`, pick("number")), references}
	default:
		return []string{"Append", fmt.Sprintf(`{"Invoice": [["i%d", "n%d"]]}`, pick("id"), pick("number")), references}
	}
}

func factsOf(t *rapid.T, schema *model.Schema, call []string) model.Facts {
	a, err := wire.ParseAppend(schema, call[1], call[2], "")
	if err != nil {
		t.Fatal(err)
	}
	plan, err := a.Plan(schema, "Org1MSP")
	if err != nil {
		t.Fatal(err)
	}
	return plan.Facts
}

func writesOf(s *simulation) (writes []*kvrwset.KVWrite) {
	for key, value := range s.written {
		writes = append(writes, &kvrwset.KVWrite{Key: key, Value: value})
	}
	return writes
}

func sorted(facts model.Facts) string {
	var texts []string
	for _, fact := range facts {
		texts = append(texts, fact.String())
	}
	slices.Sort(texts)
	return strings.Join(slices.Compact(texts), " ")
}
