package sqltest_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/foresee-ledger/foresee/engine/internal/sql/sqltest"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first database")
	caseCount = flag.Int("cases", 0, "how many cases each comparison must have, in place of its usual few hundred; -v shows what was in them")
)

const casesPerDatabase = 20

// setAsideError is why a case could not be compared.
type setAsideError string

func (s setAsideError) Error() string { return string(s) }

// trial runs many cases, and counts what they had.
type trial struct {
	*testing.T
	*sqltest.Generator
	random   *rand.Rand
	seed     uint64
	compared int
	features map[string]int
	outcomes map[string]int
	failures []failure
}

type failure struct{ query, report string }

// try calls round with one database after another, until enough cases have been compared.
func try(t *testing.T, usualCount int, round func(*trial)) *trial {
	t.Helper()
	tr := &trial{T: t, features: map[string]int{}, outcomes: map[string]int{}}
	count := cmp.Or(*caseCount, usualCount)
	for tr.seed = *firstSeed; tr.compared < count; tr.seed++ {
		var err error
		tr.Generator, err = sqltest.New(t.Context(), tr.seed)
		succeed(t, err)
		tr.random = rand.New(rand.NewPCG(tr.seed, 1)) //nolint:gosec // Tests are seeded.
		if round(tr); int(tr.seed-*firstSeed) > count {
			t.Fatalf("nearly every case is set aside: %v", tr.outcomes)
		}
	}
	t.Logf("%d cases on %d databases\nOutcomes: %s\nFeatures: %s", tr.compared, tr.seed-*firstSeed, tabulate(tr.outcomes), tabulate(tr.features))
	slices.SortFunc(tr.failures, func(a, b failure) int { return len(a.query) - len(b.query) })
	for _, f := range tr.failures[:min(len(tr.failures), 6)] {
		t.Errorf("one of the shortest of %d failures, with %s", len(tr.failures), f.report)
	}
	return tr
}

func tabulate(counts map[string]int) string {
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		entries = append(entries, fmt.Sprint(name, " ", counts[name]))
	}
	return strings.Join(entries, "; ")
}

var keywords = regexp.MustCompile(`WITH RECURSIVE|(LEFT|RIGHT|FULL|CROSS)( OUTER)? JOIN|(GROUP|ORDER|PARTITION) BY|NOT IN|DISTINCT FROM|AT TIME ZONE|\b[A-Z_]{2,}\b|::|\|\|`)

// record counts a case, whose error is nil if it agreed.
func (tr *trial) record(q sqltest.Query, outcome string, err error) {
	if reason, ok := errors.AsType[setAsideError](err); ok {
		tr.outcomes["set aside, as "+string(reason)]++
		return
	}
	if tr.compared++; err != nil {
		tr.outcomes["failed"]++
		tr.failures = append(tr.failures, failure{q.Text, fmt.Sprintf("-seed %d:\n%s%s\n%v", tr.seed, tr.Generator, q.Text, err)})
		return
	}
	tr.outcomes[outcome]++
	features := append(keywords.FindAllString(q.Text, -1), q.Features...)
	slices.Sort(features)
	for _, feature := range slices.Compact(features) {
		tr.features[feature]++
	}
}

// grammar is what the manual promises that a query may have.
const grammar = "JOIN,LEFT JOIN,RIGHT JOIN,FULL JOIN,CROSS JOIN,USING,derived table,view,WITH query,WITH RECURSIVE," +
	"set operation UNION,set operation UNION ALL,set operation EXCEPT,set operation INTERSECT,SELECT DISTINCT," +
	"GROUP BY an expression,HAVING,correlation,scalar subquery,EXISTS,IN,NOT IN,ANY,ALL,aggregate of aggregates," +
	"first row of a subquery,ROW_NUMBER,RANK,LAG,LEAD,aggregate with OVER,ROWS,RANGE with an offset," +
	"BOOL_OR,COUNT,SUM,MIN,MAX,AVG,aggregate with DISTINCT,FILTER,comparison of totals,AND,OR,NOT,NULL,DISTINCT FROM,BETWEEN," +
	"LIKE,ILIKE,CASE,CAST,::,COALESCE,NULLIF,GREATEST,LEAST,ABS,MOD,ROUND,LOWER,UPPER,TRIM,LENGTH,SUBSTRING,||," +
	"INTERVAL,EXTRACT,DATE_TRUNC,AT TIME ZONE,division that may fail,cast that may fail,subquery that may have several rows"

func (tr *trial) requireWholeGrammar() {
	for feature := range strings.SplitSeq(grammar, ",") {
		if tr.features[feature] == 0 && *firstSeed == 1 && *caseCount == 0 {
			tr.Errorf("no case had %s", feature)
		}
	}
}

var ties = regexp.MustCompile(`\btie\b`)

// refusal sets aside a query that the binder refuses on purpose.
func refusal(err error) error {
	switch {
	case ties.MatchString(err.Error()):
		return setAsideError("a tie could leave its result to chance")
	case strings.Contains(err.Error(), "division by zero"):
		return setAsideError("it divides a constant by zero")
	}
	return err
}
