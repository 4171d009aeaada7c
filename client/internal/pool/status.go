package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
	"github.com/foresee-ledger/foresee/engine/model"
)

// Get returns an entry in any state. The ledger has the last word: it answers for a
// reference of which the pool has no record, as after a restore, or only a refusal.
func (p *Pool) Get(ctx context.Context, msp, name string) (Answer, error) {
	outright := false
	recorded, err := read(ctx, p, func(s *session) (Answer, error) {
		e, err := s.named(ctx, msp, name)
		if err != nil {
			return Answer{}, err
		}
		outright = slices.Contains(keysFor(msp, name), e.Key)
		if e, err = s.truthOf(ctx, e); err != nil {
			return Answer{}, err
		}
		return s.answer(ctx, e)
	})
	if err == nil && outright && recorded.State != lifecycle.Refused {
		return recorded, nil
	}
	if err != nil && !errors.Is(err, fault.ErrNotFound) && !errors.Is(err, fault.ErrInvalid) {
		return Answer{}, err
	}
	recalled, used, recallErr := Recall(ctx, p.mirror.View(), msp, name)
	if !used && recallErr == nil {
		return recorded, err
	}
	if outright && (errors.Is(recallErr, fault.ErrNotFound) || recalled.State.Dead()) {
		return recorded, nil
	}
	if recallErr != nil {
		return Answer{}, recallErr
	}
	return read(ctx, p, func(s *session) (Answer, error) {
		e, err := s.withDigest(ctx, recalled.MSP, recalled.Digest())
		switch {
		case err != nil || e == nil || recalled.State != lifecycle.Committed:
			return recalled, err
		case outright: // The reference is that of an entry with another id.
			return recorded, nil
		}
		return s.answer(ctx, *e)
	})
}

// truthOf returns what has become of an entry's append, where its record says that
// nothing has. A client that does not use this pool can still endorse and commit
// what the pool refused or gave up.
func (s *session) truthOf(ctx context.Context, e lifecycle.Entry) (lifecycle.Entry, error) {
	if e.State != lifecycle.Refused && e.State != lifecycle.Abandoned {
		return e, nil
	}
	if twins := s.twins(e); len(twins) > 0 && e.State == lifecycle.Refused {
		return twins[0], nil
	}
	if _, committed, err := model.First(ctx, s.view, e.Claims[0].Self()); !committed {
		return e, err
	}
	e.State, e.LostTo, e.Supplier = lifecycle.Sent, lifecycle.Key{}, lifecycle.Key{}
	return s.settled(ctx, e)
}

// Recall answers for a name from the ledger alone, taking it for a reference. If that
// is used and the ledger cannot say by which attempt, the error is [fault.ErrNotFound].
func Recall(ctx context.Context, view *mirror.View, msp, name string) (a Answer, used bool, err error) {
	for _, key := range keysFor(msp, name) {
		use, err := view.Recall(ctx, key.MSP, key.ID)
		if err != nil {
			return a, false, err
		}
		if use != nil {
			a, err = recalled(key, *use)
			return a, true, err
		}
	}
	return a, false, nil
}

func recalled(key lifecycle.Key, use mirror.Use) (a Answer, err error) {
	a.Entry = lifecycle.Entry{Key: key, State: lifecycle.Lost, Basis: lifecycle.ByAdmission}
	a.Append.References = []string{key.ID}
	claim, err := model.Reference.Fact(key.MSP, key.ID, use.Digest)
	a.Claims = model.Facts{claim}
	switch {
	case use.Digest == lifecycle.Tombstone:
		a.Reason = "it was dead on the ledger from which this one was loaded"
	case !use.Ordered:
		return Answer{}, fmt.Errorf("%w in the pool has the id %q, and its reference is used up: the ledger has one transaction that claims %s",
			fault.ErrNotFound, key.ID, strings.Join(use.Append.References, ", "))
	case use.Append.References[0] != key.ID:
		a.Winner = use.Append.References[0]
		a.Reason = fmt.Sprintf("%s committed first: the reference %q is used up", a.Winner, key.ID)
	default:
		a.State, a.Append, a.Outcome = lifecycle.Committed, use.Append, use.Origin
		if use.Origin != nil {
			a.TxID, a.Block = use.Origin.TxID, use.Origin.Block
		}
	}
	return a, err
}
