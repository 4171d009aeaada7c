package conformance_test

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hyperledger/fabric-gateway/pkg/client"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/foresee-ledger/foresee/internal/nodeclient"
	"github.com/foresee-ledger/foresee/network/embedded"
	"github.com/foresee-ledger/foresee/network/internal/probe"
	"github.com/foresee-ledger/foresee/network/local"
)

const queryLimit = 5

// ledger is all that the behaviours may do differently on the two ledgers.
type ledger interface {
	connect(context.Context, local.Member, ...client.ConnectOption) (*client.Gateway, error)
	// dial returns a connection to Org1MSP's peer with gRPC's default limits.
	dial(context.Context) (*grpc.ClientConn, error)
	// together tries to put what submit sends into one block.
	together(ctx context.Context, submit func()) error
	// restart stops and starts every node. Earlier gateways may no longer work.
	restart(context.Context) error
	// reviveChaincode starts a chaincode that has crashed, and fails if its
	// process lives. The embedded ledger contains the crash instead.
	reviveChaincode(context.Context) error
	Upgrade(context.Context) error
	DropBlocks(context.Context) error
	// offer lets a client outside this process act as a client of Org1MSP.
	offer(testing.TB) nodeclient.Peer
	// beforeVersion3 is true of Fabric 2.5.
	beforeVersion3() bool
}

type embeddedLedger struct {
	*embedded.Ledger
	dir string
}

func startEmbedded(t testing.TB) ledger {
	l := &embeddedLedger{dir: t.TempDir()}
	probe.Check(t, l.open(t.Context()))
	t.Cleanup(func() { probe.Check(t, l.Close()) })
	return l
}

func (l *embeddedLedger) open(ctx context.Context) error {
	cc, err := probe.New()
	if err != nil {
		return err
	}
	l.Ledger, err = embedded.Open(ctx, l.dir, embedded.WithChaincode(cc), embedded.WithQueryLimit(queryLimit))
	return err
}

func (l *embeddedLedger) connect(ctx context.Context, member local.Member, options ...client.ConnectOption) (*client.Gateway, error) {
	return l.Connect(ctx, embedded.Member(member), options...)
}

func (l *embeddedLedger) dial(ctx context.Context) (*grpc.ClientConn, error) {
	address, err := l.Listen(ctx, "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	return grpc.NewClient(address, grpc.WithNoProxy(), grpc.WithTransportCredentials(insecure.NewCredentials()))
}

func (l *embeddedLedger) offer(t testing.TB) nodeclient.Peer {
	address, err := l.Listen(t.Context(), "127.0.0.1:0")
	probe.Check(t, err)
	dir := t.TempDir()
	probe.Check(t, l.WriteMSP(t.Context(), embedded.Member{MSPID: "Org1MSP"}, dir))
	return nodeclient.Peer{Address: address, MSPID: "Org1MSP", MSPDir: dir, Channel: embedded.Channel, Chaincode: embedded.Chaincode}
}

func (l *embeddedLedger) together(ctx context.Context, submit func()) error {
	l.Hold()
	submit()
	return l.Resume(ctx)
}

func (l *embeddedLedger) restart(ctx context.Context) error {
	return errors.Join(l.Close(), l.open(ctx))
}

func (*embeddedLedger) reviveChaincode(context.Context) error { return nil }
func (*embeddedLedger) beforeVersion3() bool                  { return false }

type fabricLedger struct {
	*local.Network
	dir     string
	version string
}

func startFabric(t testing.TB) ledger {
	if os.Getenv("FABRIC_BIN") == "" {
		t.Skip("FABRIC_BIN does not name a folder with Fabric's programs")
	}
	orderer := filepath.Join(os.Getenv("FABRIC_BIN"), "orderer")
	l := &fabricLedger{dir: t.TempDir()}
	probe.Check(t, l.up(t.Context()))
	t.Cleanup(func() { probe.Check(t, errors.Join(l.Close(), l.Down(t.Context()))) })
	t.Cleanup(func() {
		if t.Failed() {
			l.logComplaints(t)
		}
	})
	output, err := exec.CommandContext(t.Context(), orderer, "version").Output() //nolint:gosec // The user chooses where Fabric's programs are.
	probe.Check(t, err)
	l.version = string(regexp.MustCompile(`\d+\.\d+\S*`).Find(output))
	t.Log("Fabric", l.version)
	return l
}

// logComplaints shows the nodes' last warnings before their folder is removed.
func (l *fabricLedger) logComplaints(t testing.TB) {
	nodes, err := l.Status(context.WithoutCancel(t.Context()))
	probe.Check(t, err)
	for _, node := range nodes {
		log, err := os.ReadFile(node.Log)
		probe.Check(t, err)
		lines := regexp.MustCompile(`(?m)^(?:\S+ \S+ (?:WARN|ERRO)|panic:).{0,300}`).FindAllString(string(log), -1)
		t.Logf("%s:\n%s", node.Node, strings.Join(lines[max(0, len(lines)-40):], "\n"))
	}
}

func (l *fabricLedger) up(ctx context.Context) error {
	network, err := local.Up(ctx, l.dir, local.Config{ChaincodeCommand: os.Args[:1], QueryLimit: queryLimit})
	if err == nil {
		l.Network = network
	}
	return err
}

func (l *fabricLedger) connect(ctx context.Context, member local.Member, options ...client.ConnectOption) (*client.Gateway, error) {
	return l.Connect(ctx, member, options...)
}

func (l *fabricLedger) dial(context.Context) (*grpc.ClientConn, error) {
	access, err := l.Access(local.Member{MSPID: "Org1MSP"})
	if err != nil {
		return nil, err
	}
	tls, err := credentials.NewClientTLSFromFile(access.TLSRootCert, "")
	if err != nil {
		return nil, err
	}
	return grpc.NewClient(access.Address, grpc.WithNoProxy(), grpc.WithTransportCredentials(tls))
}

func (l *fabricLedger) offer(t testing.TB) nodeclient.Peer {
	access, err := l.Access(local.Member{MSPID: "Org1MSP"})
	probe.Check(t, err)
	return nodeclient.Peer{
		Address: access.Address, TLSRootCert: access.TLSRootCert,
		MSPID: "Org1MSP", MSPDir: access.MSPDir, Channel: local.Channel, Chaincode: local.Chaincode,
	}
}

func (*fabricLedger) together(_ context.Context, submit func()) error {
	submit() // The orderer waits a little for more.
	return nil
}

func (l *fabricLedger) restart(ctx context.Context) error {
	return errors.Join(l.Close(), l.Down(ctx), l.up(ctx))
}

func (l *fabricLedger) reviveChaincode(ctx context.Context) error {
	for range 3000 {
		nodes, err := l.Status(ctx)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(nodes, func(s local.NodeStatus) bool { return s.Node == local.ChaincodeService && s.PID == 0 }) {
			return l.Start(ctx, local.ChaincodeService)
		}
		time.Sleep(10 * time.Millisecond)
	}
	return errors.New("the chaincode's process did not end")
}

func (l *fabricLedger) beforeVersion3() bool { return strings.HasPrefix(l.version, "2.") }
