package fabrictest_test

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/client"
	"github.com/foresee-ledger/foresee/internal/wait"
)

const (
	transferSchema = `
		CREATE TABLE transfer (id TEXT PRIMARY KEY, payer TEXT NOT NULL, payee TEXT NOT NULL, amount BIGINT NOT NULL CHECK (amount > 0));
		CREATE VIEW balance AS SELECT id, SUM(amount) AS amount
			FROM (SELECT payee AS id, amount FROM transfer UNION ALL SELECT payer, -amount FROM transfer) AS movement GROUP BY id;`
	noOverdraft = "CREATE ASSERTION no_overdraft CHECK (NOT EXISTS (SELECT id FROM balance WHERE id <> 'mint' AND amount < 0));"

	racers, accounts = 32, 4
	opening, price   = 100, 30
)

type transfer struct {
	ID, Payer, Payee string
	Amount           int64
}

// race has many clients of one pool pay at once, and notes the block of each payment.
type race struct {
	members   []member
	mu        sync.Mutex
	committed []transfer
	blocks    map[string]uint64
	refusals  int
}

func account(i int) string { return fmt.Sprint("account-", i%accounts) }

// pay reports whether the payment committed, and fails unless it did or the rule refused it.
func (r *race) pay(m member, p transfer) (committed, ok bool) {
	e, err := m.Submit(m.t.Context(), client.Structs("transfer", p), client.WithID(p.ID))
	r.mu.Lock()
	defer r.mu.Unlock()
	if refusal, refused := errors.AsType[*client.RefusedError](err); refused && refusal.Cause == client.BreaksRule {
		r.refusals++
		return false, true
	}
	if err != nil || e.Status != client.Committed {
		m.t.Errorf("%s is %s: %v", p.ID, e.Status, err)
		return false, false
	}
	r.committed, r.blocks[p.ID] = append(r.committed, p), e.Block
	return true, true
}

func (r *race) run(each func(i int, m member)) {
	var group sync.WaitGroup
	for i, m := range r.members {
		group.Go(func() { each(i, m) })
	}
	group.Wait()
}

// balances replays the payments. Within a block it takes money out before it puts any in.
func (r *race) balances(t *testing.T) map[string]int64 {
	slices.SortFunc(r.committed, func(a, b transfer) int { return cmp.Compare(r.blocks[a.ID], r.blocks[b.ID]) })
	balances, credited := map[string]int64{}, 0
	for _, p := range r.committed {
		for ; r.blocks[r.committed[credited].ID] < r.blocks[p.ID]; credited++ {
			balances[r.committed[credited].Payee] += r.committed[credited].Amount
		}
		if balances[p.Payer] -= p.Amount; p.Payer != "mint" && balances[p.Payer] < 0 {
			t.Errorf("%s has %d in block %d", p.Payer, balances[p.Payer], r.blocks[p.ID])
		}
	}
	for _, p := range r.committed[credited:] {
		balances[p.Payee] += p.Amount
	}
	return balances
}

func TestEmbeddedRaceOverdrawsNoAccount(t *testing.T) { raceToSpend(t, startEmbedded(t)) }

func TestFabricRaceOverdrawsNoAccount(t *testing.T) {
	l, _ := startFabric(t)
	raceToSpend(t, l)
}

func raceToSpend(t *testing.T, l ledger) {
	ctx, home := t.Context(), t.TempDir()
	first := l.join(t, org1, home)
	check(t, first.DefineSchema(ctx, "schema.sql", transferSchema))
	check(t, first.SetRules(ctx, "rules.sql", noOverdraft))
	r := &race{blocks: map[string]uint64{}}
	for i := range accounts {
		r.pay(first, transfer{fmt.Sprint("opening-", i), "mint", account(i), opening})
	}
	for range racers {
		r.members = append(r.members, l.join(t, org1, home))
	}

	// Each account pays the next more than it has, so a payment fits only once others have committed.
	r.run(func(i int, m member) {
		for {
			committed, ok := r.pay(m, transfer{fmt.Sprint("ring-", i), account(i), account(i + 1), price})
			if committed || !ok || wait.For(ctx, 200*time.Millisecond) != nil {
				return
			}
		}
	})
	r.run(func(i int, m member) { r.pay(m, transfer{fmt.Sprint("out-", i), account(i), "shop", price}) })

	balances := r.balances(t)
	for i := range accounts {
		if balances[account(i)] != opening%price {
			t.Errorf("%s ends with %d, and should have spent all that it could", account(i), balances[account(i)])
		}
	}
	if want := accounts + racers + accounts*(opening/price); len(r.committed) != want {
		t.Errorf("%d payments committed, want %d", len(r.committed), want)
	}
	t.Logf("%d payments committed, after %d refusals", len(r.committed), r.refusals)
}
