package pool

import (
	"context"
	"fmt"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Load records requests all or none, whatever the rules say and whether or not they
// can be appended. It passes over those that it has already. They are judged as if
// submitted one by one, suppliers first, and any that the rules refuse is an override.
func (p *Pool) Load(ctx context.Context, requests []Request) error {
	_, err := write(ctx, p, func(s *session) (none struct{}, err error) {
		fresh, resumed, err := s.sortOut(ctx, requests)
		if err != nil {
			return none, err
		}
		objections, err := s.objections(ctx, fresh, resumed)
		if err != nil {
			return none, err
		}
		return none, s.load(context.WithoutCancel(ctx), fresh, objections)
	})
	return err
}

// sortOut returns the new entries, and those of an interrupted load that are still to be sent.
func (s *session) sortOut(ctx context.Context, requests []Request) (fresh, resumed []lifecycle.Entry, err error) {
	given := map[lifecycle.Key]bool{}
	for _, r := range requests {
		c, err := s.prepare(ctx, r)
		if err != nil {
			return nil, nil, fmt.Errorf("transaction %s: %w", r.ID, err)
		}
		if given[c.Candidate.Key] {
			return nil, nil, fault.Invalidf("transaction %s: its id is given twice", r.ID)
		}
		given[c.Candidate.Key] = true
		switch {
		case c.Earlier == nil:
			e, err := s.awaitTargets(ctx, c.Candidate)
			if err != nil {
				return nil, nil, err
			}
			if e, err = s.settled(ctx, e); err != nil {
				return nil, nil, err
			}
			fresh = append(fresh, e)
		case c.Earlier.Digest() != c.Candidate.Digest():
			return nil, nil, fault.Invalidf("%s", judge.InUseReason(*c.Earlier))
		case c.Earlier.State.Pending() && !c.Earlier.State.OnHold():
			resumed = append(resumed, *c.Earlier)
		}
	}
	return fresh, resumed, nil
}

// objection is why the rules would refuse an entry.
type objection struct {
	key    lifecycle.Key
	reason string
}

// objections judges the entries within one budget, and leaves the memory as it was.
// One that is held and undecided gets none, since it is judged when it is released.
func (s *session) objections(ctx context.Context, fresh, resumed []lifecycle.Entry) (found []objection, err error) {
	ordered, err := s.suppliersFirst(ctx, fresh)
	if err != nil {
		return nil, err
	}
	defer func() {
		for _, e := range ordered {
			s.pending.Remove(e.Key)
		}
	}()
	j, deadline := s.judge(), time.Now().Add(s.pool.config.Budget)
	j.Limit = 1
	for _, e := range append(resumed, ordered...) {
		if err := s.pending.Put(e); err != nil {
			return nil, err
		}
		if e.Basis.Override() {
			continue
		}
		j.Budget = time.Until(deadline)
		d, err := j.Again(ctx, s.pending, e)
		if err != nil {
			return nil, err
		}
		if d.Cause == judge.BreaksRule || d.Cause == judge.Undecided && !e.State.OnHold() {
			found = append(found, objection{e.Key, d.Reason})
		}
	}
	return found, nil
}

// suppliersFirst returns the pending ones of the entries, each after those of them that
// it waits for, except where they wait for each other.
func (s *session) suppliersFirst(ctx context.Context, entries []lifecycle.Entry) (ordered []lifecycle.Entry, err error) {
	batch, err := judge.NewSet(s.view.Schema, s.view, entries)
	if err != nil {
		return nil, err
	}
	seen := map[lifecycle.Key]bool{}
	var visit func(entries []lifecycle.Entry) error
	visit = func(entries []lifecycle.Entry) error {
		for _, e := range entries {
			if seen[e.Key] {
				continue
			}
			seen[e.Key] = true
			missing, err := model.MissingTargets(ctx, s.view, e.Append.Rows)
			if err != nil {
				return err
			}
			for _, m := range missing {
				if err := visit(batch.Carrying(m.Fact.Targets(m.Inclusion))); err != nil {
					return err
				}
			}
			ordered = append(ordered, e)
		}
		return nil
	}
	err = visit(batch.All())
	return ordered, err
}

// load records the entries, and then the overrides, which so hold none of them back.
func (s *session) load(ctx context.Context, fresh []lifecycle.Entry, objections []objection) error {
	owners := map[string]string{} // of the ids so far
	for _, e := range fresh {
		if owner, taken := owners[e.ID]; taken && owner != e.MSP {
			e.Shared = true
		}
		owners[e.ID] = e.MSP
		if _, err := s.insert(ctx, e); err != nil {
			return err
		}
	}
	for _, o := range objections {
		e, _ := s.pending.Get(o.key)
		if _, err := s.override(ctx, e, o.reason); err != nil {
			return err
		}
	}
	return nil
}
