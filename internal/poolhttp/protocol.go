// Package poolhttp is what the pool service, the SDK and the chaincode's tap share
// of the service's protocol: its errors, its limits, and how it is called.
package poolhttp

import (
	"net/http"

	"github.com/go-json-experiment/json/jsontext"
)

// MaxRequestBytes bounds a request's body. It leaves room around the largest append.
const MaxRequestBytes = 9 << 20

// Headers of a request.
const (
	// DeploymentHeader has the caller's "channel/chaincode", which must be the pool's.
	DeploymentHeader = "Foresee-Deployment"
	// BlockHeader has "height:hash", in decimal and hex. The answer covers that block.
	BlockHeader = "Foresee-Block"
	// PoolHeader has the id of the pool that the caller has used so far, which must be this one.
	PoolHeader = "Foresee-Pool"
	// MSPHeader has the caller's organisation. With TLS it must be the certificate's.
	MSPHeader = "Foresee-MSP"
)

// Code is the kind of a failure.
type Code string

// The codes.
const (
	Invalid         Code = "invalid"
	Unauthenticated Code = "unauthenticated"
	Forbidden       Code = "forbidden"
	NotFound        Code = "not_found"
	NoSchema        Code = "no_schema"
	OtherLedger     Code = "other_ledger"
	OtherPool       Code = "other_pool"
	HeldBack        Code = "held_back"
	TooLarge        Code = "too_large"
	Undecided       Code = "undecided"
	RateLimited     Code = "rate_limited"
	Stale           Code = "stale"
	Unavailable     Code = "unavailable"
	Internal        Code = "internal"
)

// Status returns the code's HTTP status.
func (c Code) Status() int {
	switch c {
	case Unauthenticated:
		return http.StatusUnauthorized
	case Forbidden:
		return http.StatusForbidden
	case NotFound:
		return http.StatusNotFound
	case NoSchema, OtherLedger, OtherPool, HeldBack:
		return http.StatusPreconditionFailed
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case Undecided:
		return http.StatusUnprocessableEntity
	case RateLimited:
		return http.StatusTooManyRequests
	case Stale, Unavailable:
		return http.StatusServiceUnavailable
	case Internal:
		return http.StatusInternalServerError
	default:
		return http.StatusBadRequest
	}
}

// Error is the body of a failure.
type Error struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
	// Entry is the one that was held back.
	Entry jsontext.Value `json:"entry,omitzero"`
}

func (e *Error) Error() string { return e.Message }

// TapPath takes a [Proposal], and answers with an entry.
const TapPath = "/v1/tap"

// Proposal is an append that a peer is about to endorse.
type Proposal struct {
	Channel string `json:"channel"`
	TxID    string `json:"tx_id"`
	MSP     string `json:"msp"`
	// Rows and References are the arguments of Append.
	Rows          jsontext.Value `json:"rows"`
	References    []string       `json:"references"`
	SchemaVersion int            `json:"schema_version"`
	Gate          bool           `json:"gate"`
}
