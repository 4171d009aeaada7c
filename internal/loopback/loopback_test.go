package loopback

import (
	"strings"
	"testing"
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
		if err != nil || got.String() != want {
			t.Errorf("%s: got %s and %v, want %s", address, got, err, want)
		}
	}
	for _, address := range []string{"", ":7051", "0.0.0.0:7051", "[::]:7051", "192.0.2.1:7051", "localhost.invalid:7051", "localhost", "127.0.0.1:70000"} {
		_, err := parse(address)
		if err == nil || !strings.Contains(err.Error(), `"`+address+`" is not a loopback address`) {
			t.Errorf("%q: got %v", address, err)
		}
	}
}
