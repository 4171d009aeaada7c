package dcsat_test

import (
	"fmt"
	"maps"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/internal/query"
	"github.com/foresee-ledger/foresee/engine/internal/rule"
	"github.com/foresee-ledger/foresee/engine/internal/tuning"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// truth is what brute force says of one rule on one database.
type truth struct {
	sample.Database
	q        *query.Query
	worlds   []oracle.World
	findings []map[string]oracle.Finding // in each world; the first is R alone
}

func newTruth(d sample.Database, q *query.Query, pending []model.Transaction) truth {
	tr := truth{Database: d, q: q, worlds: oracle.Worlds(oracle.World(d.State), pending)}
	for _, w := range tr.worlds {
		tr.findings = append(tr.findings, w.Findings(q))
	}
	return tr
}

func (tr truth) possible() map[string]oracle.Finding {
	all := map[string]oracle.Finding{}
	for _, findings := range tr.findings {
		maps.Copy(all, findings)
	}
	return all
}

// identify returns the oracle's key for one of the engine's findings.
func (tr truth) identify(f dcsat.Finding, among map[string]oracle.Finding, taken map[string]bool) (string, bool) {
	var values []model.Value
	var rows oracle.World
	for _, b := range f.Bindings {
		values = append(values, b.Value)
	}
	for _, row := range f.Rows {
		rows = append(rows, row.Fact)
	}
	for key, want := range among {
		sameRows := tr.q.Aggregate != nil || slices.Equal(rows, oracle.World{}.With(want.Rows))
		if !taken[key] && slices.Equal(values, want.Bindings) && sameRows {
			return key, true
		}
	}
	return "", false
}

func (tr truth) transactions(ids []string) []model.Transaction {
	var txs []model.Transaction
	for _, id := range ids {
		txs = append(txs, tr.Pending[slices.IndexFunc(tr.Pending, func(tx model.Transaction) bool { return tx.ID == id })])
	}
	return txs
}

// witnesses reports whether the transactions, in some order, make the finding true,
// with the candidate to blame if there is one.
func (tr truth) witnesses(key string, ids []string, candidate *model.Transaction) bool {
	if candidate == nil {
		w, left := oracle.World(tr.State).Grow(tr.transactions(ids))
		_, found := w.Findings(tr.q)[key]
		return found && len(left) == 0
	}
	others := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return id == candidate.ID })
	c, ok := oracle.Compare(oracle.World(tr.State), *candidate, tr.transactions(others))
	_, found := c.With.Worse(tr.q, c.Without)[key]
	return ok && found && len(others) < len(ids)
}

func (tr truth) checkWitness(key string, f dcsat.Finding, candidate *model.Transaction) error {
	w, inOrder := oracle.World(tr.State).Append(tr.transactions(f.Witness)...)
	if !inOrder || !tr.witnesses(key, f.Witness, candidate) {
		return fmt.Errorf("%v is no witness for %s", f.Witness, key)
	}
	if f.Total != nil {
		want := w.Findings(tr.q)[key].Value
		if value, _ := new(big.Rat).SetString(f.Total.Value); value.Cmp(want) != 0 {
			return fmt.Errorf("the total of %s is %s, want %s", key, f.Total.Value, want)
		}
	}
	for i, id := range f.Witness {
		if tr.witnesses(key, slices.Delete(slices.Clone(f.Witness), i, i+1), candidate) {
			return fmt.Errorf("%v does not need %s for %s", f.Witness, id, key)
		}
	}
	return nil
}

func (tr truth) compare(result dcsat.Result, want map[string]oracle.Finding, candidate *model.Transaction) error {
	verdict := dcsat.Safe
	for key := range want {
		if _, onLedger := tr.findings[0][key]; onLedger {
			verdict = dcsat.Violated
			break
		}
		verdict = dcsat.AtRisk
	}
	if result.Verdict != verdict || len(result.Findings) != len(want) || result.More {
		return fmt.Errorf("want %s with the findings %q", verdict, slices.Sorted(maps.Keys(want)))
	}
	taken := map[string]bool{}
	for _, f := range result.Findings {
		key, ok := tr.identify(f, want, taken)
		if !ok {
			return fmt.Errorf("unexpected finding: %s", f)
		}
		taken[key] = true
		if err := tr.checkWitness(key, f, candidate); err != nil {
			return err
		}
	}
	return nil
}

// drawn is a random rule.
type drawn struct {
	source string
	rules  []*lang.Rule
}

func parseRule(t *rapid.T, d sample.Database, source string) drawn {
	rules, err := lang.ParseRules(d.Schema, "rules.dl", source)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return drawn{source, rules}
}

func (r drawn) truth(d sample.Database) truth {
	return newTruth(d, (*rule.Handle)(r.rules[0]).Rule().Query, d.Pending)
}

func (r drawn) check(t *rapid.T, db *worlds.Database, tr truth, candidate *model.Transaction, want map[string]oracle.Finding) dcsat.Verdict {
	options := dcsat.Options{Limit: 1 << 20}
	if candidate != nil {
		options.Candidate = candidate.ID
	}
	report, err := dcsat.Check(t.Context(), db, r.rules, options)
	if err == nil {
		err = tr.compare(report.Results[0], want, candidate)
	}
	if err != nil {
		t.Fatalf("%v\n%s%s\ncandidate %q\n%s", err, tr.Database, r.source, options.Candidate, report)
	}
	return report.Verdict()
}

// takeFastPaths makes the smallest databases take the paths meant for large or
// hard ones, until the test ends.
func takeFastPaths(t interface{ Cleanup(func()) }) {
	crowd, cases, first, batch := tuning.Crowd, tuning.Cases, tuning.FirstWitness, tuning.Batch
	tuning.Crowd, tuning.Cases, tuning.FirstWitness, tuning.Batch = 1, 0, false, func(traversed int) int { return 2 + traversed }
	t.Cleanup(func() { tuning.Crowd, tuning.Cases, tuning.FirstWitness, tuning.Batch = crowd, cases, first, batch })
}

func TestVerdictsWitnessesAndBlameAgreeWithBruteForce(t *testing.T) {
	for _, mix := range sample.Mixes() {
		for _, kind := range sample.Kinds {
			t.Run(mix.String()+"/"+kind, func(t *testing.T) {
				seen := map[dcsat.Verdict]int{}
				seeded.Check(t, 200, func(t *rapid.T) {
					d := sample.Draw(t, mix, 6)
					db, rule := d.Open(t), parseRule(t, d, d.Rule(t, kind))
					tr := rule.truth(d)
					possible, blamed := tr.possible(), tr.blamed()
					for _, fast := range []bool{false, true} {
						if fast {
							takeFastPaths(t)
						}
						seen[rule.check(t, db, tr, nil, possible)]++
						seen[rule.check(t, db, tr, &d.Pending[len(d.Pending)-1], blamed)]++
					}
				})
				if seen[dcsat.Safe] == 0 || seen[dcsat.AtRisk] == 0 || seen[dcsat.Violated] == 0 {
					t.Errorf("the cases do not cover every verdict: %v", seen)
				}
			})
		}
	}
}

// Random rules seldom join a relation with itself and compare the two rows, which
// is what the chase, crowds and batches are for.
func TestSelfJoinsAgreeWithBruteForce(t *testing.T) {
	takeFastPaths(t)
	for _, mix := range sample.Mixes() {
		t.Run(mix.String(), func(t *testing.T) {
			seeded.Check(t, 300, func(t *rapid.T) {
				d := sample.Draw(t, mix, 7)
				db, rule := d.Open(t), parseRule(t, d, sample.SelfJoin(t))
				tr := rule.truth(d)
				rule.check(t, db, tr, nil, tr.possible())
				rule.check(t, db, tr, &d.Pending[len(d.Pending)-1], tr.blamed())
			})
		})
	}
}
