package pool

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// A family is an original with its reissues and cancellations, in any shape. Each of
// them claims the original's reference, so the ledger lets at most one commit. The
// pool sees a family in the same way: as the entries that claim one reference.

// joinFamily makes e a replacement. It returns the claims with the references that
// e inherits, and names e if the request gives no id that is new to the family.
func (s *session) joinFamily(ctx context.Context, e *lifecycle.Entry, r Request, claims []string) ([]string, error) {
	var replaced []lifecycle.Entry
	var inherited []string
	for _, name := range r.Replaces {
		old, err := s.replaceable(ctx, e.MSP, cmp.Or(r.Ref, e.ID), name)
		if err != nil {
			return nil, err
		}
		replaced, inherited = append(replaced, old), append(inherited, old.Append.References...)
		e.Replaces = append(e.Replaces, old.ID)
	}
	e.Replaces = slices.Compact(slices.Sorted(slices.Values(e.Replaces)))
	taken := slices.Concat(claims, inherited)
	if r.Ref != "" && slices.Contains(taken, r.Ref) {
		return nil, fault.Invalidf("the reference %q belongs to an earlier attempt, and a replacement needs its own", r.Ref)
	}
	claims, err := s.withinLimit(ctx, claims, inherited, replaced)
	if err != nil {
		return nil, err
	}
	if e.ID == "" || slices.Contains(taken, e.ID) || slices.Contains(e.Replaces, e.ID) {
		e.ID, err = s.nameReplacement(ctx, *e, r.Ref, claims)
	}
	return claims, err
}

// replaceable returns the entry that a replacement with its own reference names. Where the
// pool has none, or only a refusal, and the ledger has used the reference, that is the
// transaction on the ledger. The judge then says that it is too late, or that this is it.
func (s *session) replaceable(ctx context.Context, msp, own, name string) (lifecycle.Entry, error) {
	old, err := s.owned(ctx, msp, name)
	if err == nil {
		old, err = s.truthOf(ctx, old)
	}
	if err == nil && old.State == lifecycle.Refused {
		name, err = old.ID, fault.Invalidf("%s was refused and never sent, so there is nothing to replace or cancel", old.ID)
	}
	if !errors.Is(err, fault.ErrNotFound) && !errors.Is(err, fault.ErrForbidden) && !errors.Is(err, fault.ErrInvalid) {
		return old, err
	}
	use, lookupErr := s.view.Recall(ctx, msp, name)
	if use == nil || lookupErr != nil {
		return old, cmp.Or(lookupErr, err)
	}
	inherited := use.Append.References
	if use.Ordered { // Only the request that has its reference can be this transaction.
		inherited = inherited[1:]
	}
	inherited = slices.DeleteFunc(inherited, func(ref string) bool { return ref == own })
	return lifecycle.Entry{Key: lifecycle.Key{MSP: msp, ID: name}, Append: wire.Append{References: references(name, inherited)}}, nil
}

// withinLimit returns the claims and as many of the inherited references as an append
// may have. Those of the originals come first, since they alone keep the family apart,
// and then those that are other entries' ids.
func (s *session) withinLimit(ctx context.Context, claims, inherited []string, replaced []lifecycle.Entry) ([]string, error) {
	const room = wire.MaxReferences - 1 // It has one of its own.
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(claims, inherited))))
	if len(all) <= room {
		return all, nil
	}
	originals, err := s.originalReferences(ctx, replaced)
	if err != nil {
		return nil, err
	}
	kept := slices.Compact(slices.Sorted(slices.Values(slices.Concat(claims, originals))))
	var ids []string // A snapshot keeps a family's references, and not who replaced whom.
	for _, ref := range all {
		_, found, err := s.lookup(ctx, lifecycle.Key{MSP: replaced[0].MSP, ID: ref})
		if err != nil {
			return nil, err
		}
		if found {
			ids = append(ids, ref)
		}
	}
	for _, ref := range slices.Concat(ids, all) {
		if len(kept) < room && !slices.Contains(kept, ref) {
			kept = append(kept, ref)
		}
	}
	return kept, nil
}

// originalReferences returns the own references of the entries from which these descend.
func (s *session) originalReferences(ctx context.Context, entries []lifecycle.Entry) (refs []string, err error) {
	seen := map[string]bool{}
	for queue := slices.Clone(entries); len(queue) > 0; queue = queue[1:] {
		e := queue[0]
		if len(e.Replaces) == 0 {
			refs = append(refs, e.Ref())
		}
		for _, id := range e.Replaces {
			if seen[id] {
				continue
			}
			seen[id] = true
			parent, found, err := s.lookup(ctx, lifecycle.Key{MSP: e.MSP, ID: id})
			if err != nil {
				return nil, err
			}
			if found {
				queue = append(queue, parent)
			}
		}
	}
	return refs, nil
}

// nameReplacement returns the first of a replacement's possible ids that is its own
// already, or is free. So nothing can block a cancellation by taking its id.
func (s *session) nameReplacement(ctx context.Context, e lifecycle.Entry, ref string, claims []string) (string, error) {
	for n := 1; ; n++ {
		e.ID = replacementID(e.Replaces, wire.Append{Rows: e.Append.Rows, References: claims}, n)
		e.Append.References = references(cmp.Or(ref, e.ID), claims)
		if usable, err := s.canName(ctx, e); usable || err != nil {
			return e.ID, err
		}
	}
}

func (s *session) canName(ctx context.Context, e lifecycle.Entry) (bool, error) {
	if err := e.Seal(); err != nil {
		return false, fault.Invalid(err)
	}
	other, found, err := s.lookup(ctx, e.Key)
	if err != nil {
		return false, err
	}
	if found && other.State != lifecycle.Refused {
		givenUp := other.State == lifecycle.Abandoned && e.Cancels() // A cancellation can always be made again.
		return other.Digest() == e.Digest() && !givenUp, nil
	}
	if e.Ref() != e.ID {
		return true, nil
	}
	digest, used, err := s.view.Used(ctx, e.MSP, e.ID)
	return (!used || digest == e.Digest()) && len(s.pending.Contradicting(e.Claims[0])) == 0, err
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

// replaceFamily tells the entries that a new one names, and the newest so far of each
// of its families, that it has come after them.
func (s *session) replaceFamily(ctx context.Context, e lifecycle.Entry) error {
	if e.State == lifecycle.Refused {
		return nil
	}
	earlier := slices.Clone(e.Replaces)
	for _, claim := range e.Claims {
		for _, rival := range s.pending.Contradicting(claim) {
			descendant := slices.Contains(rival.Append.References[1:], e.Ref()) // This is a new envelope of an old attempt.
			if !rival.Replaced() && !descendant && e.State.Pending() {
				earlier = append(earlier, rival.ID)
			}
		}
	}
	slices.Sort(earlier)
	for _, id := range slices.Compact(earlier) {
		old, found, err := s.lookup(ctx, lifecycle.Key{MSP: e.MSP, ID: id})
		if err == nil && found {
			_, err = s.apply(ctx, old, lifecycle.Event{Kind: lifecycle.Replace, Other: e.Key})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
