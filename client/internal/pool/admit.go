package pool

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/foresee-ledger/foresee/engine/dcsat"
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
		return s.admit(ctx, e, r.Force)
	})
}

func (s *session) admit(ctx context.Context, e Entry, force bool) (a Admission, err error) {
	earlier, err := s.earlier(ctx, e)
	switch {
	case err != nil:
		return a, err
	case earlier != nil && earlier.claims[0] != e.claims[0]:
		a.refuse(e, InUse, fmt.Sprintf("the id %q belongs to a different transaction, which is %s", e.ID, earlier.Status))
		return a, nil
	case earlier != nil && earlier.Objected && earlier.Status.Pending() && (!e.Registered || !force):
		a.refuse(e, BreaksRule, earlier.Reason)
		return a, nil
	case earlier != nil && earlier.Status != Dead:
		a.Entry = *earlier
	default:
		if a, err = s.judge(ctx, e, force); err != nil {
			return a, err
		} else if earlier == nil || a.Status.Pending() || a.Status == Committed {
			s.insert(ctx, a.Entry)
		} else if !e.Registered { // Whoever endorses a registered one must hear of a refusal.
			a = Admission{Detail: Detail{Entry: *earlier}}
		}
	}
	// The entry is recorded now, so the caller must hear of it even if ctx has ended.
	a.Detail, err = s.detail(context.WithoutCancel(ctx), a.Entry)
	s.failed = cmp.Or(s.failed, err)
	return a, err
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

// judge decides on a new entry, and records nothing.
func (s *session) judge(ctx context.Context, e Entry, force bool) (a Admission, err error) {
	if a.Entry, err = s.resolve(ctx, e); err != nil || a.Status == Committed || a.Status == Dead && e.Registered {
		return a, err
	} else if a.Status == Dead {
		return s.refuseLoser(ctx, a.Entry)
	}
	if rivals := s.db.Contradicting(e.claims[0]); len(rivals) > 0 && !e.Registered && !slices.Contains(e.Replaces, rivals[0]) {
		a.refuse(e, InUse, fmt.Sprintf("the reference %q belongs to %s, which is pending: reissue that, or use another reference", e.Ref(), rivals[0]))
		return a, nil
	}
	if len(e.Append.Rows) == 0 { // It can break no rule, and a cancel must work when checks are slow.
		return a, nil
	}
	missing, err := model.MissingTargets(ctx, s.view, e.Append.Rows)
	if err != nil {
		return a, err
	}
	a.Waiting = len(missing) > 0
	if err := s.db.Add(e.Transaction()); err != nil {
		return a, err
	}
	defer s.db.Remove(e.ID)
	if a.Waiting && (!e.Registered || !force) {
		if obstacles, err := s.db.Obstacles(ctx, []string{e.ID}); err != nil {
			return a, err
		} else if obstacles[0] != nil {
			a.refuse(e, MissingTarget, obstacles[0].Error()+", committed or pending")
			return a, nil
		}
	}
	report, err := s.blame(ctx, e.ID, 0, s.budget)
	if err != nil {
		return a, err
	}
	a.Report = &report
	switch verdict := report.Verdict(); {
	case verdict == dcsat.Safe:
	case force && e.Registered:
		a.Objected, a.Reason = true, "it was endorsed without admission, and "+objection(report)
	case force:
		a.Forced, a.Reason = true, "admitted although "+objection(report)
	case verdict == dcsat.Unknown:
		a.refuse(e, Undecided, objection(report))
	default:
		a.refuse(e, BreaksRule, objection(report))
	}
	return a, nil
}

// refuseLoser refuses an entry that the ledger has already ruled out.
func (s *session) refuseLoser(ctx context.Context, e Entry) (a Admission, err error) {
	a.refuse(e, Conflict, e.Reason)
	conflict, ok := errors.AsType[*model.ConflictError](model.CheckDependencies(ctx, s.view, e.claims))
	switch {
	case !ok:
	case conflict.Fact == e.claims[0]:
		a.Cause = InUse
	default:
		a.Cause = AlreadyCommitted
		a.Reason, err = s.tooLate(ctx, e, parseClaim(conflict.Fact).ref)
	}
	return a, err
}

// objection names the rules that are not safe.
func objection(report Report) string {
	var broken, undecided []string
	for _, result := range report.Results {
		switch result.Verdict {
		case dcsat.Safe:
		case dcsat.Unknown:
			undecided = append(undecided, result.Rule)
		default:
			broken = append(broken, result.Rule)
		}
	}
	if len(broken) > 0 {
		return "it could break " + strings.Join(broken, ", ")
	}
	return "the check of " + strings.Join(undecided, ", ") + " did not finish"
}
