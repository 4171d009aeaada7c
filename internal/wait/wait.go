// Package wait sleeps for no longer than a context lasts.
package wait

import (
	"context"
	"time"
)

// For returns nil after the delay, or the context's error if that ends first.
func For(ctx context.Context, delay time.Duration) error {
	select {
	case <-time.After(delay):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
