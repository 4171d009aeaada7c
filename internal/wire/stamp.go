package wire

import (
	"bytes"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
)

// Another chaincode can call Append several times in one transaction. No call sees
// what the others wrote, and all that Fabric promises is that the last write to a
// key wins. So each such call stamps its guards, and ends by writing the same stamp
// to a key that they all share. A guard whose stamp is not there is void.

const callPrefix = "call/"

// stamp names one call, as "<transaction id>/<digest>".
type stamp struct {
	Call string `json:"call,omitempty"`
}

func stampOf(value []byte) stamp {
	var s stamp
	if !bytes.Contains(value, []byte(`"call"`)) || json.Unmarshal(value, &s) != nil {
		return stamp{} // ParseRecord reports a damaged value.
	}
	return s
}

// Stamped returns an append's writes for a call from another chaincode, as batches
// to be written in order. The first makes every earlier call void, so wherever the
// writing stops, no call is left in part.
func Stamped(guards []Write, txID, digest string) ([][]Write, error) {
	s := stamp{Call: txID + "/" + digest}
	stamped := make([]Write, len(guards))
	for i, guard := range guards {
		var stored record
		if err := json.Unmarshal(guard.Value, &stored); err != nil {
			return nil, err
		}
		stored.Call = s.Call
		value, err := json.Marshal(stored)
		if err != nil {
			return nil, err
		}
		stamped[i] = Write{guard.Key, value}
	}
	last, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	key := callPrefix + txID
	return [][]Write{{{key, []byte("{}")}}, stamped, {{key, last}}}, nil
}

// CallKey returns the key that decides whether a guard's value is [Void], if it has a stamp.
func CallKey(guard []byte) (key string, stamped bool) {
	txID, _, stamped := strings.Cut(stampOf(guard).Call, "/")
	return callPrefix + txID, stamped
}

// Void reports whether a guard's value counts as absent. The map must have the
// value of its [CallKey].
func Void(guard []byte, calls map[string][]byte) bool {
	key, stamped := CallKey(guard)
	return stamped && stampOf(guard) != stampOf(calls[key])
}

// Effective returns those of one transaction's writes that the chaincode will
// honour: no void guard, and no definition that lacks its [VersionKey].
func Effective(writes []*kvrwset.KVWrite) []*kvrwset.KVWrite {
	deciding := map[string][]byte{}
	for _, w := range writes {
		if strings.HasPrefix(w.GetKey(), callPrefix) || strings.HasPrefix(w.GetKey(), versionPrefix) {
			deciding[w.GetKey()] = w.GetValue()
		}
	}
	return slices.DeleteFunc(slices.Clone(writes), func(w *kvrwset.KVWrite) bool {
		if version, isDefinition := strings.CutPrefix(w.GetKey(), definitionPrefix); isDefinition {
			return deciding[versionPrefix+version] == nil
		}
		return Void(w.GetValue(), deciding)
	})
}
