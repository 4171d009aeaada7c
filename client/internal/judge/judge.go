// Package judge decides whether a transaction may go on towards the ledger. Every
// dry run, admission, release, load and gate asks it. It reads only what it is
// given, and records nothing.
package judge

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/foresee-ledger/foresee/client/internal/lifecycle"
	"github.com/foresee-ledger/foresee/engine/dcsat"
	"github.com/foresee-ledger/foresee/engine/lang"
	"github.com/foresee-ledger/foresee/engine/model"
	"github.com/foresee-ledger/foresee/engine/worlds"
)

// Judge is the rules, with the bounds of a check.
type Judge struct {
	Rules []*lang.Rule
	// Limit caps the findings for each rule. Zero is the engine's default.
	Limit int
	// Budget is the time for one decision. Past it the cause is [Undecided].
	Budget time.Duration
}

// Case is a request to judge.
type Case struct {
	// Candidate is the entry that the request would make.
	Candidate lifecycle.Entry
	// Earlier is the recorded entry that has its id, or else is the same append.
	Earlier *lifecycle.Entry
}

// Decide judges a request. It leaves the set as it found it.
func (j Judge) Decide(ctx context.Context, set *Set, c Case) (Decision, error) {
	if c.Earlier == nil {
		return j.first(ctx, set, c.Candidate)
	}
	earlier := *c.Earlier
	switch {
	case earlier.Digest() != c.Candidate.Digest():
		return unchecked(j.Rules, InUse, InUseReason(earlier)), nil
	case earlier.State.Dead():
		return unchecked(j.Rules, AlreadyDead, fmt.Sprintf("%s is dead: %s", earlier.Name(), earlier.Reason)), nil
	case earlier.State == lifecycle.Committed:
		return unchecked(j.Rules, "", ""), nil
	}
	return j.repeat(ctx, set, earlier)
}

// InUseReason says why another transaction cannot have an entry's id.
func InUseReason(earlier lifecycle.Entry) string {
	reason := fmt.Sprintf("the id %q belongs to a different transaction, which is %s", earlier.ID, earlier.State.Status())
	if earlier.State.Pending() {
		return reason + " and may yet commit: release, reissue or cancel that one"
	}
	return reason
}

// first judges an entry that the pool has not had.
func (j Judge) first(ctx context.Context, set *Set, e lifecycle.Entry) (Decision, error) {
	committed, conflict, err := OnLedger(ctx, set.db.State(), e)
	switch {
	case err != nil:
		return Decision{}, err
	case committed:
		return unchecked(j.Rules, "", ""), nil
	case conflict != nil:
		return j.ruledOut(e, conflict), nil
	}
	if rivals := set.Contradicting(e.Claims[0]); len(rivals) > 0 && !e.State.Outside() {
		reason := fmt.Sprintf("the reference %q belongs to %s, which is pending: reissue that, or use another reference", e.Ref(), rivals[0].Name())
		return unchecked(j.Rules, InUse, reason), nil
	}
	if err := set.Put(e); err != nil {
		return Decision{}, err
	}
	defer set.Remove(e.Key)
	return j.member(ctx, set, e)
}

// OnLedger says whether the ledger has an entry, or else has a row that rules it
// out. It goes by rows and not by envelopes: an entry has committed exactly when
// the ledger has its claim, whichever envelope brought it.
func OnLedger(ctx context.Context, state model.State, e lifecycle.Entry) (committed bool, conflict *model.ConflictError, err error) {
	_, committed, err = model.First(ctx, state, e.Claims[0].Self())
	if committed || err != nil {
		return committed, nil, err
	}
	err = model.CheckDependencies(ctx, state, e.Facts())
	if conflict, ok := errors.AsType[*model.ConflictError](err); ok {
		return false, conflict, nil
	}
	return false, nil, err
}

func (j Judge) ruledOut(e lifecycle.Entry, conflict *model.ConflictError) Decision {
	cause := Conflict
	switch {
	case conflict.Fact == e.Claims[0]:
		cause = InUse
	case conflict.Fact.Relation == model.Reference:
		cause = AlreadyCommitted
	}
	d := unchecked(j.Rules, cause, conflict.Error())
	d.Conflict = conflict
	return d
}

// repeat judges a request that names a pending entry again, and so asks to send it.
func (j Judge) repeat(ctx context.Context, set *Set, e lifecycle.Entry) (Decision, error) {
	d, err := j.Again(ctx, set, e)
	switch {
	case err != nil:
		return d, err
	case e.State == lifecycle.Objected:
		d.Cause, d.Reason = BreaksRule, e.Reason
	case e.Basis == lifecycle.ByForce:
		d.Cause, d.Reason = "", ""
	}
	if d.Cause == "" && e.Replaced() && !e.Cancels() {
		d.Cause, d.Reason = Replaced, ReplacedReason(e)
	}
	return d, nil
}

// ReplacedReason says why a replaced entry is not sent.
func ReplacedReason(e lifecycle.Entry) string {
	return fmt.Sprintf("it was replaced by %s, so only a release sends it", strings.Join(e.ReplacedBy, ", "))
}

// Again judges a pending entry by the rules as they are now. An override that was
// made after it and is still pending does not hold it back: that one has taken the
// risk on itself. None is later than an entry that is still to be recorded.
func (j Judge) Again(ctx context.Context, set *Set, e lifecycle.Entry) (Decision, error) {
	d, err := j.member(ctx, set, e)
	if err == nil && d.Cause.OfRules() {
		d, err = j.withoutLaterOverrides(ctx, set, e, d)
	}
	if d.Cause == MissingTarget { // It cannot be sent yet, and whatever comes to supply it is judged for it.
		d.Cause, d.Reason = "", ""
	}
	return d, err
}

func (j Judge) withoutLaterOverrides(ctx context.Context, set *Set, e lifecycle.Entry, withThem Decision) (Decision, error) {
	others := slices.DeleteFunc(set.All(), func(other lifecycle.Entry) bool {
		return other.Key != e.Key && other.Basis.Override() && other.Overridden > e.Position && e.Position > 0
	})
	if len(others) == set.Len() {
		return withThem, nil
	}
	fewer, err := NewSet(set.Schema(), set.db.State(), others)
	if err != nil {
		return Decision{}, err
	}
	return j.member(ctx, fewer, e)
}

// member judges an entry that is in the set, against all the others.
func (j Judge) member(ctx context.Context, set *Set, e lifecycle.Entry) (Decision, error) {
	if e.Cancels() { // It can break no rule, and must work when checks are slow.
		return unchecked(j.Rules, "", ""), nil
	}
	d, err := j.Transaction(ctx, set.db, set.label(e.Key))
	set.rename(d.Findings, e)
	return d, err
}

// Transaction judges a pending transaction of any database, such as a snapshot's.
// It is refused if it is in no possible world, where it would pass every rule
// unseen, or if it is to blame for a finding.
func (j Judge) Transaction(ctx context.Context, db *worlds.Database, id string) (Decision, error) {
	obstacles, err := db.Obstacles(ctx, []string{id})
	if err != nil {
		return Decision{}, err
	}
	if conflict, ok := errors.AsType[*model.ConflictError](obstacles[0]); ok {
		return unchecked(j.Rules, Conflict, conflict.Error()), nil
	}
	if missing, ok := errors.AsType[*model.MissingTargetError](obstacles[0]); ok {
		return unchecked(j.Rules, MissingTarget, missing.Error()+", committed or pending"), nil
	}
	ctx, cancel := context.WithTimeout(ctx, j.Budget)
	defer cancel()
	obstacle, err := dcsat.Obstacle(ctx, db, id)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		findings := Uniform(j.Rules, dcsat.Unknown, "the time ran out")
		return Decision{Cause: Undecided, Reason: "the search for a world that has it did not finish", Findings: findings, Checked: true}, nil
	case err != nil:
		return Decision{}, err
	case obstacle != "":
		return unchecked(j.Rules, MissingTarget, obstacle), nil
	}
	findings, err := dcsat.Check(ctx, db, j.Rules, dcsat.Options{Candidate: id, Limit: j.Limit})
	return byFindings(findings), err
}
