package pool

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"time"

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
	// Registered says that it is endorsed, and that ID is its transaction's. With
	// Force it is then recorded over the rules' objection, which is no override.
	Registered bool
	// Asked, if set, is when the caller first sent it. A request that arrives late
	// does not overturn a refusal that the caller has had since.
	Asked time.Time
}

// Cause is the kind of a refusal.
type Cause string

// The causes. The SDK's own constants explain them.
const (
	BreaksRule       Cause = "rule"
	Undecided        Cause = "undecided"
	Conflict         Cause = "conflict"
	MissingTarget    Cause = "missing_target"
	InUse            Cause = "in_use"
	AlreadyCommitted Cause = "already_committed"
)

// Admission is the answer to a [Request].
type Admission struct {
	Detail
	Cause  Cause   // set if the status is Refused
	Report *Report // nil if the rules were not checked
}

// NewID returns a random id.
func NewID() string { return strings.ToLower(rand.Text()) }

// Admit checks a request and records it, in one step. A request that repeats an
// earlier one gets that one's entry.
func (p *Pool) Admit(ctx context.Context, r Request) (Admission, error) {
	return write(ctx, p, func(s *session) (Admission, error) {
		e, err := s.draft(ctx, r)
		if err != nil {
			return Admission{}, err
		}
		return s.admit(ctx, e, r)
	})
}

func (s *session) admit(ctx context.Context, e Entry, r Request) (a Admission, err error) {
	earlier, err := s.earlier(ctx, e)
	switch {
	case err != nil:
		return a, err
	case earlier != nil && earlier.claims[0] != e.claims[0]:
		a.refuse(e, InUse, inUse(e.MSP, *earlier))
		return a, nil
	case earlier != nil && earlier.Objected && earlier.Status.Pending() && (!e.Registered || !r.Force):
		a.refuse(e, BreaksRule, earlier.Reason)
		return a, nil
	case earlier != nil && earlier.Status != Dead:
		a.Entry = *earlier
	default:
		if a, err = s.judge(ctx, e, r.Force); err == nil && !r.Asked.IsZero() {
			err = s.upholdRefusal(ctx, &a, r.Asked.UTC().Truncate(time.Millisecond))
		}
		switch {
		case err != nil:
			return a, err
		case earlier == nil || a.Status.Pending() || a.Status == Committed:
			s.insert(ctx, a.Entry)
		case !e.Registered: // Whoever endorses a registered one must hear of a refusal.
			a = Admission{Detail: Detail{Entry: *earlier}}
		}
	}
	// The entry is recorded now, so the caller must hear of it even if ctx has ended.
	a.Detail, err = s.detail(context.WithoutCancel(ctx), a.Entry)
	s.failed = cmp.Or(s.failed, err)
	return a, err
}

func inUse(msp string, earlier Entry) string {
	reason := fmt.Sprintf("the id %q belongs to a different transaction, which is %s", earlier.ID, earlier.Status)
	if earlier.MSP != msp {
		return fmt.Sprintf("%s and is of %q", reason, earlier.MSP)
	} else if earlier.Status.Pending() {
		return reason + " and may yet commit: release, reissue or cancel that one"
	}
	return reason
}

// upholdRefusal keeps a delayed copy of a request from being admitted after its
// caller was told no. A refusal is dated by the caller's clock for that purpose.
func (s *session) upholdRefusal(ctx context.Context, a *Admission, asked time.Time) error {
	later, err := s.entries(ctx, "id = $1 AND status = 'refused' AND digest = $2 AND msp = $3 AND admitted_at >= $4", a.ID, a.digest(), a.MSP, asked.UnixMilli())
	if len(later) > 0 {
		if asked = later[0].Admitted; a.Status.Pending() {
			a.Report = nil
			a.refuse(a.Entry, Undecided, "this request was refused when it was last made; make it anew")
		}
	}
	if a.Status == Refused {
		a.Admitted = asked
	}
	return err
}

func (a *Admission) refuse(e Entry, cause Cause, reason string) {
	a.Entry, a.Cause = e, cause
	a.Status, a.Reason, a.Hold, a.Forced, a.TxID = Refused, reason, false, false, ""
}

// draft turns a request into an entry, with every check that needs no state.
func (s *session) draft(ctx context.Context, r Request) (Entry, error) {
	e := Entry{
		ID: cmp.Or(r.ID, r.Ref), Status: Queued, MSP: r.MSP, Hold: r.Hold || r.Registered, Forced: r.Force && !r.Registered,
		Registered: r.Registered, Admitted: time.Now().UTC().Truncate(time.Millisecond),
	}
	if r.Registered {
		e.Status, e.TxID = Endorsed, r.ID
	}
	rows, err := s.view.Schema.Bind(r.Rows)
	if err != nil {
		return e, err
	}
	var claims []string
	if e.Append.Rows, claims, err = SplitClaims(rows, r.MSP); err != nil {
		return e, err
	}
	claims = append(claims, r.Claims...)
	if len(r.Replaces) > 0 {
		if claims, err = s.inherit(ctx, &e, r, claims); err != nil {
			return e, err
		}
	}
	e.ID = cmp.Or(e.ID, NewID())
	if err := model.CheckID(e.ID); err != nil {
		return e, fmt.Errorf("bad transaction id: %w", err)
	}
	if err := model.CheckID(e.MSP); err != nil {
		return e, fmt.Errorf("bad MSP id: %w", err)
	}
	ref := cmp.Or(r.Ref, e.ID)
	slices.Sort(claims)
	e.Append.References = append([]string{ref}, slices.DeleteFunc(slices.Compact(claims), func(c string) bool { return c == ref })...)
	plan, err := e.Append.Plan(s.view.Schema, e.MSP)
	if err != nil {
		return e, err
	}
	e.claims = slices.Clip(plan.Facts[:len(e.Append.References)])
	if err := wire.CheckWriter(e.Append.Rows, e.MSP); err != nil {
		return e, fmt.Errorf("%w: %w", ErrForbidden, err)
	}
	return e, nil
}

// earlier returns the admitted entry that has e's id, or else one that is the
// same append under another id.
func (s *session) earlier(ctx context.Context, e Entry) (*Entry, error) {
	found, err := s.entries(ctx, "id = $1 AND status != 'refused'", e.ID)
	if err == nil && len(found) == 0 && !e.Registered { // Each registered envelope may fail by itself.
		found, err = s.entries(ctx, "digest = $1 AND msp = $2 AND status NOT IN ('refused', 'dead') AND NOT registered", e.digest(), e.MSP)
	}
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], err
}
