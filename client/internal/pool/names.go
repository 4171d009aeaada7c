package pool

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
)

// keysFor returns the keys that a name can stand for outright, in order: an id of the
// caller's own, and then MSP/id.
func keysFor(msp, name string) []lifecycle.Key {
	keys := []lifecycle.Key{{MSP: msp, ID: name}}
	if owner, id, qualified := strings.Cut(name, "/"); qualified {
		keys = append(keys, lifecycle.Key{MSP: owner, ID: id})
	}
	return keys
}

// named returns the entry that an organisation means by a name: one that the name
// stands for outright, or else the only one that has it as its id.
func (s *session) named(ctx context.Context, msp, name string) (lifecycle.Entry, error) {
	for _, key := range keysFor(msp, name) {
		if e, found, err := s.lookup(ctx, key); found || err != nil {
			return e, err
		}
	}
	namesakes, err := s.entries().WithID(ctx, name)
	switch {
	case err != nil:
		return lifecycle.Entry{}, err
	case len(namesakes) == 0, strings.HasPrefix(name, msp+"/"): // Nobody else answers to the caller's own name.
		return lifecycle.Entry{}, fmt.Errorf("%w has the id %.300q", fault.ErrNotFound, name)
	case len(namesakes) > 1:
		return lifecycle.Entry{}, fault.Invalidf("several organisations have the id %q: name one of %s", name, strings.Join(names(namesakes), ", "))
	}
	return namesakes[0], nil
}

// owned is named, for an entry that the organisation is to act on.
func (s *session) owned(ctx context.Context, msp, name string) (lifecycle.Entry, error) {
	e, err := s.named(ctx, msp, name)
	if err != nil {
		return e, err
	}
	return e, CheckOwner(e, msp)
}

// CheckOwner returns an error unless the organisation may act on the entry.
func CheckOwner(e lifecycle.Entry, msp string) error {
	if e.MSP != msp {
		return fmt.Errorf("%w: %s belongs to %q, not %q", fault.ErrForbidden, e.ID, e.MSP, msp)
	}
	return nil
}

func (s *session) idIsShared(ctx context.Context, key lifecycle.Key) (bool, error) {
	namesakes, err := s.entries().WithID(ctx, key.ID)
	return slices.ContainsFunc(namesakes, func(e lifecycle.Entry) bool { return e.MSP != key.MSP }), err
}

// shareID tells other organisations' entries that a new one has their id.
func (s *session) shareID(ctx context.Context, e lifecycle.Entry) error {
	if !e.Shared {
		return nil
	}
	namesakes, err := s.entries().WithID(ctx, e.ID)
	if err != nil {
		return err
	}
	for _, other := range namesakes {
		if _, err := s.apply(ctx, other, lifecycle.Event{Kind: lifecycle.Share}); err != nil {
			return err
		}
	}
	return nil
}

// nameOf returns the name of the entry with a key, or nothing for the zero key.
func (s *session) nameOf(ctx context.Context, key lifecycle.Key) (string, error) {
	if key.ID == "" {
		return "", nil
	}
	e, found, err := s.lookup(ctx, key)
	if !found {
		return key.ID, err
	}
	return e.Name(), nil
}

func names(entries []lifecycle.Entry) []string {
	var all []string
	for _, e := range entries {
		all = append(all, e.Name())
	}
	return all
}
