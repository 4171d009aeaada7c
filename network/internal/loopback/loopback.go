// Package loopback gives the ledgers' servers the listener of [loopback].
package loopback

import (
	"context"
	"net"

	"github.com/foresee-ledger/foresee/internal/loopback"
)

// Listen is [loopback.Listen].
func Listen(ctx context.Context, address string) (net.Listener, error) {
	return loopback.Listen(ctx, address)
}
