package pool

import (
	"context"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Answer is an entry with how it stands to the ledger and to other entries, which
// it gives by their names.
type Answer struct {
	lifecycle.Entry
	Outcome    *mirror.Outcome // of the envelope TxID, once a block has it
	Missing    string          // for an entry that is not endorsed, a target that is not committed yet
	Awaits     []string        // the entries that can supply such targets
	Rivals     []string        // the pending entries that contradict it
	Winner     string          // the entry whose commit ruled it out
	DiedWith   string          // the dead entry that it was waiting for
	Casualties []string        // the entries that died with it

	// Cause is set if this call was turned down. The entry is then refused, or else
	// it stays pending and must not be sent.
	Cause judge.Cause
	// Report is set if this call checked the rules.
	Report *Report
}

// MaySend reports whether the answer to a step lets its caller sign an envelope.
func (a Answer) MaySend() bool { return a.State == lifecycle.Sent && a.Cause == "" }

// Pending returns the unsettled entries, oldest first.
func (p *Pool) Pending(ctx context.Context) ([]Answer, error) {
	return read(ctx, p, func(s *session) (answers []Answer, err error) {
		entries := s.pending.All()
		rivals := contestsOf(entries)
		answers = make([]Answer, len(entries))
		for i, e := range entries {
			if answers[i], err = s.answerWith(ctx, e, rivals.contradicting); err != nil {
				return nil, err
			}
		}
		return answers, nil
	})
}

// Ready returns the ids of an organisation's entries that were waiting for targets
// which have now committed, and that are neither held nor replaced.
func (p *Pool) Ready(ctx context.Context, msp string) ([]string, error) {
	return read(ctx, p, func(s *session) (ready []string, err error) {
		for key := range s.waiting {
			e, _ := s.pending.Get(key)
			if e.MSP != msp || e.Replaced() {
				continue
			}
			missing, err := model.MissingTargets(ctx, s.view, e.Append.Rows)
			if err != nil {
				return nil, err
			}
			if len(missing) == 0 {
				ready = append(ready, e.ID)
			}
		}
		slices.Sort(ready)
		return ready, nil
	})
}

// decided is answer with the judge's decision.
func (s *session) decided(ctx context.Context, e lifecycle.Entry, d judge.Decision) (Answer, error) {
	a, err := s.answer(ctx, e)
	if d.Cause != "" && e.State != lifecycle.Committed {
		a.Cause, a.Reason = d.Cause, d.Reason
	}
	if d.Checked {
		a.Report = new(NewReport(d, s.coverage()))
		if e.State.Pending() {
			a.Report.Coverage.Pending-- // It does not count the candidate.
		}
	}
	return a, err
}

func (s *session) answer(ctx context.Context, e lifecycle.Entry) (Answer, error) {
	return s.answerWith(ctx, e, func(fact model.Fact) []string { return names(s.pending.Contradicting(fact)) })
}

func (s *session) answerWith(ctx context.Context, e lifecycle.Entry, contradicting func(model.Fact) []string) (a Answer, err error) {
	a.Entry = e
	if e.TxID != "" {
		if a.Outcome, err = s.view.Outcome(ctx, e.TxID); err != nil {
			return a, err
		}
	}
	if !e.State.Pending() {
		err = s.addEnding(ctx, &a)
		return a, err
	}
	for _, fact := range e.Facts() {
		a.Rivals = append(a.Rivals, contradicting(fact)...)
	}
	a.Rivals = some(a.Rivals)
	if e.State == lifecycle.Waiting || e.State == lifecycle.Parked {
		err = s.addMissing(ctx, &a)
	}
	return a, err
}

// addEnding names the entries that had a part in the end of a settled one.
func (s *session) addEnding(ctx context.Context, a *Answer) (err error) {
	if a.Winner, err = s.nameOf(ctx, a.LostTo); err != nil {
		return err
	}
	if a.DiedWith, err = s.nameOf(ctx, a.Supplier); err != nil {
		return err
	}
	if !a.State.Dead() {
		return nil
	}
	casualties, err := s.entries().AbandonedWith(ctx, a.Key)
	a.Casualties = names(casualties)
	return err
}

func (s *session) addMissing(ctx context.Context, a *Answer) error {
	missing, err := model.MissingTargets(ctx, s.view, a.Append.Rows)
	if len(missing) > 0 {
		a.Missing = missing[0].Error()
	}
	for _, m := range missing {
		a.Awaits = append(a.Awaits, names(s.pending.Carrying(m.Fact.Targets(m.Inclusion)))...)
	}
	a.Awaits = some(a.Awaits)
	return err
}

// mostRelated bounds an entry's lists of rivals and suppliers. In full, those of
// many rivals for one key would together be quadratic.
const mostRelated = 100

func some(names []string) []string {
	slices.Sort(names)
	names = slices.Compact(names)
	return slices.Clone(names[:min(len(names), mostRelated)])
}
