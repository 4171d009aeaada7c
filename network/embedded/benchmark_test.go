package embedded_test

import (
	"fmt"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/foresee-ledger/foresee/network/embedded"
)

func BenchmarkOpenNew(b *testing.B) {
	dir, n := b.TempDir(), 0
	for b.Loop() {
		n++
		ledger, err := embedded.Open(b.Context(), filepath.Join(dir, fmt.Sprint(n)))
		if err == nil {
			err = ledger.Close()
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkAppend endorses, submits and awaits one row in each operation.
func BenchmarkAppend(b *testing.B) {
	ledger, err := embedded.Open(b.Context(), b.TempDir())
	if err != nil {
		b.Fatal(err)
	}
	defer ledger.Close()
	gateway, err := ledger.Connect(b.Context(), embedded.Member{MSPID: "Org1MSP", Admin: true})
	if err != nil {
		b.Fatal(err)
	}
	defer gateway.Close()
	contract := gateway.GetNetwork(embedded.Channel).GetContract(embedded.Chaincode)
	if _, err := contract.SubmitTransaction("DefineSchema", "relation Lot(id int). key Lot(id).", ""); err != nil {
		b.Fatal(err)
	}
	var id atomic.Int64
	appendRow := func(b *testing.B) {
		if _, err := contract.SubmitTransaction("Append", fmt.Sprintf(`{"Lot": [[%d]]}`, id.Add(1)), ""); err != nil {
			b.Error(err)
		}
	}
	b.Run("alone", func(b *testing.B) {
		for b.Loop() {
			appendRow(b)
		}
	})
	b.Run("concurrent", func(b *testing.B) {
		b.SetParallelism(8)
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				appendRow(b)
			}
		})
	})
}
