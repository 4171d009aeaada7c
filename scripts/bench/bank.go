package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"
)

const bankSchema = `CREATE TABLE account (id BIGINT PRIMARY KEY);
CREATE TABLE transfer (
  id       BIGINT PRIMARY KEY,
  payer    BIGINT NOT NULL REFERENCES account (id),
  payee    BIGINT NOT NULL REFERENCES account (id),
  amount   NUMERIC(18, 2) NOT NULL,
  quantity INTEGER NOT NULL,
  made_at  TIMESTAMP NOT NULL
);
CREATE VIEW balance AS
  SELECT id, SUM(amount) AS amount
  FROM (SELECT payee AS id, amount FROM transfer UNION ALL SELECT payer, -amount FROM transfer) AS movement
  GROUP BY id;
`

// transfer is a row of that table. Its amount is in cents, and its time in seconds.
type transfer struct{ id, payer, payee, amount, quantity, second int }

const (
	secondsInADay = 24 * 60 * 60
	bankDays      = 30
)

func cents(n int) string {
	if n < 0 {
		return "-" + cents(-n)
	}
	return fmt.Sprintf("%d.%02d", n/100, n%100)
}

func (t transfer) cells() []string {
	madeAt := time.Date(2027, time.March, 1, 0, 0, t.second, 0, time.UTC).Format(time.DateTime)
	return []string{fmt.Sprint(t.id), fmt.Sprint(t.payer), fmt.Sprint(t.payee), cents(t.amount), fmt.Sprint(t.quantity), madeAt}
}

// bank is transfers between random accounts over a month.
type bank struct {
	accounts           int
	committed, pending []transfer
}

// newBank makes a tenth of the pending transfers rivals, in pairs with one id and one
// payer. They are large, so that a bound which counted both of a pair would be wrong.
func newBank(accounts, committed, pending int) bank {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // It is to be the same every time.
	all := make([]transfer, committed+pending)
	for i := range all {
		t := transfer{id: i, payer: random.IntN(accounts), amount: 1 + random.IntN(100_000), quantity: 1 + random.IntN(9)}
		t.second = min(i, committed-1) * (bankDays * secondsInADay) / committed
		if place := i - committed; place >= 0 && place%20 < 2 {
			t.amount *= 50
		}
		if place := i - committed; place >= 0 && place%20 == 1 {
			t.id, t.payer = all[i-1].id, all[i-1].payer
		}
		t.payee = (t.payer + 1 + random.IntN(accounts-1)) % accounts
		all[i] = t
	}
	return bank{accounts, all[:committed], all[committed:]}
}

func (b bank) synthetic(rules string) synthetic {
	return synthetic{
		language: "sql", schema: bankSchema, rules: rules, pending: len(b.pending),
		state: []sheet{
			{"account", "id", b.accounts, func(i int) string { return fmt.Sprint(i) }},
			{"transfer", "id,payer,payee,amount,quantity,made_at", len(b.committed), func(i int) string {
				return strings.Join(b.committed[i].cells(), ",")
			}},
		},
		rows: func(i int) string { return rowJSON("transfer", b.pending[i].cells()) },
	}
}

// bankRule keeps the total of each group within a limit.
type bankRule struct {
	name string
	// query selects the groups past the limit. It has %s for that, and DAY for a transfer's date.
	query string
	// weights says what a transfer adds to which groups, in cents.
	weights func(transfer) map[group]int
}

type group struct{ account, day int }

func debts(t transfer) map[group]int {
	return map[group]int{{account: t.payer}: t.amount, {account: t.payee}: -t.amount}
}

var (
	floorRules = []bankRule{
		{"floor_by_view", "SELECT id, amount FROM balance WHERE amount < -(%s)", debts},
		{"floor_by_subqueries", `SELECT a.id FROM account a
  WHERE COALESCE((SELECT SUM(amount) FROM transfer WHERE payee = a.id), 0)
      - COALESCE((SELECT SUM(amount) FROM transfer WHERE payer = a.id), 0) < -(%s)`, debts},
	}
	bankRules = []bankRule{
		floorRules[0],
		floorRules[1],
		{"daily_limit", "SELECT payer, DAY FROM transfer GROUP BY payer, DAY HAVING SUM(amount) > %s", func(t transfer) map[group]int {
			return map[group]int{{t.payer, t.second / secondsInADay}: t.amount}
		}},
		{"product_limit", "SELECT payer FROM transfer GROUP BY payer HAVING SUM(amount * quantity) > %s", func(t transfer) map[group]int {
			return map[group]int{{account: t.payer}: t.amount * t.quantity}
		}},
	}
)

func (r bankRule) selection(day string, limit int) string {
	return fmt.Sprintf(strings.ReplaceAll(r.query, "DAY", day), cents(limit))
}

func (r bankRule) assertion(limit int) string {
	return fmt.Sprintf("CREATE ASSERTION %s CHECK (NOT EXISTS (%s));\n", r.name, r.selection("CAST(made_at AS DATE)", limit))
}

// trueLimit returns the greatest total of any group in any world, without the engine. A
// world has one transfer at most for each id, and is otherwise free.
func (b bank) trueLimit(r bankRule) (limit int) {
	type choice struct {
		group
		id int
	}
	totals, best := map[group]int{}, map[choice]int{}
	for _, t := range b.committed {
		for g, weight := range r.weights(t) {
			totals[g] += weight
		}
	}
	for _, t := range b.pending {
		for g, weight := range r.weights(t) {
			best[choice{g, t.id}] = max(best[choice{g, t.id}], weight)
		}
	}
	for c, weight := range best {
		totals[c.group] += weight
	}
	for _, total := range totals {
		limit = max(limit, total)
	}
	return limit
}
