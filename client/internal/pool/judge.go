package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/model"
)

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
	cause, reason, err := s.object(ctx, &a)
	switch {
	case err != nil || cause == "":
	case force && e.Registered:
		a.Objected, a.Reason = true, "it was endorsed without admission, and "+reason
	case force && cause != MissingTarget:
		a.Forced, a.Reason = true, "admitted although "+reason
	default:
		a.refuse(e, cause, reason)
	}
	return a, err
}

// object checks a candidate that is in the index, and returns any reason to refuse it.
func (s *session) object(ctx context.Context, a *Admission) (Cause, string, error) {
	if a.Waiting { // In no possible world, it would pass every rule unseen.
		if obstacles, err := s.db.Obstacles(ctx, []string{a.ID}); err != nil {
			return "", "", err
		} else if obstacles[0] != nil {
			return MissingTarget, fmt.Sprintf("%v, committed or pending", obstacles[0]), nil //nolint:nilerr // An obstacle is the answer.
		}
	}
	report, err := s.blame(ctx, a.ID, 0, s.budget)
	if err == nil && report.Verdict() == dcsat.Safe {
		report.Report, err = s.blameWithoutOverrides(ctx, a.Entry, report.Report)
	}
	a.Report = &report
	switch verdict := report.Verdict(); {
	case err != nil || verdict == dcsat.Safe:
		return "", "", err
	case verdict == dcsat.Unknown:
		return Undecided, objection(report), nil
	}
	return BreaksRule, objection(report), nil
}

// blameWithoutOverrides looks again at a candidate that supplies what others wait
// for. It is not to blame for a finding that an override makes possible anyway, but
// would be once that is cancelled, and by then it would be too late to refuse it.
func (s *session) blameWithoutOverrides(ctx context.Context, e Entry, safe dcsat.Report) (dcsat.Report, error) {
	if dependants, err := s.db.Dependants(ctx, e.ID); err != nil || len(dependants) == 0 {
		return safe, err
	}
	var admitted []Entry
	for _, id := range s.db.Pending() {
		if other := s.pending[id]; other != nil && !other.Forced && !other.Objected {
			admitted = append(admitted, *other)
		}
	}
	if len(admitted) == len(s.pending) {
		return safe, nil
	}
	x, err := indexOf(s.view, s.rules, append(admitted, e))
	if err != nil {
		return safe, err
	}
	report, err := x.blame(ctx, e.ID, 0, s.budget)
	return report.Report, err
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
