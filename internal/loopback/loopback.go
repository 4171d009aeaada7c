// Package loopback keeps servers that have no TLS from being reached by other
// machines.
package loopback

import (
	"context"
	"fmt"
	"net"
	"net/netip"
)

const localhost = "localhost"

// IsHost reports whether a host is "localhost" or a loopback IP address.
func IsHost(host string) bool { return host == localhost || net.ParseIP(host).IsLoopback() }

// Numeric gives "localhost" its IP address, whatever a resolver says. It returns
// any other host as it is.
func Numeric(host string) string {
	if host == localhost {
		return "127.0.0.1"
	}
	return host
}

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
	host, port, _ := net.SplitHostPort(address) // With an error the host is empty.
	parsed, err := netip.ParseAddrPort(net.JoinHostPort(Numeric(host), port))
	if err != nil || !IsHost(host) {
		return netip.AddrPort{}, fmt.Errorf("%q is not a loopback address with a port, such as 127.0.0.1:7051: without TLS, only this machine is served", address)
	}
	return parsed, nil
}
