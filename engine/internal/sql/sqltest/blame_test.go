package sqltest_test

import (
	"fmt"
	"maps"
	"slices"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/internal/sql/naive"
	"github.com/foresee-ledger/foresee/engine/internal/sql/scalar"
	"github.com/foresee-ledger/foresee/engine/internal/sql/sqltest"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
)

// contrast is a world that has a candidate, and the same less the candidate and what needs it.
type contrast struct {
	with, without int // places in the universe
	lost          model.Facts
}

func (u universe) contrastsOf(candidate int) []contrast {
	if all, known := u.contrasts[candidate]; known {
		return all
	}
	var all []contrast
	for _, c := range oracle.Comparisons(oracle.World(u.Committed), u.Pending[candidate], slices.Delete(slices.Clone(u.Pending), candidate, candidate+1)) {
		lost := slices.Clone(u.Pending[candidate].Rows)
		for _, tx := range c.Dependent {
			lost = append(lost, tx.Rows...)
		}
		all = append(all, contrast{u.places[c.With.Key()], u.places[c.Without.Key()], lost})
	}
	u.contrasts[candidate] = all
	return all
}

// compareBlame checks what holds for any rule. A candidate that adds a finding is to blame.
// One is not if no world with it has a finding, or if nothing that the rule reads depends on it.
func (u universe) compareBlame(r *lang.Rule, results [][]naive.Row, tables []string) error {
	candidate := u.random.IntN(len(u.Pending))
	var must, found, read bool
	for _, c := range u.contrastsOf(candidate) {
		must = must || len(results[c.with]) > len(results[c.without])
		found = found || len(results[c.with]) > 0
		read = read || slices.ContainsFunc(c.lost, func(f model.Fact) bool { return slices.Contains(tables, f.Relation.Name) })
	}
	got, err := u.check(r, dcsat.Options{Candidate: u.Pending[candidate].ID, Limit: 4}, results)
	if err != nil {
		return err
	}
	outcome, blamed := "a candidate may be blamed or not", got.Verdict != dcsat.Safe
	switch {
	case must:
		outcome = "a candidate must be blamed"
	case !found || !read:
		outcome = "a candidate must not be blamed"
	}
	if must && !blamed || (!found || !read) && blamed {
		return fmt.Errorf("%s, but for %s the engine says %s", outcome, u.Pending[candidate].ID, got)
	}
	u.outcomes[outcome]++
	return nil
}

// compareBound checks a floor or cap, for which it is known just what each candidate is to blame for.
func (u universe) compareBound(q sqltest.Query) (string, error) {
	r, err := u.rule(q.Text)
	if err != nil {
		return "", err
	}
	bound, err := u.bound(q.Text)
	if err != nil {
		return "", err
	}
	results, err := u.results(q.Tables, bound)
	if err != nil {
		return "", err
	}
	for candidate, tx := range u.Pending {
		got, err := u.check(r, dcsat.Options{Candidate: tx.ID, Limit: 50}, results)
		if err != nil {
			return "", err
		}
		blamed := map[string]bool{}
		for _, f := range got.Findings {
			blamed[exactly(scalar.FromModel(f.Bindings[0].Value, model.Column{}))] = true
		}
		want := u.worsened(candidate, results)
		if !maps.Equal(blamed, want) {
			return "", fmt.Errorf("%s is to blame for the keys %v, but the engine says %s", tx.ID, want, got)
		}
		u.outcomes[fmt.Sprint("a candidate is to blame for passing a bound: ", len(want) > 0)]++
	}
	verdict, err := u.compareVerdict(r, results)
	if err != nil {
		return "", err
	}
	return "a bound is " + string(verdict), u.compareRanges(bound, results, true)
}

// worsened returns the keys that are past their bound with the candidate, and not so far without it.
func (u universe) worsened(candidate int, results [][]naive.Row) map[string]bool {
	keys := map[string]bool{}
	for _, c := range u.contrastsOf(candidate) {
		for _, row := range results[c.with] {
			key := exactly(row.Values[0])
			asBad := func(other naive.Row) bool {
				return exactly(other.Values[0]) == key && scalar.Compare(other.Values[1], row.Values[1]) >= 0
			}
			if !slices.ContainsFunc(results[c.without], asBad) {
				keys[key] = true
			}
		}
	}
	return keys
}
