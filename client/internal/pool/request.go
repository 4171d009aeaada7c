package pool

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/internal/wire"
)

// Request asks for an append to be made pending.
type Request struct {
	// ID and Ref each default to the other. With neither, they are made up.
	ID, Ref string
	MSP     string
	// Rows may include rows of [model.Reference], which claim those references.
	Rows model.Facts
	// Claims are further references.
	Claims []string
	// Replaces names entries that must never commit together with this one.
	Replaces    []string
	Hold, Force bool
	// Registered says that it is endorsed, and that ID is its transaction's. It is
	// then recorded even if the judge objects.
	Registered bool
	// Asked, if set, is when the caller first sent it. A request that arrives late
	// does not overturn a refusal that the caller has had since.
	Asked time.Time
}

// NewID returns a random id.
func NewID() string { return strings.ToLower(rand.Text()) }

// SplitClaims takes the rows of [model.Reference] out of an organisation's facts,
// and returns their references.
func SplitClaims(facts model.Facts, msp string) (rows model.Facts, references []string, err error) {
	for _, fact := range facts {
		if fact.Relation != model.Reference {
			rows = append(rows, fact)
			continue
		}
		claim := lifecycle.ParseClaim(fact)
		if claim.MSP != msp {
			return nil, nil, fmt.Errorf("%w: %q cannot claim a reference of %q", fault.ErrForbidden, msp, claim.MSP)
		}
		references = append(references, claim.Ref)
	}
	return rows, references, nil
}

// prepare gathers all that the judge needs to know of a request.
func (s *session) prepare(ctx context.Context, r Request) (c judge.Case, err error) {
	if c.Candidate, err = s.draft(ctx, r); err != nil {
		return c, err
	}
	namesakes, err := s.entries().WithID(ctx, c.Candidate.ID)
	if err != nil {
		return c, err
	}
	for _, other := range namesakes {
		switch {
		case other.MSP != c.Candidate.MSP:
			c.Candidate.Shared = true
		case other.State != lifecycle.Refused:
			c.Earlier = &other
		}
	}
	if c.Earlier == nil {
		c.Earlier, err = s.sameAppend(ctx, c.Candidate)
	}
	return c, err
}

// sameAppend returns the entry that stands for the same append under another id:
// one that is pending or committed, or else its tombstone. A registered entry stands
// for one envelope, which may fail by itself, so only a tombstone concerns it.
func (s *session) sameAppend(ctx context.Context, e lifecycle.Entry) (*lifecycle.Entry, error) {
	others, err := s.entries().WithDigest(ctx, e.MSP, e.Digest())
	if err != nil {
		return nil, err
	}
	var live, tombstone *lifecycle.Entry
	for _, other := range slices.Backward(others) {
		switch {
		case other.Basis.Registered():
		case other.State == lifecycle.Abandoned:
			tombstone = &other
		case other.State.Pending(), other.State == lifecycle.Committed:
			live = &other
		}
	}
	if live != nil && e.Basis.Registered() {
		return nil, nil
	}
	return cmp.Or(live, tombstone), nil
}

// draft turns a request into the entry that it would make, with every check that
// needs no judge.
func (s *session) draft(ctx context.Context, r Request) (lifecycle.Entry, error) {
	e := lifecycle.Entry{Key: lifecycle.Key{MSP: r.MSP, ID: cmp.Or(r.ID, r.Ref)}, Admitted: time.Now().UTC().Truncate(time.Millisecond)}
	if err := model.CheckID(r.MSP); err != nil {
		return e, fault.Invalidf("bad MSP id: %w", err)
	}
	rows, err := s.view.Schema.Bind(r.Rows)
	if err != nil {
		return e, fault.Invalid(err)
	}
	var claims []string
	if e.Append.Rows, claims, err = SplitClaims(rows, r.MSP); err != nil {
		return e, err
	}
	claims = append(claims, r.Claims...)
	if len(r.Replaces) > 0 {
		if claims, err = s.joinFamily(ctx, &e, r, claims); err != nil {
			return e, err
		}
	}
	e.ID = cmp.Or(e.ID, NewID())
	if err := model.CheckID(e.ID); err != nil {
		return e, fault.Invalidf("bad transaction id: %w", err)
	}
	e.Append.References = references(cmp.Or(r.Ref, e.ID), claims)
	plan, err := e.Append.Plan(s.view.Schema, e.MSP)
	if err != nil {
		return e, fault.Invalid(err)
	}
	e.Claims = slices.Clip(plan.Facts[:len(e.Append.References)])
	if err := wire.CheckWriter(e.Append.Rows, e.MSP); err != nil {
		return e, fmt.Errorf("%w: %w", fault.ErrForbidden, err)
	}
	e.State, e.Basis = r.start()
	if r.Registered {
		e.TxID = r.ID
	}
	return e, nil
}

// start returns the first state and the basis of an entry that is admitted, unless it must wait.
func (r Request) start() (lifecycle.State, lifecycle.Basis) {
	basis := lifecycle.ByAdmission
	if r.Force {
		basis = lifecycle.ByForce
	}
	switch {
	case r.Registered:
		return lifecycle.Registered, lifecycle.ByRegistration
	case r.Hold:
		return lifecycle.Parked, basis
	}
	return lifecycle.Queued, basis
}

// awaitTargets has a new entry wait if it lacks an inclusion target. Only one that is to be
// recorded needs to know.
func (s *session) awaitTargets(ctx context.Context, e lifecycle.Entry) (lifecycle.Entry, error) {
	if e.State != lifecycle.Queued {
		return e, nil
	}
	missing, err := model.MissingTargets(ctx, s.view, e.Append.Rows)
	if len(missing) > 0 {
		e.State = lifecycle.Waiting
	}
	return e, err
}

// references lists an entry's own reference, and then each of the others once.
func references(own string, others []string) []string {
	others = slices.Compact(slices.Sorted(slices.Values(others)))
	return append([]string{own}, slices.DeleteFunc(others, func(ref string) bool { return ref == own })...)
}
