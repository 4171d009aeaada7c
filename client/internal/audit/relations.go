package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/model"
)

// relate works out how the pending transactions stand to the ledger and to each
// other, in linear time.
func (s *scan) relate(ctx context.Context) error {
	live, err := s.findImpossible(ctx)
	if err == nil {
		err = s.findWaits(ctx, live)
	}
	if err == nil {
		err = s.findConflicts(ctx, live)
	}
	if err == nil {
		err = ctx.Err()
	}
	if err != nil && expired(ctx) {
		s.report.Gaps = append(s.report.Gaps, outOfTime+" before the pending transactions were all examined")
		return nil
	}
	return err
}

// findImpossible returns the transactions that have no obstacle.
func (s *scan) findImpossible(ctx context.Context) ([]string, error) {
	obstacles, err := s.in.Snapshot.Database.Obstacles(ctx, s.ids)
	live := make([]string, 0, len(obstacles))
	for i, obstacle := range obstacles {
		if obstacle == nil {
			live = append(live, s.ids[i])
			continue
		}
		reason := obstacle.Error()
		conflict, permanent := errors.AsType[*model.ConflictError](obstacle)
		if permanent && conflict.Committed && isReference(conflict.Fact.Relation) {
			reason = "another attempt at " + describe(conflict.Fact.Peers(conflict.Dependency)) + " has committed"
		}
		s.report.Impossible = append(s.report.Impossible, Impossible{s.ids[i], reason, permanent})
	}
	return live, err
}

func (s *scan) findWaits(ctx context.Context, live []string) error {
	db, places := s.in.Snapshot.Database, map[string]int{}
	dead := s.report.impossible()
	for _, id := range live {
		missing, err := model.MissingTargets(ctx, db.State(), s.rows(id))
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		for _, m := range missing {
			q := m.Fact.Targets(m.Inclusion)
			row := describe(q)
			i, seen := places[row]
			if !seen {
				i, places[row] = len(places), len(places)
				providers := slices.DeleteFunc(db.Carrying(q), func(id string) bool { return dead[id] })
				s.report.Waiting = append(s.report.Waiting, Wait{For: row, Providers: providers})
			}
			s.report.Waiting[i].Waiting = appendNew(s.report.Waiting[i].Waiting, id)
		}
	}
	return nil
}

// findDeadlocks adds to the impossible transactions those that need rivals: of
// each other, or of their own.
func (s *scan) findDeadlocks(ctx context.Context) error {
	if len(s.report.Conflicts) == 0 || len(s.report.Waiting) == 0 {
		return nil
	}
	ctx, cancel := detail(ctx)
	defer cancel()
	ids, complete, err := dcsat.Deadlocked(ctx, s.in.Snapshot.Database)
	for _, id := range ids {
		s.report.Impossible = append(s.report.Impossible, Impossible{ID: id, Reason: "the transactions that it waits for conflict with it or with each other"})
	}
	if !complete {
		s.report.Notes = append(s.report.Notes, "some transactions listed as waiting may never commit: the search for those that wait for rivals was cut short")
	}
	dead := s.report.impossible()
	s.report.Waiting = slices.DeleteFunc(s.report.Waiting, func(w Wait) bool {
		return !slices.ContainsFunc(w.Waiting, func(id string) bool { return !dead[id] })
	})
	for i, w := range s.report.Waiting {
		s.report.Waiting[i].Waiting = slices.DeleteFunc(w.Waiting, func(id string) bool { return dead[id] })
		s.report.Waiting[i].Providers = slices.DeleteFunc(w.Providers, func(id string) bool { return dead[id] })
	}
	return err
}

func (r Report) impossible() map[string]bool {
	ids := make(map[string]bool, len(r.Impossible))
	for _, tx := range r.Impossible {
		ids[tx.ID] = true
	}
	return ids
}

// waiters counts the transactions that wait for anything.
func (r Report) waiters() int {
	ids := map[string]bool{}
	for _, w := range r.Waiting {
		for _, id := range w.Waiting {
			ids[id] = true
		}
	}
	return len(ids)
}

// appendNew appends id unless it is already last.
func appendNew(ids []string, id string) []string {
	if len(ids) > 0 && ids[len(ids)-1] == id {
		return ids
	}
	return append(ids, id)
}

// describe names the rows that a query asks for.
func describe(q model.Query) string {
	if isReference(q.Relation) {
		return fmt.Sprintf("the reference %s of %s", q.Key.Value(1), q.Key.Value(0).Text())
	}
	return q.String()
}
