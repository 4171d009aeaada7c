// Package fabrictest_test uses the SDK as an application does, over the network:
// on the embedded ledger always, and on real Fabric when FABRIC_BIN is set.
package fabrictest_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"testing"

	"github.com/foresee-ledger/foresee/chaincode"
	"github.com/foresee-ledger/foresee/client/connect"
	"github.com/foresee-ledger/foresee/network/embedded"
	"github.com/foresee-ledger/foresee/network/local"
)

const (
	org1, org2 = "Org1MSP", "Org2MSP"
	queryLimit = 50
)

// TestMain lets the test program be the chaincode, or a client's process.
func TestMain(m *testing.M) {
	var role func(context.Context) error
	switch os.Args[len(os.Args)-1] {
	case "as-chaincode":
		role = local.ServeChaincode
	case "as-worker":
		role = work
	default:
		m.Run()
		return
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	err := role(ctx)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ledger is all that differs between the two.
type ledger struct {
	// settings lead to an organisation's peer, as its administrator.
	settings   func(msp string) connect.Settings
	dropBlocks func(context.Context) error
	// together tries to put what submit sends into one block.
	together func(ctx context.Context, submit func()) error
}

func startEmbedded(t *testing.T) ledger {
	cc, err := chaincode.FromEnvironment() // as on Fabric
	check(t, err)
	l, err := embedded.Open(t.Context(), t.TempDir(), embedded.WithQueryLimit(queryLimit), embedded.WithChaincode(cc))
	check(t, err)
	t.Cleanup(func() { check(t, l.Close()) })
	address, err := l.Listen(t.Context(), "127.0.0.1:0")
	check(t, err)
	return ledger{
		settings: func(msp string) connect.Settings {
			dir := t.TempDir()
			check(t, l.WriteMSP(t.Context(), embedded.Member{MSPID: msp, Admin: true}, dir))
			return connect.Settings{Peer: address, MSPID: msp, MSPDir: dir}
		},
		dropBlocks: l.DropBlocks,
		together: func(ctx context.Context, submit func()) error {
			l.Hold()
			submit()
			return l.Resume(ctx)
		},
	}
}

func startFabric(t *testing.T) (ledger, *local.Network) {
	if os.Getenv("FABRIC_BIN") == "" {
		t.Skip("FABRIC_BIN does not name a folder with Fabric's programs")
	}
	n, err := local.Up(t.Context(), t.TempDir(), local.Config{ChaincodeCommand: []string{os.Args[0], "as-chaincode"}, QueryLimit: queryLimit})
	check(t, err)
	t.Cleanup(func() { check(t, errors.Join(n.Close(), n.Down(t.Context()))) })
	return ledger{
		settings: func(msp string) connect.Settings {
			access, err := n.Access(local.Member{MSPID: msp, Admin: true})
			check(t, err)
			return connect.Settings{Peer: access.Address, TLSRootCert: access.TLSRootCert, MSPID: msp, MSPDir: access.MSPDir}
		},
		dropBlocks: n.DropBlocks,
		together: func(_ context.Context, submit func()) error {
			submit() // The orderer waits a little for more.
			return nil
		},
	}, n
}
