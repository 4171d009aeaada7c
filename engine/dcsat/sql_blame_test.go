package dcsat_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/table"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

const limitsSchema = `
	CREATE TABLE account (id INT PRIMARY KEY, bank INT NOT NULL);
	CREATE TABLE transfer (id INT PRIMARY KEY, payer INT NOT NULL, payee INT NOT NULL, amount INT NOT NULL);
	CREATE TABLE cap (account INT, version INT, cap INT NOT NULL, PRIMARY KEY (account, version));
	CREATE TABLE permit (p INT PRIMARY KEY);
	CREATE TABLE needs (p INT NOT NULL REFERENCES permit);
	CREATE VIEW balance AS SELECT id, SUM(amount) AS amount
		FROM (SELECT payee AS id, amount FROM transfer UNION ALL SELECT payer, -amount FROM transfer) AS movement GROUP BY id;`

// limit is a rule that some total be over a bound, for each key.
type limit struct{ key, total, bound, from string }

func (l limit) rule() string {
	return assertion(fmt.Sprintf("SELECT k FROM (SELECT %s AS k, %s AS total, %s AS bound FROM %s) AS x WHERE total > bound", l.key, l.total, l.bound, l.from))
}

// excesses selects each key with how far its total is over the bound.
func (l limit) excesses() string {
	return assertion(fmt.Sprintf("SELECT %s AS k, (%s) - (%s) AS excess FROM %s", l.key, l.total, l.bound, l.from))
}

var limits = map[string]limit{
	"a floor by a view": {"id", "-amount", "2", "balance"},
	"a floor by subqueries": {"a.id", `COALESCE((SELECT SUM(amount) FROM transfer WHERE payer = a.id), 0)
		- COALESCE((SELECT SUM(amount) FROM transfer WHERE payee = a.id), 0)`, "2", "account a"},
	"a floor by outer joins": {"a.id", "COALESCE(o.s, 0) - COALESCE(i.s, 0)", "2", `account a
		LEFT JOIN (SELECT payer, SUM(amount) AS s FROM transfer GROUP BY payer) o ON o.payer = a.id
		LEFT JOIN (SELECT payee, SUM(amount) AS s FROM transfer GROUP BY payee) i ON i.payee = a.id`},
	"the latest cap":                  {"b.id", "-b.amount", "(SELECT cap FROM cap WHERE account = b.id ORDER BY version DESC LIMIT 1)", "balance b"},
	"a bank's total":                  {"a.bank", "SUM(t.amount)", "4", "account a JOIN transfer t ON t.payer = a.id GROUP BY a.bank"},
	"a bank's short position":         {"a.bank", "SUM(-b.amount)", "3", "account a JOIN balance b ON b.id = a.id WHERE b.amount < 0 GROUP BY a.bank"},
	"an average":                      {"payer", "AVG(amount)", "2", "transfer GROUP BY payer"},
	"a rounded average":               {"payer", "ROUND(AVG(amount))", "2", "transfer GROUP BY payer"},
	"a rounded floor":                 {"payer", "2 * (1 - ROUND(SUM(amount) * 0.3))", "0", "transfer GROUP BY payer"},
	"the latest version":              {"a.id", "(SELECT cap FROM cap WHERE account = a.id ORDER BY version DESC LIMIT 1)", "2", "account a"},
	"a rounding that changes nothing": {"payer", "ROUND(SUM(amount * 0.5), 1)", "ROUND(SUM(payee * 0.5), 1)", "transfer GROUP BY payer"},
	"a spread":                        {"payer", "MAX(amount) - MIN(amount)", "COUNT(*)", "transfer GROUP BY payer"},
	"the largest balance":             {"0", "MAX(amount)", "4", "balance"},
	"distinct payees":                 {"payer", "COUNT(DISTINCT payee)", "1", "transfer GROUP BY payer"},
	"a product of totals":             {"payer", "SUM(amount) * COUNT(*)", "6", "transfer GROUP BY payer"},
	"a running total":                 {"id * 1000 + payer * 100 + payee * 10 + amount", "SUM(amount) OVER (PARTITION BY payer ORDER BY id)", "4", "transfer"},
	"the last two": {
		"id * 1000 + payer * 100 + payee * 10 + amount", "SUM(amount) OVER (PARTITION BY payer ORDER BY id ROWS 1 PRECEDING)", "4", "transfer",
	},
}

func drawRows(t *rapid.T, schema *model.Schema, most int) model.Facts {
	var facts model.Facts
	for range rapid.IntRange(1, most).Draw(t, "rows") {
		r := schema.Relation(rapid.SampledFrom([]string{"transfer", "transfer", "transfer", "transfer", "account", "account", "cap", "permit", "needs"}).Draw(t, "table"))
		var cells []string
		for _, column := range r.Columns {
			low, high := 0, 1
			switch {
			case column.Name == "amount":
				low, high = -2, 5
			case column.Name == "cap", column.Name == "id" && r.Name == "transfer":
				high = 6
			}
			cells = append(cells, fmt.Sprint(rapid.IntRange(low, high).Draw(t, column.Name)))
		}
		fact, _ := r.Fact(cells...)
		facts = append(facts, fact)
	}
	return facts
}

// appendAll appends as many of the transactions as it can, in any order.
func appendAll(t *rapid.T, base model.State, txs []model.Transaction) (state *table.State, all bool) {
	state = table.NewState(base)
	for size := -1; size != len(txs); {
		size = len(txs)
		txs = slices.DeleteFunc(slices.Clone(txs), func(tx model.Transaction) bool { return state.Append(t.Context(), tx.Rows) == nil })
	}
	return state, len(txs) == 0
}

// excessesIn runs a limit's query on one world.
func excessesIn(t *rapid.T, excesses *lang.Rule, state model.State) map[string]scalar.Value {
	found := map[string]scalar.Value{}
	err := naive.Rows(t.Context(), (*rule.Handle)(excesses).Rule().Plans[0], state, nil, func(r naive.Row) bool {
		if key, excess := r.Values[0], r.Values[len(r.Values)-1]; !excess.IsNull() && len(r.Values) == 1 { // A constant key is not selected.
			found[""] = excess
		} else if !excess.IsNull() {
			found[key.Text()] = excess
		}
		return true
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

// enumerate returns each key's greatest excess, and the keys that the last transaction is to blame for.
func enumerate(t *rapid.T, excesses *lang.Rule, state model.State, txs []model.Transaction) (worst map[string]scalar.Value, blamed map[string]bool) {
	worst, blamed = map[string]scalar.Value{}, map[string]bool{}
	for subset := range 1 << len(txs) {
		var chosen []model.Transaction
		for i, tx := range txs {
			if subset>>i&1 == 1 {
				chosen = append(chosen, tx)
			}
		}
		world, possible := appendAll(t, state, chosen)
		if !possible {
			continue
		}
		smaller, _ := appendAll(t, state, slices.DeleteFunc(chosen, func(tx model.Transaction) bool { return tx.ID == txs[len(txs)-1].ID }))
		without := excessesIn(t, excesses, smaller)
		for key, excess := range excessesIn(t, excesses, world) {
			if worst[key].IsNull() || scalar.Compare(excess, worst[key]) > 0 {
				worst[key] = excess
			}
			if excess.Sign() > 0 && (without[key].IsNull() || scalar.Compare(excess, without[key]) > 0) {
				blamed[key] = true
			}
		}
	}
	return worst, blamed
}

func keyOf(b dcsat.Bindings, known map[string]scalar.Value) string {
	if _, constant := known[""]; constant {
		return ""
	}
	return b[0].Value.Text()
}

// One database lives through commits, so that what is remembered of the ledger counts too.
func TestBlameAndHeadroomUnderSQLLimitsAgreeWithEveryWorld(t *testing.T) {
	takeFastPaths(t)
	for name, l := range limits {
		t.Run(name, func(t *testing.T) {
			refusals := 0
			seeded.Check(t, 60, func(t *rapid.T) {
				db, rules := text{schema: limitsSchema, rules: l.rule() + strings.Replace(l.excesses(), " r ", " excesses ", 1)}.open(t)
				var txs []model.Transaction
				for i := range 5 {
					txs = append(txs, model.Transaction{ID: fmt.Sprint("T", i), Rows: drawRows(t, db.Schema(), 3)})
					if err := db.Add(txs[i]); err != nil {
						t.Fatal(err)
					}
				}
				var committed model.Facts
				for range 3 {
					for range 2 {
						if rows := drawRows(t, db.Schema(), 2); model.CheckAppend(t.Context(), db.State(), rows) == nil {
							committed, _ = db.Schema().Bind(slices.Concat(committed, rows))
						}
						state := newLedger(t, db.Schema(), committed)
						state.extra = 1
						db.SetState(state)
					}
					worst, blamed := enumerate(t, rules[1], db.State(), txs)
					checkBlame(t, db, rules[0], worst, blamed)
					checkHeadroom(t, db, rules[0], worst)
					refusals += len(blamed)
				}
			})
			if refusals == 0 {
				t.Error("no candidate was ever to blame")
			}
		})
	}
}

func checkBlame(t *rapid.T, db *worlds.Database, r *lang.Rule, worst map[string]scalar.Value, want map[string]bool) {
	report, err := dcsat.Check(t.Context(), db, []*lang.Rule{r}, dcsat.Options{Candidate: "T4", Limit: 100})
	if err != nil || report.Results[0].More {
		t.Fatal(report, err)
	}
	got := map[string]bool{}
	for _, f := range report.Results[0].Findings {
		got[keyOf(f.Bindings, worst)] = true
	}
	if !maps.Equal(got, want) {
		t.Fatalf("it is to blame for %v, but got\n%s", want, report)
	}
}

func checkHeadroom(t *rapid.T, db *worlds.Database, r *lang.Rule, worst map[string]scalar.Value) {
	margins, err := dcsat.Measure(t.Context(), db, r, 100)
	if err != nil {
		t.Fatal(err)
	}
	least := map[string]float64{}
	for _, m := range slices.Backward(margins.Groups) { // Rival rows may have one key.
		least[keyOf(m.Bindings, worst)], _ = fraction(m.Headroom).Float64()
	}
	agree := func(headroom float64, excess scalar.Value) bool {
		want, _ := excess.Rat().Float64()
		return math.Abs(headroom+want) < 1e-9
	}
	if !maps.EqualFunc(least, worst, agree) {
		t.Fatalf("the excesses are at most %v, but the headroom is %v", worst, least)
	}
}
