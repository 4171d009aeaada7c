package audit_test

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/audit"
)

// payments is among 1,000 members. One in ten is a rival of the one before, the
// first member can pass its cap, and ten invoices could be paid twice.
func payments(t testing.TB, n int) audit.Input {
	rules := fmt.Sprintf(`deny paid_twice :- Payment(id: a, invoice: i), Payment(id: b, invoice: i), a < b.
deny over_cap: sum(x) by (m) > %d :- Payment(payer: m, amount: x).
deny too_many: count() by (m) > %d :- Payment(payer: m).`, n, n)
	return plain(t, "relation Payment(id int, invoice int, payer int, amount decimal). key Payment(id).", rules, n, func(i int) string {
		id, invoice, amount := i, i, 1+i*7919%900
		switch {
		case i%10 == 9:
			id, invoice = i-1, i-1
		case i%(n/10) == 5:
			invoice = i - 1
		case i%1000 == 0:
			amount = 1050
		}
		return fmt.Sprintf(`{"Payment": [[%d, %d, %d, %d.25]]}`, id, invoice, i%1000, amount)
	})
}

// rivals all claim one key.
func rivals(t testing.TB, n int) audit.Input {
	rules := fmt.Sprintf("deny twice :- Claim(i, a), Claim(i, b), a != b. deny largest: sum(x) >= %d :- Claim(_, x).", n)
	return plain(t, "relation Claim(invoice string, amount int). key Claim(invoice).", rules, n, func(i int) string {
		return fmt.Sprintf(`{"Claim": [["inv", %d]]}`, i+1)
	})
}

// chain is transactions that each need the one before. The first has a rival.
func chain(t testing.TB, n int) audit.Input {
	rules := fmt.Sprintf("deny last :- Link(id: %d). deny too_long: count() > %d :- Link(_, _, _).", n-1, n-5)
	return plain(t, "relation Link(id int, parent int, side int). key Link(id). include Link(parent) in Link(id).", rules, n, func(i int) string {
		return fmt.Sprintf(`{"Link": [[%d, %d, %d]]}`, max(i, 1), max(i-1, 1), i)
	})
}

// busy is rows that all share the value on which the rules join them. No short
// list of cancellations helps.
func busy(t testing.TB, n int) audit.Input {
	rules := fmt.Sprintf("deny split :- Lot(a, l), Lot(b, l), a != b. deny too_many: count() by (l) > %d :- Lot(_, l).", n)
	return plain(t, "relation Lot(id int, lot string). key Lot(id).", rules, n, func(i int) string { return fmt.Sprintf(`{"Lot": [[%d, "lot"]]}`, i) })
}

// cost is that of a scan, with its text, JSON and page.
type cost struct{ seconds, allocated, peak float64 }

func measure(b *testing.B, in audit.Input) cost {
	read := func(name string) float64 {
		sample := []metrics.Sample{{Name: name}}
		metrics.Read(sample)
		return float64(sample[0].Value.Uint64())
	}
	runtime.GC()
	done, peak := make(chan struct{}), make(chan float64)
	go func() {
		for most := 0.0; ; {
			select {
			case <-done:
				peak <- most
				return
			case <-time.After(2 * time.Millisecond):
				most = max(most, read("/memory/classes/heap/objects:bytes"))
			}
		}
	}()
	start, allocated := time.Now(), read("/gc/heap/allocs:bytes")
	report := scan(b, in)
	_, _ = io.WriteString(io.Discard, report.String())
	must(json.Marshal(report))
	render(report, false)
	c := cost{seconds: time.Since(start).Seconds(), allocated: read("/gc/heap/allocs:bytes") - allocated}
	close(done)
	if c.peak = <-peak; len(report.Notes) > 0 || !report.Cancel.Minimal {
		b.Errorf("the scan was cut short:\n%s", report)
	}
	return c
}

// BenchmarkGrowth compares 100,000 pending transactions with 10,000. The peak is
// of the whole heap, with the database and uncollected garbage.
func BenchmarkGrowth(b *testing.B) {
	for _, shape := range []struct {
		name  string
		input func(testing.TB, int) audit.Input
	}{{"payments", payments}, {"rivals", rivals}, {"chain", chain}, {"busy", busy}} {
		b.Run(shape.name, func(b *testing.B) {
			var totals [2]cost
			for b.Loop() {
				for i, n := range []int{10_000, 100_000} {
					c := measure(b, shape.input(b, n))
					totals[i] = cost{totals[i].seconds + c.seconds, totals[i].allocated + c.allocated, max(totals[i].peak, c.peak)}
				}
			}
			small, large := totals[0], totals[1]
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(large.seconds/float64(b.N), "s/100k")
			b.ReportMetric(large.peak/(1<<20), "peak-MiB/100k")
			b.ReportMetric(large.seconds/small.seconds, "time-ratio")
			b.ReportMetric(large.peak/small.peak, "peak-ratio")
			b.ReportMetric(large.allocated/small.allocated, "alloc-ratio")
		})
	}
}
