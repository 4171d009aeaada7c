package wire

import (
	"regexp"
)

// Code begins the message of each refusal by the chaincode, so that a client in
// any language can tell the causes apart.
type Code string

// The causes of a refusal.
const (
	Invalid       Code = "FORESEE_INVALID"        // a bad argument, row, type or schema
	NoSchema      Code = "FORESEE_NO_SCHEMA"      // no schema has been defined
	Forbidden     Code = "FORESEE_FORBIDDEN"      // not a writer, or not an administrator
	Conflict      Code = "FORESEE_CONFLICT"       // a key or functional dependency
	MissingTarget Code = "FORESEE_MISSING_TARGET" // an inclusion dependency
	ReferenceUsed Code = "FORESEE_REFERENCE_USED" // a reference that another append claimed
	NotAdmitted   Code = "FORESEE_NOT_ADMITTED"   // the pool refused it
	Loading       Code = "FORESEE_LOADING"        // references are being loaded
	NoPool        Code = "FORESEE_NO_POOL"        // the tap could not record it
)

// RefusalError is the chaincode's answer to a call that it will not endorse.
type RefusalError struct {
	Code   Code
	Reason string
}

func (e *RefusalError) Error() string { return string(e.Code) + ": " + e.Reason }

// Refuse returns a refusal with cause's message.
func Refuse(code Code, cause error) error { return &RefusalError{code, cause.Error()} }

var refusal = regexp.MustCompile(`(?s)\b(FORESEE_[A-Z_]+): (.*)`)

// FindRefusal returns the refusal inside a peer's error message, or nil.
func FindRefusal(message string) *RefusalError {
	if found := refusal.FindStringSubmatch(message); found != nil {
		return &RefusalError{Code(found[1]), found[2]}
	}
	return nil
}
