package loopback

import (
	"testing"

	"github.com/foresee-ledger/foresee/network/internal/probe"
)

// Only the parser sees these addresses, so a bug here opens no socket.
func TestOnlyLoopbackIsAccepted(t *testing.T) {
	for address, want := range map[string]string{
		"127.0.0.1:0":    "127.0.0.1:0",
		"127.1.2.3:7051": "127.1.2.3:7051",
		"[::1]:7051":     "[::1]:7051",
		"localhost:7051": "127.0.0.1:7051",
	} {
		got, err := parse(address)
		probe.Check(t, err)
		probe.Equal(t, address, got.String(), want)
	}
	for _, address := range []string{"", ":7051", "0.0.0.0:7051", "[::]:7051", "192.0.2.1:7051", "localhost.invalid:7051", "localhost", "127.0.0.1:70000"} {
		_, err := parse(address)
		probe.Fails(t, err, `"`+address+`" is not a loopback address`)
	}
}
