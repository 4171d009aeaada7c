// Package fault has the kinds of error that the client's packages share. A kind is
// given where the error arises, and the exit code and the HTTP status follow from
// it. An error of no known kind is Foresee's own fault, and not the caller's.
package fault

import (
	"errors"
	"fmt"
)

var (
	// ErrInvalid marks a request that is wrong in itself.
	ErrInvalid = errors.New("invalid request")
	// ErrNotFound marks an id that neither the pool nor the ledger accounts for.
	ErrNotFound = errors.New("no transaction")
	// ErrNoSchema marks a ledger on which no schema has been defined.
	ErrNoSchema = errors.New("the ledger has no schema yet")
	// ErrForbidden marks an organisation that may not do what it asked.
	ErrForbidden = errors.New("not allowed")
	// ErrOtherPool marks a pool that may not have all that a home has admitted.
	ErrOtherPool = errors.New("the home folder uses another pool")
	// ErrStore marks a failure of the pool's database, and not of what was asked.
	ErrStore = errors.New("the pool's database failed")
)

// Mark gives an error a kind, and leaves its text as it is. Nil stays nil.
func Mark(kind, err error) error {
	if err == nil {
		return nil
	}
	return &markedError{err, kind}
}

// Invalid marks an error as the fault of the request.
func Invalid(err error) error { return Mark(ErrInvalid, err) }

// Invalidf is [Invalid] of a new error.
func Invalidf(format string, args ...any) error { return Invalid(fmt.Errorf(format, args...)) }

type markedError struct {
	error
	kind error
}

func (e *markedError) Unwrap() []error { return []error{e.error, e.kind} }
