package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/foresee-ledger/foresee/client/internal/channel"
	"github.com/foresee-ledger/foresee/client/internal/fault"
	"github.com/foresee-ledger/foresee/client/internal/judge"
	"github.com/foresee-ledger/foresee/client/internal/mirror"
)

// Errors to test for with [errors.Is].
var (
	// ErrInvalid marks a call that is wrong in itself, such as one with bad rows.
	ErrInvalid = fault.ErrInvalid
	// ErrNotFound marks an id that neither the pool nor the ledger accounts for.
	ErrNotFound = fault.ErrNotFound
	// ErrNoSchema marks a ledger on which no schema has been defined.
	ErrNoSchema = fault.ErrNoSchema
	// ErrForbidden marks a member who is not a writer of a relation, the owner of
	// an entry or an administrator of the schema.
	ErrForbidden = fault.ErrForbidden
	// ErrUnreachable marks a peer or pool service that did not answer.
	ErrUnreachable = channel.ErrUnreachable
	// ErrStale marks a mirror that could not catch up with the ledger.
	ErrStale = mirror.ErrStale
	// ErrOtherLedger marks a home folder that was used with another ledger.
	ErrOtherLedger = mirror.ErrOtherLedger
	// ErrOtherPool marks a home folder whose pending transactions are in another pool,
	// or a pool that was replaced while the client had it open.
	ErrOtherPool = fault.ErrOtherPool
)

// Cause is the kind of a refusal.
type Cause string

// The causes of a refusal.
const (
	// BreaksRule: in some possible world the transaction is to blame for a broken
	// rule. It may be admitted once the witness's other transactions are dead.
	BreaksRule = Cause(judge.BreaksRule)
	// Undecided: the check ran out of time. Try again, or allow longer.
	Undecided = Cause(judge.Undecided)
	// Conflict: its rows contradict each other or committed ones, for good.
	Conflict = Cause(judge.Conflict)
	// MissingTarget: it includes a row that is not committed, and that nothing pending
	// can supply in a world that has the transaction too.
	MissingTarget = Cause(judge.MissingTarget)
	// InUse: its id or reference belongs to a different transaction, which may be
	// an earlier attempt that can still commit. Do not just pick another id.
	InUse = Cause(judge.InUse)
	// AlreadyCommitted: it was to replace a transaction of a family in which one
	// has committed. [Entry.Winner] names that one.
	AlreadyCommitted = Cause(judge.AlreadyCommitted)
	// AlreadyDead: it repeats a transaction that is dead. A dry run gives this cause
	// where a submission gives a [*DeadError].
	AlreadyDead = Cause(judge.AlreadyDead)
	// Replaced: it repeats a pending transaction that has a later reissue or
	// cancellation. Only [Client.Release] sends that one.
	Replaced = Cause(judge.Replaced)
)

// RefusedError reports a transaction that was not admitted. Nothing was endorsed
// or sent. Unless the cause is [InUse] or [AlreadyCommitted], it is safe to change
// the rows or to submit them again later.
type RefusedError struct {
	ID     string
	Cause  Cause
	Reason string
	// Report has the findings, when the rules were checked.
	Report *Report
}

func (e *RefusedError) Error() string {
	return fmt.Sprintf("%s was refused: %s", e.ID, e.Reason)
}

// DeadError reports a transaction that was admitted and can now never commit.
// Unless the winner is an attempt at the same thing, it is safe to submit another.
type DeadError struct {
	ID     string
	Reason string
	// Winner is the entry whose commit ruled it out, if the pool has one.
	Winner string
}

func (e *DeadError) Error() string { return fmt.Sprintf("%s can never commit: %s", e.ID, e.Reason) }

// Stage is a step on the way to a block.
type Stage string

// The stages.
const (
	StageAdmit   Stage = "admit"   // a pool service checks and records it
	StageEndorse Stage = "endorse" // peers simulate the transaction and sign the result
	StageSubmit  Stage = "submit"  // the envelope goes to the orderer
	StageCommit  Stage = "commit"  // the client waits for a block that has it
)

// UnknownOutcomeError reports a transaction that is pending and may yet commit,
// however much later. Do not send its rows under another reference. It is safe to
// repeat the call with the same id, or to call [Client.Release], [Client.Wait],
// [Client.Reissue] or [Client.Cancel] with it.
type UnknownOutcomeError struct {
	// ID is empty for a replacement that a pool service was still to name.
	ID    string
	Stage Stage
	// TxID is the Fabric transaction id of its latest envelope, if it has had one.
	TxID string
	Err  error
}

func (e *UnknownOutcomeError) Error() string {
	if e.Stage == StageAdmit && e.ID == "" {
		return fmt.Sprintf("it is unknown whether the pool admitted the replacement: %v; repeat the same call", e.Err)
	}
	if e.Stage == StageAdmit {
		return fmt.Sprintf("it is unknown whether the pool admitted %s: %v; if so it may yet commit, so submit it again under that id and no other", e.ID, e.Err)
	}
	return fmt.Sprintf("the outcome of %s is unknown, at the %s stage: %v; it may yet commit, "+
		"so release it again, reissue it or cancel it, and do not submit it under another id", e.ID, e.Stage, e.Err)
}

// Is matches a context's error. It matches no other cause, since one such as
// [ErrUnreachable] would say that nothing was sent.
func (e *UnknownOutcomeError) Is(target error) bool {
	return (target == context.Canceled || target == context.DeadlineExceeded) && errors.Is(e.Err, target)
}

// UnsafeError reports a transaction that is pending, and that this call did not send:
// the rules object to it now, or it has been replaced, or it was registered although
// it would have been refused. Checks go on counting it, and any envelope that it has had
// may still commit. So do not submit its rows under another id: cancel or reissue it.
type UnsafeError struct {
	ID     string
	Cause  Cause
	Reason string
	// Report has the findings, when this call checked the rules.
	Report *Report
}

func (e *UnsafeError) Error() string {
	if e.Cause == Replaced {
		return fmt.Sprintf("%s is pending, but %s", e.ID, e.Reason)
	}
	return fmt.Sprintf("%s is pending, but %s: do not submit it under another id, and cancel or reissue it unless the rules come to allow it", e.ID, e.Reason)
}
