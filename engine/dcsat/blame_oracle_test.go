package dcsat_test

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/engine/internal/oracle"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// comparisons has every world with the last pending transaction, which is the candidate.
func (tr truth) comparisons() []oracle.Comparison {
	last := len(tr.Pending) - 1
	return oracle.Comparisons(oracle.World(tr.State), tr.Pending[last], tr.Pending[:last])
}

// blamed returns the findings that the last pending transaction is to blame for.
func (tr truth) blamed() map[string]oracle.Finding {
	blamed := map[string]oracle.Finding{}
	for _, c := range tr.comparisons() {
		maps.Copy(blamed, c.With.Worse(tr.q, c.Without))
	}
	return blamed
}

// The roles of a candidate. It may have several harmful ones, or one harmless one.
const (
	harmful        = "harmful"
	secondWay      = "harmful, by a second way to a finding"
	spoiler        = "harmful, as a spoiler"
	supplier       = "harmful, as a supplier"
	secondSupplier = "harmful, as a second supplier"
	mixed          = "harmful, though it repays in another world or group"
	repayment      = "harmless, repays with rows that take part"
	otherRepayment = "harmless, repays in another way"
	noEffect       = "harmless, takes part to no effect"
	noPart         = "harmless, has no part"
)

// roles returns what the candidate does in some world.
func (tr truth) roles() map[string]bool {
	last := len(tr.Pending) - 1
	candidate, anyway := tr.Pending[last], newTruth(tr.Database, tr.q, tr.Pending[:last])
	possibleAnyway := anyway.possible()
	own := func(fact model.Fact) bool {
		return slices.Contains(candidate.Rows, fact) && !slices.Contains(tr.State, fact)
	}
	needsCandidate := func(tx model.Transaction) bool {
		return !slices.ContainsFunc(anyway.worlds, func(w oracle.World) bool { return w.Has(tx.Rows) })
	}
	roles := map[string]bool{}
	note := func(role string, plays bool) { roles[role] = roles[role] || plays }
	var takesPart, repays bool
	for _, c := range tr.comparisons() {
		for _, f := range c.With.Findings(tr.q) {
			takesPart = takesPart || slices.ContainsFunc(f.Rows, own)
		}
		repays = repays || len(c.Without.Worse(tr.q, c.With)) > 0
		for key, f := range c.With.Worse(tr.q, c.Without) {
			_, possible := possibleAnyway[key]
			spoils := len(tr.q.Negative) > 0 && c.Without.Has(f.Rows) // It is worse with no new row.
			supplies := !c.Without.Has(f.Rows) && !slices.ContainsFunc(f.Rows, own)
			note(harmful, true)
			note(secondWay, possible)
			note(spoiler, spoils)
			note(supplier, supplies)
			note(secondSupplier, supplies && !slices.ContainsFunc(c.Dependent, needsCandidate))
		}
	}
	harmless := !roles[harmful]
	note(mixed, !harmless && repays)
	note(repayment, harmless && repays && takesPart)
	note(otherRepayment, harmless && repays && !takesPart)
	note(noEffect, harmless && !repays && takesPart)
	note(noPart, harmless && !repays && !takesPart)
	return roles
}

// The engine's findings must be just those of the definition: none missed, none added.
func TestBlameAgreesWithBruteForce(t *testing.T) {
	seen := map[string]int{}
	for _, kind := range sample.Kinds {
		t.Run(kind, func(t *testing.T) {
			seeded.Check(t, 500, func(t *rapid.T) {
				d := sample.Payments(t, 7-rapid.IntRange(1, 5).Draw(t, "fewer"))
				db, rule := d.Open(t), parseRule(t, d, sample.PaymentRule(t, kind))
				tr := rule.truth(d)
				for tries := 3; tries > 0 && len(tr.possible()) == 0; tries-- { // A safe rule shows little.
					rule = parseRule(t, d, sample.PaymentRule(t, kind))
					tr = rule.truth(d)
				}
				candidate, blamed := &d.Pending[len(d.Pending)-1], tr.blamed()
				rule.check(t, db, tr, candidate, blamed)
				takeFastPaths(t)
				rule.check(t, db, tr, candidate, blamed)
				for role, plays := range tr.roles() {
					if plays {
						seen[role]++
					}
				}
			})
		})
	}
	for _, role := range []string{harmful, secondWay, spoiler, supplier, secondSupplier, mixed, repayment, otherRepayment, noEffect, noPart} {
		t.Logf("%7d %s", seen[role], role)
		if seen[role] == 0 {
			t.Errorf("no candidate is %s", role)
		}
	}
}
