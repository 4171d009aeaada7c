package conformance_test

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/foresee-ledger/foresee/network/internal/wire"
)

func BenchmarkEmbedded(b *testing.B) { measure(b, startEmbedded) }

func BenchmarkFabric(b *testing.B) { measure(b, startFabric) }

// measure times the start of a new ledger, and then appends of one row each, from
// the proposal to the commit status.
func measure(b *testing.B, start func(testing.TB) ledger) {
	b.Run("start", func(b *testing.B) {
		for b.Loop() {
			start(b)
		}
	})

	s := join(b, start(b), false)
	s.defineSchema()
	var id atomic.Int64
	appendRow := func(b *testing.B) {
		if _, err := s.Contract.SubmitTransaction("Append", parcel(fmt.Sprint(id.Add(1)), "1"), ""); err != nil {
			b.Error(wire.Explain(err))
		}
	}
	b.Run("append", func(b *testing.B) {
		for b.Loop() {
			appendRow(b)
		}
	})
	b.Run("append concurrently", func(b *testing.B) {
		b.SetParallelism(32)
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				appendRow(b)
			}
		})
	})
}
