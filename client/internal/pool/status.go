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
	"github.com/foresee-ledger/foresee/internal/wire"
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
	if outright {
		return p.insteadOfRefusal(ctx, recorded)
	}
	recalled, used, recallErr := Recall(ctx, p.mirror.View(), msp, name)
	if !used && recallErr == nil {
		return recorded, err
	}
	if recallErr != nil || recalled.State != lifecycle.Committed {
		return recalled, recallErr
	}
	return read(ctx, p, func(s *session) (Answer, error) {
		e, err := s.withDigest(ctx, recalled.MSP, recalled.Digest())
		if e == nil { // Otherwise the name is the reference of an entry with another id.
			return recalled, err
		}
		return s.answer(ctx, *e)
	})
}

// insteadOfRefusal returns what the ledger says of a refused request's name, if that is
// its reference, is used, and is not just the reference of an entry with another id.
func (p *Pool) insteadOfRefusal(ctx context.Context, refused Answer) (Answer, error) {
	if refused.Ref() != refused.ID {
		return refused, nil
	}
	use, err := p.mirror.View().Recall(ctx, refused.MSP, refused.ID)
	if use == nil || err != nil {
		return refused, err
	}
	itself := wire.Append{Rows: refused.Append.Rows, References: references(refused.ID, use.Append.References)}
	if !use.Ordered && itself.Digest() == use.Digest {
		use.Append, use.Ordered = itself, true
	}
	a, err := recalled(refused.Key, *use)
	if err != nil { // The ledger has another attempt, and does not say which.
		return refused, nil //nolint:nilerr // The refusal is then the truer answer.
	}
	if a.State.Dead() {
		return a, nil
	}
	return read(ctx, p, func(s *session) (Answer, error) {
		if other, err := s.withDigest(ctx, a.MSP, a.Digest()); other != nil || err != nil {
			return refused, err
		}
		return a, nil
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

const wasDead = "was dead on the ledger from which this one was loaded"

func recalled(key lifecycle.Key, use mirror.Use) (a Answer, err error) {
	a.Entry = lifecycle.Entry{Key: key, State: lifecycle.Lost, Basis: lifecycle.ByAdmission}
	a.Append.References = []string{key.ID}
	claim, err := model.Reference.Fact(key.MSP, key.ID, use.Digest)
	a.Claims = model.Facts{claim}
	switch {
	case use.Digest == lifecycle.Tombstone:
		a.Reason = "it " + wasDead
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
