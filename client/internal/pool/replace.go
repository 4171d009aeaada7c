package pool

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// inherit adds to the claims every reference of the entries that e replaces.
// Each of those has done the same, so all the attempts in a chain claim the first
// one's reference, and the ledger lets only one of them commit.
//
// It also names e, if the request gives no id that is new to the chain.
func (s *session) inherit(ctx context.Context, e *Entry, r Request, claims []string) ([]string, error) {
	e.Replaces = slices.Compact(slices.Sorted(slices.Values(r.Replaces)))
	for _, id := range e.Replaces {
		old, err := s.owned(ctx, e.MSP, id)
		if err != nil {
			return nil, err
		} else if old.Status == Refused {
			return nil, fmt.Errorf("%s was refused and never sent, so there is nothing to replace or cancel", id)
		}
		claims = append(claims, old.Append.References...)
	}
	if r.Ref != "" && slices.Contains(claims, r.Ref) {
		return nil, fmt.Errorf("the reference %q belongs to an earlier attempt, and a replacement needs its own", r.Ref)
	}
	if e.ID == "" || slices.Contains(claims, e.ID) || slices.Contains(e.Replaces, e.ID) {
		return claims, s.name(ctx, e, r.Ref, claims)
	}
	return claims, nil
}

// name gives a replacement the first of its possible ids that no other transaction
// has, so that nobody can block a cancel by taking its id.
func (s *session) name(ctx context.Context, e *Entry, ref string, claims []string) error {
	for n := 1; ; n++ {
		e.ID = replacementID(e.Replaces, wire.Append{Rows: e.Append.Rows, References: claims}, n)
		other, err := s.entry(ctx, e.ID)
		if errors.Is(err, ErrNotFound) {
			return nil
		}
		own := wire.Append{Rows: e.Append.Rows, References: append(slices.Clip(claims), cmp.Or(ref, e.ID))}
		if err != nil || other.Status == Refused || other.MSP == e.MSP && other.digest() == own.Digest() {
			return err
		}
	}
}

// replacementID is the same each time, so that repeating a request adds nothing.
func replacementID(replaces []string, a wire.Append, n int) string {
	kind, hash, suffix := "reissue", sha256.Sum256([]byte(a.Digest())), ""
	if len(a.Rows) == 0 {
		kind = "cancel"
	}
	if n > 1 {
		suffix = fmt.Sprint("-", n)
	}
	id := fmt.Sprintf("%s-%s-%x%s", replaces[0], kind, hash[:4], suffix)
	if len(a.Rows) == 0 && len(replaces) == 1 {
		id = replaces[0] + "-cancel" + suffix
	}
	if model.CheckID(id) != nil {
		return fmt.Sprintf("%s-%x%s", kind, hash[:12], suffix)
	}
	return id
}

// tooLate says why a replacement cannot be sent, now that ref is used up.
func (s *session) tooLate(ctx context.Context, e Entry, ref string) (string, error) {
	if e.Winner == "" {
		return fmt.Sprintf("a transaction with the reference %q has already committed; nothing was sent", ref), nil
	}
	winner, err := s.entry(ctx, e.Winner)
	if len(winner.Append.Rows) == 0 {
		return fmt.Sprintf("the cancellation %s has already committed; nothing was sent", e.Winner), err
	}
	return e.Winner + " has already committed; nothing was sent", err
}
