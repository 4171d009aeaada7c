package separate_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/separate"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/publicdata"
)

func openMempool(t testing.TB) *worlds.Database {
	return must(snapshot.Read(t.Context(), publicdata.Path(t, "mempool"))).Database
}

// pick returns a request to keep n transactions and exclude n others, at random,
// and a world that has the kept ones. It excludes nothing that the world needs or
// contradicts, so an answer exists.
func pick(t testing.TB, db *worlds.Database, n int) (request separate.Request, world []string) {
	pending := db.Pending()
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(pending), func(i, j int) { pending[i], pending[j] = pending[j], pending[i] }) //nolint:gosec // Seeded on purpose.
	inWorld, barred := map[string]bool{}, map[string]bool{}
	for _, id := range pending {
		if len(request.Keep) == n {
			if !inWorld[id] && !barred[id] && len(request.Exclude) < n {
				request.Exclude = append(request.Exclude, id)
			}
			continue
		}
		family, rivals := []string{id}, []string(nil)
		for i := 0; i < len(family); i++ {
			standing := must(db.Standing(t.Context(), family[i]))
			rivals = append(rivals, standing.Rivals...)
			for _, parent := range standing.Awaits {
				if !inWorld[parent] && !slices.Contains(family, parent) {
					family = append(family, parent)
				}
			}
		}
		if inWorld[id] || slices.ContainsFunc(family, func(id string) bool { return barred[id] }) ||
			len(rivals) > 0 && !must(db.IsPossible(t.Context(), slices.Concat(world, family)...)).Possible {
			continue
		}
		request.Keep, world = append(request.Keep, id), append(world, family...)
		for _, id := range family {
			inWorld[id] = true
		}
		for _, id := range rivals {
			barred[id] = true
		}
	}
	if len(request.Exclude) < n {
		t.Fatalf("too few pending transactions to keep %d and exclude as many", n)
	}
	return request, world
}

func TestMempool(t *testing.T) {
	for _, using := range [][]string{nil, {"TxInput"}} {
		t.Run(fmt.Sprint(using), func(t *testing.T) {
			db := openMempool(t)
			request, world := pick(t, db, 100)
			request.Using = using
			result := expect(t, db, request, separate.Found)
			t.Logf("%d rows", len(result.Rows))

			if err := db.Add(model.Transaction{ID: "answer", Rows: result.Rows}); err != nil {
				t.Fatal(err)
			}
			answer := must(db.Standing(t.Context(), "answer"))
			if p := must(db.IsPossible(t.Context(), slices.Concat(world, ancestry(t, db, "answer"))...)); !p.Possible {
				t.Errorf("the answer cannot commit with the kept transactions: %s", p.Reason)
			}
			// Here each target has one provider, so a transaction falls with any ancestor.
			for _, id := range request.Exclude {
				if !slices.ContainsFunc(ancestry(t, db, id), func(id string) bool { return slices.Contains(answer.Rivals, id) }) {
					t.Errorf("the answer contradicts neither %s nor an ancestor of it", id)
				}
			}
		})
	}
}

// TestDeadEndsCostLinearWork counts allocations, which do not depend on the machine.
// In each group a coin is spent by a kept transaction and by the head of a chain.
// Contradicting a later link would need that head, so each such try is a dead end.
func TestDeadEndsCostLinearWork(t *testing.T) {
	const schema = `relation Coin(id int, origin int). relation Spend(coin int, by int). key Spend(coin).
		include Spend(coin) in Coin(id). include Spend(by) in Coin(origin).`
	const links = 12
	allocations := func(groups int) float64 {
		var coins, pending []string
		var request separate.Request
		spend := func(made int, inputs ...int) string {
			var spends []string
			for _, coin := range inputs {
				spends = append(spends, fmt.Sprintf("[%d, %d]", coin, made))
			}
			pending = append(pending, fmt.Sprintf(`{"Spend": [%s], "Coin": [[%d, %d]]}`, strings.Join(spends, ","), made, made))
			return fmt.Sprint("T", len(pending))
		}
		for g := range groups {
			shared, other := 100*g, 100*g+50
			coins = append(coins, fmt.Sprintf("[%d, -1], [%d, -1]", shared, other))
			request.Keep = append(request.Keep, spend(shared+99, shared))
			spend(shared+1, shared, other)
			for i := 1; i < links; i++ {
				spend(shared+i+1, shared+i)
			}
			request.Exclude = append(request.Exclude, spend(shared+98, shared+links))
		}
		db := open(t, schema, `{"Coin": [`+strings.Join(coins, ",")+`]}`, pending...)
		request.Using = ids("Spend")
		return testing.AllocsPerRun(1, func() { expect(t, db, request, separate.Found) })
	}
	if ratio := allocations(100) / allocations(10); ratio > 20 {
		t.Errorf("ten times as many transactions took %.1f times the allocations, want at most 20", ratio)
	}
}

// ancestry returns a transaction with all that it awaits, directly or not.
func ancestry(t testing.TB, db *worlds.Database, id string) []string {
	family := []string{id}
	for i := 0; i < len(family); i++ {
		for _, parent := range must(db.Standing(t.Context(), family[i])).Awaits {
			if !slices.Contains(family, parent) {
				family = append(family, parent)
			}
		}
	}
	return family
}

// BenchmarkTenfold reports what ten times as many kept and excluded transactions
// cost, as ratios of time and of bytes allocated. Both should be at most 20.
func BenchmarkTenfold(b *testing.B) {
	for _, using := range [][]string{nil, {"TxInput"}} {
		b.Run(strings.Join(append([]string{"mempool"}, using...), "+"), func(b *testing.B) {
			db := openMempool(b)
			tenfold(b, func(n int) (*worlds.Database, separate.Request) {
				request, _ := pick(b, db, n)
				request.Using = using
				return db, request
			})
		})
	}
	const relations = "relation Invoice(id int, payee string). relation Payment(id int, invoice int, amount decimal). "
	const keys, inclusion = "key Invoice(id). key Payment(id). fd Payment(invoice -> amount). ", "include Payment(invoice) in Invoice(id). "
	for _, mix := range [][2]string{{"key+fd", keys}, {"ind", inclusion}, {"key+fd+ind", keys + inclusion}} {
		b.Run(mix[0], func(b *testing.B) {
			tenfold(b, func(n int) (*worlds.Database, separate.Request) {
				pending := make([]string, 2*n)
				for i := range pending {
					pending[i] = fmt.Sprintf(`{"Payment": [[%d, %d, 5]]}`, i, i)
				}
				db := open(b, relations+mix[1], "{}", pending...)
				return db, separate.Request{Keep: db.Pending()[:n], Exclude: db.Pending()[n:]}
			})
		})
	}
}

// tenfold alternates between the sizes, so that a busy machine slows both alike.
func tenfold(b *testing.B, prepare func(n int) (*worlds.Database, separate.Request)) {
	type size struct {
		db      *worlds.Database
		request separate.Request
		repeats int
		seconds float64
		bytes   float64
	}
	small, large := size{repeats: 10}, size{repeats: 1}
	small.db, small.request = prepare(100)
	large.db, large.request = prepare(1000)
	expect(b, small.db, small.request, separate.Found) // The first search builds the indexes.
	expect(b, large.db, large.request, separate.Found)
	for b.Loop() {
		for _, s := range []*size{&small, &large} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			start := time.Now()
			for range s.repeats {
				expect(b, s.db, s.request, separate.Found)
			}
			s.seconds += time.Since(start).Seconds() / float64(s.repeats)
			runtime.ReadMemStats(&after)
			s.bytes += float64(after.TotalAlloc-before.TotalAlloc) / float64(s.repeats)
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1000*small.seconds/float64(b.N), "ms/100")
	b.ReportMetric(1000*large.seconds/float64(b.N), "ms/1000")
	b.ReportMetric(large.seconds/small.seconds, "time-ratio")
	b.ReportMetric(large.bytes/small.bytes, "memory-ratio")
}
