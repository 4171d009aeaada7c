// Package loopback keeps servers that have no TLS from being reached by other
// machines.
package loopback

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"
)

// Listen listens on a loopback IP address or "localhost", with a port, and refuses
// any other address.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	local, err := parse(address)
	if err != nil {
		return nil, err
	}
	return new(net.ListenConfig).Listen(ctx, "tcp", local.String())
}

// parse looks no name up, since a name might lead anywhere.
func parse(address string) (netip.AddrPort, error) {
	numeric := address
	if port, ok := strings.CutPrefix(address, "localhost:"); ok {
		numeric = "127.0.0.1:" + port
	}
	parsed, err := netip.ParseAddrPort(numeric)
	if err != nil || !parsed.Addr().IsLoopback() {
		return netip.AddrPort{}, fmt.Errorf("%q is not a loopback address with a port, such as 127.0.0.1:7051: without TLS, only this machine is served", address)
	}
	return parsed, nil
}
