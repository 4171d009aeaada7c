package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hyperledger/fabric-protos-go-apiv2/peer"

	"github.com/foresee-ledger/foresee/engine/model"
)

// settle closes the entries that the blocks since the last settlement have
// committed or ruled out. It looks only at the entries that the new rows touch.
func (s *session) settle(ctx context.Context) (err error) {
	if s.view.Height == s.settled.Height {
		return nil
	}
	if len(s.pending) > 0 {
		touched, err := s.touched(ctx)
		if err != nil {
			return err
		}
		var ended []Entry
		for _, id := range touched {
			if e, err := s.resolve(ctx, *s.pending[id]); err != nil {
				return err
			} else if !e.Status.Pending() {
				ended = append(ended, e)
			}
		}
		if err := s.end(ctx, ended); err != nil {
			return err
		}
	}
	s.settled, err = s.view.Tip(ctx)
	return err
}

func (s *session) touched(ctx context.Context) ([]string, error) {
	var ids []string
	err := s.view.Since(ctx, s.settled.Height, func(fact model.Fact) {
		ids = append(ids, s.db.Contradicting(fact)...)
		if fact.Relation == model.Reference {
			ids = append(ids, s.db.Carrying(fact.Self())...)
		}
	})
	if err != nil {
		return nil, err
	}
	failures, err := s.view.Failures(ctx, s.settled.Height)
	for _, txID := range failures {
		if e := s.pending[txID]; e != nil && e.Registered { // Such an entry is named by its transaction's id.
			ids = append(ids, txID)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), err
}

// resolve returns the entry as committed or dead, if the ledger says so. It goes
// by rows and not by envelopes: an entry has committed exactly when the ledger has
// its claim, whichever envelope brought it.
func (s *session) resolve(ctx context.Context, e Entry) (Entry, error) {
	if _, committed, err := model.First(ctx, s.view, e.claims[0].Self()); err != nil {
		return e, err
	} else if committed {
		origin, err := s.view.Origin(ctx, e.claims[0])
		if e.Status = Committed; origin != nil {
			e.TxID, e.Block = origin.TxID, origin.Block
		}
		return e, err
	}
	err := model.CheckDependencies(ctx, s.view, e.Transaction().Rows)
	if conflict, ok := errors.AsType[*model.ConflictError](err); ok {
		return s.lose(ctx, e, conflict)
	} else if err != nil || !e.Registered {
		return e, err
	}
	outcome, err := s.view.Outcome(ctx, e.TxID)
	if outcome != nil && spendsID(outcome.Code) {
		e.Status, e.Reason = Dead, fmt.Sprintf("its envelope failed in block %d with %s", outcome.Block, outcome.Code)
	}
	return e, err
}

// spendsID reports whether no envelope under the same id can be valid later.
// After other failures, such as a bad signature, a sound copy may still be about.
func spendsID(code peer.TxValidationCode) bool {
	return code == peer.TxValidationCode_MVCC_READ_CONFLICT || code == peer.TxValidationCode_PHANTOM_READ_CONFLICT ||
		code == peer.TxValidationCode_ENDORSEMENT_POLICY_FAILURE
}

// lose marks an entry dead by a conflict, and names the rival that won.
func (s *session) lose(ctx context.Context, e Entry, conflict *model.ConflictError) (Entry, error) {
	e.Status, e.Reason = Dead, conflict.Error()
	if !conflict.Committed {
		return e, nil
	}
	if conflict.Fact.Relation == model.Reference {
		e.Reason = fmt.Sprintf("the reference %q is used up", parseClaim(conflict.Fact).ref)
	}
	origin, err := s.view.Origin(ctx, conflict.Other)
	if err != nil {
		return e, err
	}
	if e.Winner, err = s.owner(ctx, conflict.Other); err != nil {
		return e, err
	}
	switch {
	case e.Winner != "":
		e.Reason = fmt.Sprintf("%s committed first: %s", e.Winner, e.Reason)
	case origin != nil:
		e.Reason = fmt.Sprintf("the Fabric transaction %s committed first: %s", origin.TxID, e.Reason)
	}
	return e, nil
}

// owner returns the entry that put a row on the ledger, if the pool knows it.
func (s *session) owner(ctx context.Context, fact model.Fact) (string, error) {
	if fact.Relation != model.Reference {
		var err error
		if fact, err = s.view.Claim(ctx, fact); err != nil || fact.Relation == nil {
			return "", err
		}
	}
	c := parseClaim(fact)
	ids, err := s.ids(ctx, "SELECT id FROM entries WHERE digest = $1 AND msp = $2 AND status != 'refused' ORDER BY position", c.digest, c.msp)
	if len(ids) == 0 {
		return "", err
	}
	return ids[0], err
}

// end records entries as committed or dead. A queued entry that only a dead one
// could have supplied dies with it, and so can never be sent unexpectedly.
func (s *session) end(ctx context.Context, ended []Entry) error {
	var dependants []string
	supporter := map[string]string{}
	for _, e := range ended {
		if e.Status != Dead {
			continue
		}
		ids, err := s.db.Dependants(ctx, e.ID)
		if err != nil {
			return err
		}
		for _, id := range ids {
			if supporter[id] == "" {
				dependants, supporter[id] = append(dependants, id), e.ID
			}
		}
	}
	for _, e := range ended {
		s.update(ctx, e)
	}
	dependants = slices.DeleteFunc(dependants, func(id string) bool { return s.pending[id] == nil || s.pending[id].Status != Queued })
	obstacles, err := s.db.Obstacles(context.WithoutCancel(ctx), dependants)
	if err != nil {
		s.failed = errors.Join(s.failed, err)
		return s.failed
	}
	for i, id := range dependants {
		if e := *s.pending[id]; obstacles[i] != nil {
			e.Status, e.DiedWith = Dead, supporter[id]
			e.Reason = fmt.Sprintf("it was waiting for %s, which is dead: %v", e.DiedWith, obstacles[i])
			s.update(ctx, e)
		}
	}
	return s.failed
}
