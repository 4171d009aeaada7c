package chaincode

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/hyperledger/fabric-chaincode-go/v2/shim"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/internal/wire"
)

const fuzzedSchema = `relation M(name string, cap decimal). relation P(id int, m string, ok bool, due timestamp).
key M(name). fd P(id -> m). include P(m) in M(name).`

// A call either is refused with a code and writes nothing, or writes only new keys
// that Fabric accepts and a mirror can read. Repeating an append writes nothing more.
func FuzzArguments(f *testing.F) {
	p, cc := newMemoryPeer(f), newProcess(f)
	invoke := func(state map[string][]byte, call ...string) (*peer.Response, map[string][]byte) {
		p.state = state
		s := p.propose(call...)
		s.txID = fmt.Sprintf("%x", hashOf(call...)) // A repeat with no references must claim the same one.
		return s.call(cc, call...), s.written
	}
	_, initial := invoke(nil, wire.DefineFunction, fuzzedSchema, "")
	_, rows := invoke(initial, wire.AppendFunction, `{"M": [["N", 1]]}`, `["first"]`)
	if maps.Copy(initial, rows); len(rows) == 0 {
		f.Fatal("the ledger was not set up")
	}
	_, schema, err := wire.ParseDefinition(initial[wire.DefinitionKey(1)])
	if err != nil {
		f.Fatal(err)
	}

	f.Add(wire.AppendFunction, `{"M": [{"name": "S", "cap": "1.50"}], "P": [[1, "N", true, "2027-01-15"]]}`, `["a", "b"]`, "", byte(2))
	f.Add(wire.DefineFunction, fuzzedSchema+" relation X(a int).", `["Org1MSP"]`, "", byte(2))
	f.Add("foresee:GetReference", "Org1MSP", "first", "", byte(2))
	f.Add("readRows", "M", "10", "", byte(3))
	f.Add(wire.LoadFunction, `{"_Reference": [["Org2MSP", "r", "d"]]}`, "", "", byte(1))
	f.Add("GetSchema", "", "", "", byte(0))
	f.Fuzz(func(t *testing.T, function, a, b, c string, count byte) {
		call := []string{function, a, b, c}[:1+count%4]
		response, written := invoke(initial, call...)
		if response.GetStatus() != shim.OK {
			// The contract API answers for a contract or function with no name, or another's.
			ours := function != "" && !strings.Contains(function, ":")
			if message := response.GetMessage(); len(written) > 0 || strings.HasPrefix(message, "internal error") || ours && wire.FindRefusal(message) == nil {
				t.Fatalf("refused with %q, and wrote %q", message, written)
			}
			return
		}
		for key, value := range written {
			var err error
			if name, isRow := wire.RowRelation(key); isRow {
				_, err = wire.ParseRecord(schema.Relation(name), value)
			} else if wire.IsDefinitionKey(key) {
				_, _, err = wire.ParseDefinition(value)
			}
			if err != nil || initial[key] != nil || len(value) == 0 || !utf8.ValidString(key) || key[0] == '_' {
				t.Fatalf("wrote %q under %q (%v)", value, key, err)
			}
		}
		if maps.Copy(written, initial); slices.Contains([]string{"Append", "append"}, function) {
			if response, more := invoke(written, call...); response.GetStatus() != shim.OK || len(more) > 0 {
				t.Fatalf("repeated, it gave %v and wrote %q", response, more)
			}
		}
	})
}
