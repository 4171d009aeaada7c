package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
)

// The search for what to cancel rests on one fact: taking a transaction away only
// takes worlds away. It cancels from the witnesses until each rule is safe, and
// then gives back, oldest first, whatever a pre-check would admit.

const (
	// maxCancelled bounds the transactions that are tried for one rule.
	maxCancelled = 1000
	sweepRound   = 16
	// Each stage may look at every pending transaction effortEach times, and at
	// effortBase more. That keeps the search linear.
	effortEach = 16
	effortBase = 200_000
)

// gaveUpError says why a search ended without an answer.
type gaveUpError string

func (e gaveUpError) Error() string { return string(e) }

const errTooMany = gaveUpError("no short list of cancellations was found")

func (s *scan) suggest(ctx context.Context) error {
	suggestion := &s.report.Cancel
	*suggestion = Suggestion{Transactions: []Cancellation{}, Clears: []string{}, Minimal: true, Strands: []string{}, Remains: []Remainder{}}
	var t *trial
	var cleared []*lang.Rule
	for i, result := range s.report.Results {
		var err error
		switch result.Verdict {
		case dcsat.Safe:
			continue
		case dcsat.Violated:
			err = gaveUpError("it is broken on the ledger, which no cancellation undoes")
		case dcsat.Unknown:
			err = gaveUpError("it was not decided")
		case dcsat.AtRisk:
			if t == nil {
				t, err = newTrial(ctx, s)
			}
			if err == nil {
				err = t.clear(ctx, s.in.Snapshot.Rules[i])
			}
		}
		if reason, ok := excuse(ctx, err); ok {
			suggestion.Remains = append(suggestion.Remains, Remainder{result.Rule, reason})
			continue
		}
		if err != nil {
			return err
		}
		cleared = append(cleared, s.in.Snapshot.Rules[i])
		suggestion.Clears = append(suggestion.Clears, result.Rule)
	}
	if len(cleared) == 0 {
		return nil
	}
	suggestion.Transactions = t.list() // This much has been checked, should the rest be cut short.
	err := t.spare(ctx, cleared)
	if _, cut := excuse(ctx, err); err != nil && !cut {
		return err
	}
	suggestion.Minimal = err == nil
	if suggestion.Minimal {
		suggestion.Transactions = t.list()
	}
	return s.findStranded(ctx, t)
}

// excuse returns the reason, if err only means that a budget ran out.
func excuse(ctx context.Context, err error) (string, bool) {
	if reason, ok := errors.AsType[gaveUpError](err); ok {
		return string(reason), true
	}
	return outOfTime, err != nil && expired(ctx)
}

// clear cancels transactions until the rule is safe. If it fails, it cancels none.
func (t *trial) clear(ctx context.Context, rule *lang.Rule) error {
	before, effort := len(t.cancelled), t.effort()
	undo := func(err error) error {
		for len(t.cancelled) > before {
			for _, id := range t.revoke(len(t.cancelled) - 1) {
				err = cmp.Or(t.add(id), err)
			}
		}
		return err
	}
	// Each round asks for more findings, and takes more from each, than the last.
	for round := 1; ; round = min(2*round, maxCancelled) {
		results, err := t.check(ctx, []*lang.Rule{rule}, dcsat.Options{Limit: min(round*round*dcsat.DefaultLimit, maxCancelled)})
		if err != nil {
			return undo(err)
		}
		if len(results) == 0 {
			return nil
		}
		effort -= len(t.scan.ids)
		for _, f := range results[0].Findings {
			effort -= len(f.Witness)
		}
		if effort < 0 {
			return undo(errTooMany)
		}
		t.hit(results[0], round)
		if len(t.cancelled)-before > maxCancelled {
			return undo(errTooMany)
		}
	}
}

// hit breaks every witness, by cancelling up to each of its transactions. It
// prefers those whose rows take part, in the most findings, and then the newest.
func (t *trial) hit(result dcsat.Result, each int) {
	lists, counts := make([][]string, len(result.Findings)), map[string]int{}
	for i, f := range result.Findings {
		lists[i] = slices.Clone(actors(f))
		for _, id := range lists[i] {
			counts[id]++
		}
	}
	ages := t.scan.roster.places
	for i, f := range result.Findings {
		// Where many matches share each row, as in a product, only a sweep makes headway.
		sweep := each >= sweepRound
		if !sweep && slices.ContainsFunc(f.Witness, t.gone) {
			continue
		}
		ids := lists[i]
		slices.SortFunc(ids, func(a, b string) int { return cmp.Or(counts[b]-counts[a], ages[b]-ages[a]) })
		if f.Total == nil && !sweep {
			ids = ids[:1] // A match is gone with any one row, but a total may still be too large.
		}
		for _, id := range ids[:min(each, len(ids))] {
			if !t.gone(id) {
				t.cancel(Cancellation{Entry: t.scan.roster.entry(id), Rules: []string{result.Rule}})
			}
		}
	}
}

// spare takes back every cancellation that the rules can do without, and then
// checks them afresh.
func (t *trial) spare(ctx context.Context, rules []*lang.Rule) error {
	effort := t.effort()
	t.cancelled = t.list()
	for range len(t.cancelled) { // Each leaves the front, and joins the back if it is needed.
		c := t.cancelled[0]
		var risks []dcsat.Result
		for _, id := range t.revoke(0) { // The rules are safe without it, so it is to blame for any finding.
			err := t.add(id)
			if err == nil {
				risks, err = t.check(ctx, rules, dcsat.Options{Limit: 1, Candidate: id})
			}
			if err != nil {
				return err
			}
			if len(risks) > 0 {
				break
			}
		}
		c.Rules = nil
		for _, risk := range risks {
			c.Rules, effort = append(c.Rules, risk.Rule), effort-len(risk.Findings[0].Witness)
		}
		if len(risks) > 0 {
			t.cancel(c)
		}
		if effort < 0 {
			return errTooMany
		}
	}
	risks, err := t.check(ctx, rules, dcsat.Options{Limit: 1})
	if len(risks) > 0 {
		return fmt.Errorf("the suggested cancellations leave %s at risk, which is a fault in Foresee", risks[0].Rule)
	}
	return err
}

// findStranded lists the transactions that need a row of the suggested ones.
func (s *scan) findStranded(ctx context.Context, t *trial) error {
	suggestion := &s.report.Cancel
	if len(s.report.Waiting) == 0 {
		return nil
	}
	for _, c := range suggestion.Transactions {
		t.cancel(c) // A search that was cut short has left some of them in.
	}
	dead := s.report.impossible()
	rest := slices.DeleteFunc(slices.Clone(s.ids), func(id string) bool { return dead[id] || t.gone(id) })
	obstacles, err := t.db.Obstacles(ctx, rest)
	for i, obstacle := range obstacles {
		if obstacle != nil {
			suggestion.Strands = append(suggestion.Strands, rest[i])
		}
	}
	if reason, cut := excuse(ctx, err); cut {
		s.report.Notes = append(s.report.Notes, "the transactions that the cancellations would strand are not listed: "+reason)
		return nil
	}
	return err
}
