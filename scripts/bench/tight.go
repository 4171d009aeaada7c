package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// outputs is a number of outputs and what they pay.
type outputs struct{ count, sum int64 }

// receipts holds the outputs to each address.
type receipts map[model.Value]outputs

func (r receipts) add(output model.Row) {
	values := output.AppendValues(nil)
	address := values[2]
	amount, _ := strconv.ParseInt(values[3].Text(), 10, 64) // The column is an int.
	r[address] = outputs{r[address].count + 1, r[address].sum + amount}
}

// receiptsAfter adds up the outputs of the ledger and the given transactions.
func receiptsAfter(ctx context.Context, db *worlds.Database, ids []string) (receipts, error) {
	relation, all := db.Schema().Relation("TxOutput"), receipts{}
	rows, err := db.State().Lookup(ctx, model.Query{Relation: relation})
	for _, row := range rows {
		all.add(row)
	}
	for _, id := range ids {
		tx, _ := db.Transaction(id)
		for _, fact := range tx.Rows {
			if fact.Relation == relation {
				all.add(fact.Row)
			}
		}
	}
	return all, err
}

// busiest returns the addresses with the most outputs, less those in except.
func (r receipts) busiest(n int, except receipts) []model.Value {
	addresses := slices.SortedFunc(maps.Keys(r), func(a, b model.Value) int {
		return cmp.Or(cmp.Compare(r[b].count-except[b].count, r[a].count-except[a].count), a.Compare(b))
	})
	return addresses[:min(n, len(addresses))]
}

// randomWorld tries to append half of the transactions, each after those it awaits.
func randomWorld(ctx context.Context, db *worlds.Database) ([]string, error) {
	in, tried := map[string]bool{}, map[string]bool{}
	var world []string
	var refused func(id string) bool
	refused = func(id string) bool {
		if !tried[id] {
			tried[id] = true
			s, err := db.Standing(ctx, id)
			if err == nil && s.Obstacle == nil && !slices.ContainsFunc(s.Awaits, refused) && !slices.ContainsFunc(s.Rivals, func(r string) bool { return in[r] }) {
				in[id], world = true, append(world, id)
			}
		}
		return !in[id]
	}
	ids := db.Pending()
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(len(ids))[:len(ids)/2] { //nolint:gosec // Every run has to draw the same world.
		refused(ids[i])
	}
	possibility, err := db.IsPossible(ctx, world...)
	if err == nil && !possibility.Possible {
		err = fmt.Errorf("the random world is not possible: %s", possibility.Reason)
	}
	return world, err
}

// aggregate is sum(a) or count() of one address's outputs.
type aggregate struct {
	db       *worlds.Database
	function string
	address  model.Value
}

// reaches reports whether the comparison is true in some world, and how long that took.
func (a aggregate) reaches(ctx context.Context, operator string, bound int64) (bool, time.Duration, error) {
	source := fmt.Sprintf("deny r: %s %s %d :- TxOutput(_, _, %s, a).", a.function, operator, bound, a.address)
	rules, err := lang.ParseRules(a.db.Schema(), "rule", source)
	if err != nil {
		return false, 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	var report dcsat.Report
	took, err := timed(func() (err error) {
		report, err = dcsat.Check(ctx, a.db, rules, dcsat.Options{})
		return err
	})
	if err == nil && report.Verdict() == dcsat.Unknown {
		err = fmt.Errorf("not decided: %s", source)
	}
	return report.Verdict() != dcsat.Safe, took, err
}

// limit bisects between a bound that the operator reaches and one that it does not.
func (a aggregate) limit(ctx context.Context, operator string, reached, missed int64) (int64, error) {
	for max(reached-missed, missed-reached) > 1 {
		middle := (reached + missed) / 2
		if ok, _, err := a.reaches(ctx, operator, middle); err != nil {
			return 0, err
		} else if ok {
			reached = middle
		} else {
			missed = middle
		}
	}
	return reached, nil
}

// question is a comparison to time. want is empty if only the engine can tell.
type question struct {
	name, operator string
	bound          int64
	want           dcsat.Verdict
}

// questions takes the total of all outputs, and the total in one possible world.
func (a aggregate) questions(ctx context.Context, peer *referee, all, possible int64) ([]question, error) {
	most, err := a.limit(ctx, ">=", 0, all+1)
	if err == nil {
		err = peer.confirm(ctx, a, most)
	}
	if err != nil {
		return nil, err
	}
	least, err := a.limit(ctx, "<=", most, -1)
	possible = cmp.Or(possible, most) // An empty bag has no total.
	return []question{
		{">= maximum", ">=", most, dcsat.AtRisk},
		{"> maximum", ">", most, dcsat.Safe},
		{"<= minimum", "<=", least, dcsat.AtRisk},
		{"< minimum", "<", least, dcsat.Safe},
		{"= maximum", "=", most, dcsat.AtRisk},
		{"= maximum - 1", "=", most - 1, ""},
		{"= minimum + 1", "=", least + 1, ""},
		{"= a random world's", "=", possible, dcsat.AtRisk},
		{"= that + 1", "=", possible + 1, ""},
	}, err
}

// answers gathers the times of each kind of question, in the order first asked.
type answers struct {
	names   []string
	times   map[string][]time.Duration
	reached map[string]int
	peer    referee
}

func (r *answers) ask(ctx context.Context, a aggregate, all, possible int64, runs int) error {
	questions, err := a.questions(ctx, &r.peer, all, possible)
	if err != nil {
		return err
	}
	for _, q := range questions {
		var reached bool
		samples := make([]time.Duration, runs)
		for i := range samples {
			if reached, samples[i], err = a.reaches(ctx, q.operator, q.bound); err != nil {
				return err
			} else if q.want != "" && reached == (q.want == dcsat.Safe) {
				return fmt.Errorf("%s %s %d for %s should be %s", a.function, q.operator, q.bound, a.address, q.want)
			}
		}
		name := a.function + " " + q.name
		if r.times[name] == nil {
			r.names = append(r.names, name)
		}
		if r.times[name] = append(r.times[name], percentile(samples, 50)); reached {
			r.reached[name]++
		}
	}
	return nil
}

func tightAggregates(ctx context.Context, b *bench) error {
	const busiest = 20
	c, err := b.mempool(ctx)
	if err != nil {
		return err
	}
	var s *snapshot.Snapshot
	loads := make([]time.Duration, b.runs)
	for i := range loads {
		if loads[i], err = timed(func() (err error) { s, err = snapshot.Read(ctx, c.dir); return err }); err != nil {
			return err
		}
	}
	db, load := s.Database, percentile(loads, 50)
	world, err := randomWorld(ctx, db)
	if err != nil {
		return err
	}
	var totals [3]receipts
	for i, ids := range [][]string{nil, world, db.Pending()} {
		if totals[i], err = receiptsAfter(ctx, db, ids); err != nil {
			return err
		}
	}
	committed, possible, all := totals[0], totals[1], totals[2]
	addresses := append(all.busiest(busiest, nil), all.busiest(busiest, committed)...)
	slices.SortFunc(addresses, model.Value.Compare)
	addresses = slices.Compact(addresses)
	r := answers{times: map[string][]time.Duration{}, reached: map[string]int{}, peer: referee{bench: b, contest: c}}
	for _, address := range addresses {
		if err := r.ask(ctx, aggregate{db, "sum(a)", address}, all[address].sum, possible[address].sum, b.runs); err != nil {
			return err
		}
		if err := r.ask(ctx, aggregate{db, "count()", address}, all[address].count, possible[address].count, b.runs); err != nil {
			return err
		}
	}
	fmt.Printf("  clingo confirms %d maxima\n", r.peer.confirmed)
	t := newTable("question", fmt.Sprintf("true for, of %d", len(addresses)), "median", "slowest", "slowest / load of "+brief(load))
	for _, name := range r.names {
		slowest := slices.Max(r.times[name])
		t.row(name, fmt.Sprint(r.reached[name]), brief(percentile(r.times[name], 50)), brief(slowest), times(ratio(slowest, load)))
	}
	return t.Flush()
}
