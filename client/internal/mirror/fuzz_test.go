package mirror

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/hyperledger/fabric-protos-go-apiv2/common"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/ledger/rwset/kvrwset"
	"github.com/hyperledger/fabric-protos-go-apiv2/peer"
	"google.golang.org/protobuf/proto"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/fabricmsg"
	"github.com/foresee-ledger/foresee/internal/wire"
	"github.com/foresee-ledger/foresee/network/embedded"
)

// envelopeOf returns a transaction that writes one key, and those that a definition needs beside it.
func envelopeOf(id, key string, value []byte) []byte {
	encode := func(m proto.Message) []byte {
		data, _ := proto.Marshal(m) // A key that is not UTF-8 makes one more kind of damaged message.
		return data
	}
	writes := encode(&kvrwset.KVRWSet{Writes: []*kvrwset.KVWrite{
		{Key: key, Value: value, IsDelete: len(value) == 0},
		{Key: wire.VersionKey(1), Value: []byte("{}")},
		{Key: wire.VersionKey(2), Value: []byte("{}")},
	}})
	results := encode(&rwset.TxReadWriteSet{NsRwset: []*rwset.NsReadWriteSet{{Namespace: embedded.Chaincode, Rwset: writes}}})
	response := encode(&peer.ProposalResponsePayload{Extension: encode(&peer.ChaincodeAction{Results: results})})
	action := encode(&peer.ChaincodeActionPayload{Action: &peer.ChaincodeEndorsedAction{ProposalResponsePayload: response}})
	return encode(&common.Envelope{Payload: encode(&common.Payload{
		Header: &common.Header{ChannelHeader: encode(&common.ChannelHeader{Type: int32(common.HeaderType_ENDORSER_TRANSACTION), TxId: id})},
		Data:   encode(&peer.Transaction{Actions: []*peer.TransactionAction{{Payload: action}}}),
	})})
}

func blockOf(number uint64, previous, codes []byte, envelopes ...[]byte) *common.Block {
	return &common.Block{
		Header:   &common.BlockHeader{Number: number, PreviousHash: previous},
		Data:     &common.BlockData{Data: envelopes},
		Metadata: &common.BlockMetadata{Metadata: [][]byte{nil, nil, codes}},
	}
}

// A block of any bytes is decoded without a panic. An invalid transaction never
// stops the mirror or adds a row, and every row that is added can be read back.
func FuzzBlock(f *testing.F) {
	ctx, dir := f.Context(), f.TempDir()
	succeed := func(err error) {
		if err != nil {
			f.Fatal(err)
		}
	}
	ledger, err := embedded.Open(ctx, dir)
	succeed(err)
	defer ledger.Close()
	gateway, err := ledger.Connect(ctx, embedded.Member{MSPID: "Org1MSP"})
	succeed(err)
	defer gateway.Close()
	m, err := Open(ctx, filepath.Join(dir, "mirror.db"), channel.New(gateway, embedded.Channel, embedded.Chaincode))
	succeed(err)
	defer m.Close()
	definition := func(version, more string) []byte {
		return []byte(`{"format":1,"version":` + version + `,"administrators":["A"],"source":"relation R(s string, d decimal). key R(s).` + more + `"}`)
	}
	first := blockOf(0, nil, []byte{0}, envelopeOf("define", wire.DefinitionKey(1), definition("1", "")))
	succeed(m.apply(ctx, []*common.Block{first}))
	hash, err := fabricmsg.BlockHash(first.GetHeader())
	succeed(err)

	row := envelopeOf("a", "r/R/a", []byte(`{"row":["a","1"]}`))
	whole, err := proto.Marshal(blockOf(1, hash, []byte{0}, row))
	succeed(err)
	f.Add(row, "r/R/b", []byte(`{"row":["b","1.5"]}`), byte(0))
	f.Add(row, wire.DefinitionKey(2), definition("2", " relation S(t timestamp, i int). fd S(t -> i)."), byte(0))
	f.Add(whole, "r/_Reference/c", []byte(`{"row":["m","r","d"]}`), byte(peer.TxValidationCode_MVCC_READ_CONFLICT))
	undo := errors.New("undo")
	f.Fuzz(func(t *testing.T, raw []byte, key string, value []byte, code byte) {
		if block := new(common.Block); proto.Unmarshal(raw, block) == nil {
			if effects, _ := m.channel.Effects(block); len(effects) > len(block.GetData().GetData()) {
				t.Fatalf("got %d effects", len(effects))
			}
		}
		block := blockOf(1, hash, []byte{code, code}, raw, envelopeOf("b", key, value))
		err := m.write(t.Context(), func(w *writer) error {
			if err := w.block(t.Context(), m.channel, block); err != nil && code != 0 {
				t.Errorf("invalid transactions stopped the mirror: %v", err)
			} else if err == nil {
				checkRows(t, w, code == 0)
			}
			return undo
		})
		if !errors.Is(err, undo) || m.View().Height != 1 {
			t.Fatalf("got %v at height %d", err, m.View().Height)
		}
	})
}

func checkRows(t *testing.T, w *writer, valid bool) {
	t.Helper()
	for _, table := range w.tables {
		rows, err := w.tx.QueryContext(t.Context(), table.between(), 0, w.height)
		if err == nil {
			err = eachRow(t.Context(), rows, func(row model.Row) {
				if fact := (model.Fact{Relation: table.relation, Row: row}); !valid {
					t.Errorf("an invalid transaction added %v", fact)
				} else if _, err := fact.MarshalJSON(); err != nil {
					t.Error(err)
				}
			})
		}
		if err != nil {
			t.Error(err)
		}
	}
}
