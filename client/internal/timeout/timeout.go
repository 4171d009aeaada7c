// Package timeout has the default time limits, which the SDK and the CLI share.
package timeout

import "time"

const (
	// Check bounds a check.
	Check = 30 * time.Second
	// Commit bounds the time from admission to commit.
	Commit = 2 * time.Minute
)
