package audit_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/foresee-ledger/foresee/client/internal/audit"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/snapshot"
	"github.com/foresee-ledger/foresee/engine/worlds"
	"github.com/foresee-ledger/foresee/internal/sample"
	"github.com/foresee-ledger/foresee/internal/seeded"
)

// draw returns a database in which each transaction claims its own id, and some another's too.
func draw(t *rapid.T) sample.Database {
	d := sample.Draw(t, rapid.SampledFrom(sample.Mixes()).Draw(t, "mix"), 9)
	for i, tx := range d.Pending {
		for _, ref := range []string{tx.ID, fmt.Sprint("T", rapid.IntRange(1, 30).Draw(t, "replaces"))} {
			d.Pending[i].Rows = append(d.Pending[i].Rows, must(model.Reference.Fact("A", ref, tx.ID)))
		}
	}
	return d
}

// afterCancelling commits a rival claim on each reference of the transactions.
func afterCancelling(t *rapid.T, d sample.Database, cancelled []audit.Cancellation) *worlds.Database {
	d.State = slices.Clone(d.State)
	for _, tx := range d.Pending {
		for _, fact := range tx.Rows {
			if fact.Relation == model.Reference && slices.ContainsFunc(cancelled, func(c audit.Cancellation) bool { return c.ID == tx.ID }) {
				d.State = append(d.State, must(model.Reference.Fact("A", fact.Row.AppendValues(nil)[1].Text(), "cancelled")))
			}
		}
	}
	d.State = must(d.Schema.Bind(d.State))
	return d.Open(t)
}

func TestSuggestionIsEnoughAndNoMore(t *testing.T) {
	several := 0
	seeded.Check(t, 2500, func(t *rapid.T) {
		d, source := draw(t), ""
		for i := range 3 {
			source += strings.Replace(d.Rule(t, rapid.SampledFrom(sample.Kinds).Draw(t, "kind")), "deny r", fmt.Sprint("deny r", i), 1) + "\n"
		}
		db, rules := d.Open(t), must(lang.ParseRules(d.Schema, "", source))
		report := must(audit.Scan(t.Context(), audit.Input{Snapshot: &snapshot.Snapshot{Database: db, Rules: rules}}, 2))
		fail := func(why string) { t.Fatalf("%s\n%s%s%s", why, d, source, report) }
		var risky []*lang.Rule
		for i, result := range report.Results {
			if result.Verdict == dcsat.AtRisk {
				risky = append(risky, rules[i])
			}
		}
		safe := func(cancelled []audit.Cancellation) bool {
			return must(dcsat.Check(t.Context(), afterCancelling(t, d, cancelled), risky, dcsat.Options{})).Verdict() == dcsat.Safe
		}
		all := report.Cancel.Transactions
		if len(report.Cancel.Clears) != len(risky) || !report.Cancel.Minimal || !safe(all) {
			fail("the risk remains")
		}
		for i, c := range all {
			if several += min(i, 1); safe(slices.Delete(slices.Clone(all), i, i+1)) {
				fail(c.ID + " is needless")
			}
		}
		if len(db.Pending()) != len(d.Pending) {
			fail("the scan changed its input")
		}
		render(report, false)
	})
	if several < 100 {
		t.Errorf("only %d suggestions had a second transaction", several)
	}
}

func TestConflictsAreExactlyTheRivalries(t *testing.T) {
	seeded.Check(t, 2000, func(t *rapid.T) {
		d := draw(t)
		db := d.Open(t)
		report := must(audit.Scan(t.Context(), audit.Input{Snapshot: &snapshot.Snapshot{Database: db}}, 0))
		live := func(id string) bool { return must(db.Standing(t.Context(), id)).Obstacle == nil }
		for _, id := range slices.DeleteFunc(db.Pending(), func(id string) bool { return !live(id) }) {
			var got []string
			for _, c := range report.Conflicts {
				if own := slices.IndexFunc(c.Sides, func(side []string) bool { return slices.Contains(side, id) }); own >= 0 {
					got = append(got, slices.Concat(slices.Delete(slices.Clone(c.Sides), own, own+1)...)...)
				}
			}
			slices.Sort(got)
			want := slices.DeleteFunc(must(db.Standing(t.Context(), id)).Rivals, func(id string) bool { return !live(id) })
			if !slices.Equal(slices.Compact(got), want) {
				t.Fatalf("%s has the rivals %v\n%s%s", id, want, d, report)
			}
		}
	})
}
