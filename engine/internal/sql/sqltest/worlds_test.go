package sqltest_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/optimise"
	"github.com/foresee-ledger/foresee/engine/internal/sql/plan"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/sqltest"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

var patience = flag.Duration("patience", time.Hour, "how long each step of a case may take, so that a long run goes on past a slow one")

// universe is every possible world of a trial's database. The first is the committed rows alone.
type universe struct {
	*trial
	db        *worlds.Database
	states    []model.State
	contents  []map[string]string // of each table in each world
	places    map[string]int      // of each world in states, by its key
	contrasts map[int][]contrast  // by candidate
}

func (tr *trial) universe() universe {
	tr.Exact = true
	db, err := tr.Database(tr.Context())
	succeed(tr.T, err)
	u := universe{trial: tr, db: db, places: map[string]int{}, contrasts: map[int][]contrast{}}
	listing, err := db.Enumerate(tr.Context(), 1<<len(tr.Pending)+1)
	succeed(tr.T, err)
	for i, ids := range listing.Worlds {
		world, possible := u.after(ids)
		if !possible {
			tr.Fatalf("%v is not a world, with -seed %d:\n%s", ids, tr.seed, tr.Generator)
		}
		state, err := worlds.NewState(tr.Context(), tr.Schema, model.Facts(world))
		succeed(tr.T, err)
		u.states, u.places[world.Key()] = append(u.states, state), i
		contents := map[string]string{}
		for _, r := range tr.Schema.Relations {
			contents[r.Name] = slices.DeleteFunc(slices.Clone(world), func(f model.Fact) bool { return f.Relation != r }).Key()
		}
		u.contents = append(u.contents, contents)
	}
	if all := oracle.Worlds(oracle.World(tr.Committed), tr.Pending); len(all) != len(u.places) {
		tr.Fatalf("there are %d worlds and not %d, with -seed %d:\n%s", len(all), len(u.places), tr.seed, tr.Generator)
	}
	return u
}

// after returns the world in which the transactions were appended in this order, if they can be.
func (u universe) after(ids []string) (oracle.World, bool) {
	var txs []model.Transaction
	for _, id := range ids {
		tx, _ := u.db.Transaction(id)
		txs = append(txs, tx)
	}
	return oracle.World(u.Committed).Append(txs...)
}

// results returns the rows that some plans have between them, in each world. Worlds that
// are the same in the tables that it may read share them.
func (u universe) results(tables []string, plans ...*plan.Query) ([][]naive.Row, error) {
	ctx, cancel := context.WithTimeout(u.Context(), *patience)
	defer cancel()
	results := make([][]naive.Row, len(u.states))
	for _, bound := range plans {
		q, _ := optimise.Query(bound, nil)
		known := map[string][]naive.Row{}
		for i, state := range u.states {
			var key string
			for _, table := range tables {
				key += u.contents[i][table]
			}
			if _, seen := known[key]; !seen {
				rows, err := evaluate(ctx, q, state)
				if errors.Is(err, context.DeadlineExceeded) {
					return nil, setAsideError("running it on every world takes too long")
				}
				if known[key] = rows; err != nil {
					return nil, err
				}
			}
			results[i] = append(results[i], known[key]...)
		}
	}
	return results, nil
}

func TestVerdictsBlameAndRangesAgreeWithEveryWorld(t *testing.T) {
	try(t, 600, func(tr *trial) {
		u := tr.universe()
		if tr.seed%2 == 0 {
			defer tr.tuneForLargeData()()
		}
		for range casesPerDatabase {
			u.compareOne()
		}
	}).requireWholeGrammar()
}

// tuneForLargeData sends small cases down some of the paths that large ones take.
func (tr *trial) tuneForLargeData() (restore func()) {
	sizes := []*int{&tuning.Crowd, &tuning.Cases, &tuning.Splits, &tuning.TermSize, &tuning.Groups}
	before, firstWitness := make([]int, len(sizes)), tuning.FirstWitness
	for i, size := range sizes {
		if before[i] = *size; tr.random.IntN(3) > 0 {
			*size = 1
		}
	}
	tuning.FirstWitness = tr.random.IntN(2) == 0
	return func() {
		for i, size := range sizes {
			*size = before[i]
		}
		tuning.FirstWitness = firstWitness
	}
}

func (u universe) compareOne() {
	draw, compare := u.Query, u.compareQuery
	switch u.random.IntN(10) {
	case 0:
		draw, compare = u.Condition, u.compareAssertion
	case 1:
		draw, compare = u.Bound, u.compareBound
	}
	q := draw()
	outcome, err := compare(q)
	u.record(q, outcome, err)
}

func (u universe) compareAssertion(q sqltest.Query) (string, error) {
	verdict, err := u.compareRule(assertion(q), q.Tables)
	return "an assertion is " + string(verdict), err
}

// compareQuery compares its ranges, and two rules. One is the query, which often has rows
// in every world. The other asks for something at the edge of what it can return.
func (u universe) compareQuery(q sqltest.Query) (string, error) {
	bound, err := u.bound(q.Text)
	if err != nil {
		return "", err
	}
	results, err := u.results(q.Tables, &plan.Query{Root: bound.Root, Outputs: bound.Outputs, Types: bound.Types})
	if err != nil {
		return "", err
	}
	if slices.ContainsFunc(results, func(rows []naive.Row) bool { return len(rows) > 300 }) {
		return "", setAsideError("it has too many rows to match with its ranges")
	}
	differs := func(rows []naive.Row) bool { return !sameBag(lines(rows, exactly), lines(results[0], exactly)) }
	if !slices.ContainsFunc(results, differs) && u.random.IntN(3) > 0 {
		return "", setAsideError("it is one of many that are the same in every world")
	}
	if err := u.compareRanges(bound, results, false); err != nil {
		return "", err
	}
	verdict, err := u.compareRule(q.Text, q.Tables)
	if err != nil {
		return "", err
	}
	narrow := u.narrowed(q.Text, results)
	narrowVerdict, err := u.compareRule(narrow, q.Tables)
	if err == nil {
		u.outcomes["a narrowed query is "+string(narrowVerdict)]++
	}
	if _, aside := errors.AsType[setAsideError](err); err != nil && !aside {
		return "", fmt.Errorf("as %s: %w", strings.Replace(narrow, q.Text, "...", 1), err)
	}
	return "a query is " + string(verdict), nil
}

// narrowed returns a query on how many rows another has, or on the values in them.
func (u universe) narrowed(query string, results [][]naive.Row) string {
	choose := func(choices ...string) string { return choices[u.random.IntN(len(choices))] }
	from, rows := " FROM ("+query+") AS result ", slices.DeleteFunc(slices.Concat(results...), faulty)
	if len(rows) == 0 || u.random.IntN(4) == 0 {
		var counts []int
		for _, result := range results {
			counts = append(counts, len(result))
		}
		test := choose(fmt.Sprint(choose("> ", ">= "), slices.Max(counts)), fmt.Sprint(choose("< ", "<= "), slices.Min(counts)))
		return "SELECT COUNT(*) AS n" + from + "HAVING COUNT(*) " + test
	}
	if u.random.IntN(2) == 0 {
		var tests []string
		committed := lines(results[0], exactly)
		u.random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		row := rows[max(0, slices.IndexFunc(rows, func(row naive.Row) bool { return !slices.Contains(committed, line(row, exactly)) }))]
		for i := range row.Values {
			if u.random.IntN(5) == 0 {
				row = rows[u.random.IntN(len(rows))]
			}
			tests = append(tests, fmt.Sprintf("c%d IS NOT DISTINCT FROM %s", i+1, constant(row.Values[i])))
		}
		return "SELECT *" + from + "WHERE " + strings.Join(tests, " AND ")
	}
	i, operator := u.random.IntN(len(rows[0].Values)), choose("<", "<=", "<=", ">", ">=", ">=")
	first := slices.MinFunc(rows, func(a, b naive.Row) int {
		return naive.Compare(a.Values[i], b.Values[i], plan.Order{Descending: operator[0] == '>'})
	})
	return fmt.Sprintf("SELECT *%sWHERE c%d %s %s", from, i+1, operator, constant(first.Values[i]))
}

func constant(v scalar.Value) string {
	switch {
	case v.IsNull():
		return "NULL"
	case v.IsNumber():
		return fmt.Sprintf("(%s.0 / %s)", v.Rat().Num(), v.Rat().Denom())
	}
	return quoted(v.Text())
}

// compareRule compares the verdict, and the blame of one candidate.
func (u universe) compareRule(text string, tables []string) (dcsat.Verdict, error) {
	r, err := u.rule(text)
	if err != nil {
		return "", err
	}
	results, err := u.results(tables, plansOf(r)...)
	if err != nil {
		return "", err
	}
	verdict, err := u.compareVerdict(r, results)
	if err != nil {
		return "", err
	}
	return verdict, u.compareBlame(r, results, tables)
}

func (u universe) compareVerdict(r *lang.Rule, results [][]naive.Row) (dcsat.Verdict, error) {
	want := dcsat.Safe
	switch {
	case len(results[0]) > 0:
		want = dcsat.Violated
	case len(slices.Concat(results...)) > 0:
		want = dcsat.AtRisk
	}
	got, err := u.check(r, dcsat.Options{Limit: 4}, results)
	if err == nil && got.Verdict != want {
		err = fmt.Errorf("is %s, but the engine says %s", want, got)
	}
	return want, err
}

// check decides a rule, and checks that it has a row in the world of each witness.
func (u universe) check(r *lang.Rule, options dcsat.Options, results [][]naive.Row) (dcsat.Result, error) {
	ctx, cancel := context.WithTimeout(u.Context(), *patience)
	defer cancel()
	candidate := options.Candidate
	report, err := dcsat.Check(ctx, u.db, []*lang.Rule{r}, options)
	if err != nil {
		return dcsat.Result{}, fmt.Errorf("with the candidate %q: %w", candidate, err)
	}
	result := report.Results[0]
	if result.Verdict == dcsat.Unknown || result.Reason != "" {
		return result, fmt.Errorf("with the candidate %q, the engine gives up: %s", candidate, result.Reason)
	}
	for _, f := range result.Findings {
		world, possible := u.after(f.Witness)
		if !possible || len(results[u.places[world.Key()]]) == 0 || candidate != "" && !slices.Contains(f.Witness, candidate) {
			return result, fmt.Errorf("with the candidate %q, %v is no witness of %s", candidate, f.Witness, f)
		}
	}
	return result, nil
}
